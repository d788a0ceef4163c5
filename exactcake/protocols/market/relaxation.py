"""Label-correcting relaxation with rotations: the engine of both halves of the market.

Each held piece has a label, which rises towards a ceiling that is known to be envy-free, and a
parent, the piece that last raised it. A cycle of parents would rise for ever in shrinking steps.
So it jumps to its exact limit, where its holders are indifferent and can rotate without envy.

Plain queries can be fooled by a stretch that is worth nothing, or by a coincidence, and then an
assignment comes round again. Each time that it does, the relaxation looks more closely.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from exactcake.model.errors import BudgetExceeded
from exactcake.model.graphs import Agent
from exactcake.model.oracle import Oracle
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq

# Cycles that overlap can take each other's parents away, so that no piece is on one when its turn
# comes. After this many turns of a piece, any cycle above it jumps. To do so from the first turn
# would settle some ties otherwise, and change released allocations.
_CREEPING = 100
# No bound on the market is proved, so it gives up after this many turns of one piece,
_RESTLESS = 1_000
# or this many rounds of a search whose length grows with the digits of the valuations.
_PATIENCE = 100_000


class Stalled(BudgetExceeded):
    """The market gave up."""

    def __str__(self) -> str:
        return "the market did not settle; please report this instance"


class Relaxation(ABC):
    """Moves margins and holders until the parents form a forest."""

    def __init__(self, oracle: Oracle, pieces: Sequence[Piece]) -> None:
        self.oracle, self.pieces = oracle, pieces
        self.parts = list(pieces)
        self.holder: dict[int, Agent] = {}
        self.parent: dict[int, int] = {}
        self.label: dict[int, mpq] = {}
        self.ceiling: dict[int, mpq] = {}
        self.closeness: mpq | None = None  # how near a point to probe, once there is need to
        self._heap: list[tuple[int, int]] = []
        self._waiting: set[int] = set()
        self._unchecked: set[int] = set()

    @abstractmethod
    def is_root(self, j: int) -> bool:
        """Whether piece `j` needs no parent."""

    @abstractmethod
    def start(self, loose: list[int]) -> None:
        """Reset the labels of the `loose` pieces to what the others alone demand."""

    @abstractmethod
    def priority(self, b: int) -> int:
        """Lower goes first. Any order is right, but another may settle ties otherwise."""

    @abstractmethod
    def carry(self, a: int, b: int, label: mpq) -> mpq:
        """The label that `b` would need if `a` had `label`."""

    @abstractmethod
    def spread(self, a: int, loose: list[int]) -> None:
        """Improve each loose piece whose label is too low for that of `a`."""

    @abstractmethod
    def commit(self, loose: list[int]) -> None:
        """Note that the present labels are envy-free."""

    @abstractmethod
    def rotate(self, cycle: list[int]) -> None:
        """Move each holder on `cycle` to the piece that she is indifferent to."""

    @abstractmethod
    def assign(self, b: int, label: mpq) -> None:
        """Set a label."""

    def raised(self, b: int, parent: int) -> None:
        """Note that the label of `b` has risen on account of `parent`."""
        self.parent[b] = parent
        self._unchecked.add(b)
        self._enqueue(b)

    def settle(self) -> None:
        """Relax and rotate until every held piece has a path to a root."""
        self.closeness = None
        tried: set[tuple[Agent, ...]] = set()
        for _ in range(_PATIENCE):
            if not (loose := self._loose()):
                return
            if (assignment := tuple(self.holder.values())) in tried:
                self.closeness = (self.closeness or mpq(1)) / 2**16
                tried.clear()
            tried.add(assignment)
            self._relax(loose)
            self.commit(loose)
            for b in self._loose():
                if (cycle := self._cycle_above(b)) and cycle[0] == b:
                    self.rotate(cycle)
                    for j in cycle:  # they, and so all below them, are loose again
                        del self.parent[j]
                        self.label.pop(j, None)
        raise Stalled

    def trim(self, agent: Agent, b: int, value: mpq, towards: mpq) -> mpq:
        """A margin of piece `b` that leaves `value` to `agent`.

        When looking closely, it is the end of the valid stretch on the side of the value `towards`:
        two cuts just beyond the stretch are extended back to it, and a query confirms the point.
        """
        oracle, piece = self.oracle, self.pieces[b]
        point = oracle.trim(agent, piece, value)
        if self.closeness is None:
            return point
        if value == towards:
            return oracle.ends[1]
        step = (towards - value) * self.closeness
        end = 2 * oracle.trim(agent, piece, value + step) - oracle.trim(
            agent, piece, value + 2 * step
        )
        return end if oracle.eval(agent, piece.right(end)) == value else point

    def _enqueue(self, b: int) -> None:
        self._waiting.add(b)
        heappush(self._heap, (self.priority(b), b))

    def _relax(self, loose: list[int]) -> None:
        self.start(loose)
        spreads = dict.fromkeys(loose, 0)  # a piece with none is no parent, and so on no cycle
        for b in loose:
            self._enqueue(b)
        while self._heap:
            _, b = heappop(self._heap)
            if b in self._waiting:
                if (times := spreads[b]) and b in self._unchecked:
                    if times > _RESTLESS:
                        raise Stalled
                    cycle = self._cycle_above(b)
                    if cycle and (cycle[0] == b or times > _CREEPING):
                        self._jump(cycle)
                self._waiting.discard(b)
                self._unchecked.discard(b)
                self.spread(b, loose)
                spreads[b] += 1

    def _loose(self) -> list[int]:
        # The held pieces with no path to a root.
        parent, children = self.parent, defaultdict[int, list[int]](list)
        for j, above in parent.items():
            children[above].append(j)
        rooted = [j for j in range(len(self.pieces)) if j not in parent and self.is_root(j)]
        for j in rooted:
            rooted += children.get(j, ())
        return sorted(self.holder.keys() - rooted)

    def _cycle_above(self, b: int) -> list[int]:
        # The cycle that the parents lead to from b, if any. It starts where they enter it, and each
        # piece is followed by the one that it raises.
        parent, j, chain = self.parent, b, dict[int, None]()
        while j in parent and j not in chain:
            chain[j], j = None, parent[j]
        if j not in chain:
            return []
        path = list(chain)
        return [j, *path[: path.index(j) : -1]]

    def _jump(self, cycle: list[int]) -> None:
        first = cycle[0]

        def around(label: mpq) -> list[mpq]:
            labels = [label]
            for a, b in pairwise([*cycle, first]):
                labels.append(max(self.label[b], self.carry(a, b, labels[-1])))
            return labels

        limit = _fixed_point(
            lambda label: around(label)[-1] - label,
            self.label[first],
            self.ceiling[first],
            self.closeness,
        )
        for b, label in zip(cycle, around(limit), strict=False):
            self.assign(b, label)
            self._unchecked.discard(b)
            self._enqueue(b)


def _fixed_point(gain: Callable[[mpq], mpq], low: mpq, high: mpq, closeness: mpq | None) -> mpq:
    """A point of [low, high] at which the piecewise-linear `gain` falls to 0.

    The secant through two points below it is exact once both lie on its linear stretch, and
    bisection brings them there.
    """
    low_gain = gain(low)
    if not low_gain:
        return low
    trial, aimed = low + low_gain, True
    for attempt in range(_PATIENCE):
        trial_gain = gain(trial)
        if trial_gain > 0:
            root = high + 1
            if trial_gain < low_gain:
                root = trial + trial_gain * (trial - low) / (low_gain - trial_gain)
            low, low_gain = trial, trial_gain
            aimed = root <= high and attempt % 5 != 4  # a secant alone may creep
            trial = root if aimed else (low + high) / 2
            continue
        if aimed and not trial_gain:
            if closeness is None:
                return trial
            below = trial - (trial - low) * closeness
            if gain(below) > 0:
                return trial
            trial = below
        high = trial
        trial, aimed = (low + high) / 2, False
    raise Stalled
