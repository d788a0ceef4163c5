"""The claims' own record of a run, built from its steps and the true valuations alone."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

from exactcake.claims import formulas
from exactcake.model.graphs import Agent
from exactcake.model.grid import Grid
from exactcake.model.numbers import ZERO, shift_for
from exactcake.model.oracle import Queries
from exactcake.model.piece import EMPTY, Interval, Piece
from exactcake.model.rational import mpq
from exactcake.model.setup import Setup
from exactcake.model.sketch import Sketch
from exactcake.model.steps import (
    Dominant,
    Event,
    Give,
    Hop,
    Note,
    Route,
    Snapshot,
    Step,
    Trimmed,
    Visit,
)
from exactcake.model.symbolic import at_or_below, either
from exactcake.model.valuation import Measure, Valuation

_FEW = 8  # up to so many shares, exact values are as quick as bounds


class Recorded(NamedTuple):
    """A protocol's own step, as claims see it. It has no marks, since a proof has none."""

    name: str
    pieces: Mapping[str, Piece]
    holdings: Mapping[Agent, Piece]
    facts: Mapping[str, Any]


@dataclass
class Turn:
    """The Core calls in a row of one cutter of DiffuseDominance."""

    cutter: Agent
    size: int
    shares: list[Piece] = field(default_factory=list)


class _Margins(dict[Trimmed, mpq]):
    """One agent's values of the parts right of SubCore's margins, which recur very often."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        self._anchors: dict[tuple[Piece, int], mpq] = {}

    def __missing__(self, margin: Trimmed) -> mpq:
        part, measure = margin.part, self._measure
        if part.base is None or len(part.spans) < 2:
            value = measure.value(part)
        else:  # parts that start in the same interval of a piece differ only in that start
            start, key = measure.up_to(part.spans[0][0]), (part.base, len(part.spans))
            if (anchor := self._anchors.get(key)) is None:
                anchor = self._anchors[key] = measure.value(part) + start
            value = anchor - start
        self[margin] = value
        return value

    def clear(self) -> None:
        super().clear()
        self._anchors.clear()


class State:
    """Who holds what, after the latest step. Totals are summed once, as they are needed."""

    def __init__(self, plan: Setup, measures: Mapping[Agent, Measure], queries: Queries | None):
        self.plan, self.graph, self.root = plan, plan.graph, plan.root
        self.sees = {v: tuple(seen) for v, seen in plan.instance.graph.adjacency()}
        self.queries = queries  # the oracle's own counter; None when steps come from a file
        self.marks: list[tuple[int, Event]] = []  # each open call, with the queries before it
        self.notes: dict[str, object] = {}
        self.asked: Callable[[bool, mpq], int] = lambda cuts_only, bound: 0  # the oracle's count
        self.observer_error: Exception | None = None  # no fault of the protocol that it stops
        self._measures = measures
        self._worths: dict[Agent, dict[tuple[Interval, ...], mpq]] = {v: {} for v in measures}
        self.margins = {v: _Margins(f) for v, f in measures.items()}
        self._totals: dict[tuple[Agent, Agent], tuple[int, mpq]] = {}

        self.steps = 0
        self.residue = self.earlier_residue = plan.instance.residue
        # What each agent has gained (+1) and handed over (-1), in order.
        self.holdings: dict[Agent, list[tuple[int, Piece]]] = {v: [] for v in measures}
        for v, share in plan.instance.allocation.items():
            self.holdings[v].append((1, share))
        self.noted: list[Recorded] = []
        self.calls: list[Snapshot] = []
        self.shares: dict[int, dict[Agent, Piece]] = {}  # by snapshot number, with swaps made
        self._collected: tuple[int, Counter[Agent] | None] = (0, Counter())
        self.route: Route | None = None
        self.hops: list[Hop] = []
        self.dominant: list[Agent] = []
        self.created_after = 0  # the Core calls of CreateDominance, once it has ended
        self.turn: Turn | None = None
        self.slots: dict[int, Piece] = {}  # TreeCore's pieces
        self.earlier_slots: dict[int, Piece] = {}
        self.received: dict[Agent, Sequence[int]] = {}

    @cached_property
    def subtrees(self) -> dict[Agent, list[Agent]]:
        """T(v) for each agent of a tree."""
        return formulas.subtrees(self.graph, self.root)

    @cached_property
    def eccentricities(self) -> tuple[int, int]:
        """The root's, and the least."""
        return formulas.eccentricity(self.graph, self.root), formulas.radius(self.graph)

    @cached_property
    def snapshots_needed(self) -> dict[Agent, int]:
        """Each agent's product of Lemma 2."""
        return formulas.snapshots_needed(self.graph, self.root)

    def worth(self, agent: Agent, piece: Piece) -> mpq:
        """f_agent(piece)."""
        known = self._worths[agent]
        if (value := known.get(piece.spans)) is None:
            value = known[piece.spans] = self._measures[agent].value(piece)
        return value

    def contenders(self, shares: Mapping[Agent, Piece]) -> Iterator[tuple[Agent, dict[Agent, mpq]]]:
        """Each holder, with her values of her own share and of the others that may be her best.

        Among many, a share is left out if its value, rounded down, is below another's.
        """
        rivals: dict[Agent, Iterable[Agent]] = dict.fromkeys(shares, shares)
        if len(shares) > _FEW and (grid := self._grid):
            asks = [(v, shift_for(self.worth(v, share))) for v, share in shares.items()]
            columns = [Sketch(grid, share).rounded(asks) for share in shares.values()]
            for k, (v, row) in enumerate(zip(shares, zip(*columns, strict=True), strict=True)):
                best = max(row[:k] + row[k + 1 :])
                rivals[v] = [v, *compress(shares, map(best.__eq__, row))]
        for v in shares:
            yield v, {u: self.worth(v, shares[u]) for u in rivals[v]}

    @cached_property
    def _grid(self) -> Grid | None:
        tables = {v: f for v, f in self._measures.items() if isinstance(f, Valuation)}
        return Grid(tables) if len(tables) == len(self._measures) else None

    def value(self, v: Agent, u: Agent) -> mpq:
        """f_v(A_u)."""
        counted, total = self._totals.get((v, u), (0, ZERO))
        if new := self.holdings[u][counted:]:
            for sign, piece in new:
                total = total + self.worth(v, piece) if sign > 0 else total - self.worth(v, piece)
            self._totals[v, u] = (counted + len(new), total)
        return total

    def neighbours_value(self, v: Agent) -> mpq:
        """What all of v's neighbours hold, in v's eyes."""
        return sum([self.value(v, u) for u in self.sees[v]], ZERO)

    def bonus(self, v: Agent) -> mpq:
        """v's bonus over her neighbours (Definition 5)."""
        return len(self.sees[v]) * self.value(v, v) - self.neighbours_value(v)

    def bonus_in(self, number: int, v: Agent, u: Agent) -> mpq:
        """v's bonus over u in one snapshot, as it stands."""
        return self.worth(v, self.shares[number][v]) - self.worth(v, self.shares[number][u])

    def significant(self, number: int) -> mpq:
        """The bonus that makes a piece of this snapshot insignificant (Definition 7)."""
        call = self.calls[number - 1]
        return self.worth(call.cutter, call.residue) / (len(call.shares) - 2)

    def _has_insignificant(self, number: int) -> dict[Agent, bool]:
        call = self.calls[number - 1]
        if len(call.shares) < 3:
            return {}
        most = self.worth(call.cutter, call.shares[call.cutter]) - self.significant(number)
        worths = ((u, self.worth(call.cutter, share)) for u, share in call.shares.items())
        return {u: at_or_below(worth, most) for u, worth in worths if u != call.cutter}

    def insignificant(self, number: int) -> list[Agent]:
        """Those to whom this Core call gave an insignificant piece."""
        return [u for u, has in self._has_insignificant(number).items() if has]

    def reaches_neighbour(self, number: int) -> bool:
        """Whether a neighbour of the root is one of them. In a proof it does not ask which."""
        has = self._has_insignificant(number)
        return either(has[u] for u in self.graph[self.root] if u in has)

    def collected(self) -> Counter[Agent]:
        """Each agent's insignificant pieces before the latest call, until a neighbour has one."""
        counted, held = self._collected
        for number in range(counted + 1, len(self.calls)):
            if held is None or self.reaches_neighbour(number):
                held = None
            else:
                held.update(self.insignificant(number))
        self._collected = (len(self.calls) - 1, held)
        return held or Counter()

    def allocation(self) -> dict[Agent, Piece]:
        """What each agent holds."""
        allocation = {}
        for v, holdings in self.holdings.items():
            held = [piece for sign, piece in holdings if sign > 0]
            for piece in (piece for sign, piece in holdings if sign < 0):
                held.remove(piece)
            allocation[v] = Piece.union(held)
        return allocation

    def unallocated(self) -> Piece:
        """The cake that nobody holds. Only Core calls report it."""
        if self.calls:
            return self.residue
        return self.plan.instance.residue - Piece.union(self.allocation().values())

    def apply(self, step: Step) -> None:
        """Take `step` into the record."""
        self.steps += 1
        self.earlier_residue = self.residue
        match step:
            case Snapshot():
                self._snapshot(step)
            case Route():
                self.route = step
            case Hop():
                self._hop(step)
            case Dominant():
                if not self.dominant:
                    self.created_after = len(self.calls)
                self.dominant += step.agents
            case Visit():
                self.earlier_slots = dict(self.slots)
                self.slots.update(step.pieces)
                self.received.update(step.picks)
                self.holdings[step.agent].append((1, step.pieces.get(step.keeps, EMPTY)))
                self.residue = step.residue
            case Note():
                self.noted.append(Recorded(step.name, step.pieces, step.holdings, step.facts))
            case Give():
                self.holdings[step.agent].append((1, step.share))

    def forget(self) -> None:
        """Drop remembered worths, which would otherwise grow with the run."""
        for v, known in self._worths.items():
            known.clear()
            self.margins[v].clear()

    def _snapshot(self, step: Snapshot) -> None:
        self.calls.append(step)
        self.shares[len(self.calls)] = dict(step.shares)
        self.residue = step.residue
        for v, share in step.shares.items():
            self.holdings[v].append((1, share))
        if self.dominant:
            if self.turn is None or self.turn.cutter != step.cutter:
                self.turn = Turn(step.cutter, len(step.shares))
            self.turn.shares.append(step.shares[step.cutter])

    def _hop(self, step: Hop) -> None:
        self.hops.append(step)
        for number in step.swapped:
            shares = self.shares[number]
            given, taken = shares[step.giver], shares[step.taker]
            shares[step.giver], shares[step.taker] = taken, given
            self.holdings[step.giver] += [(-1, given), (1, taken)]
            self.holdings[step.taker] += [(-1, taken), (1, given)]


class Forgetful(State):
    """The state in a proof, where to look a piece up would split the path."""

    def worth(self, agent: Agent, piece: Piece) -> mpq:
        return self._measures[agent].value(piece)
