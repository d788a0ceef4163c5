"""A fast Core: the pieces as a matching market in which margins are prices.

The state is always envy-free. Each newcomer enters at the highest margins, where every holder is
indifferent to a piece nearer to a free one, so holders can shift along that tree to make room.
With everyone placed, the margins fall to the lowest. docs/protocols.md has the argument.

Exact values are long rationals, and slow to find. So the market asks for values rounded down to
integers. Two that differ are in the order of the exact values, so only a tie or a cut needs those.
"""

from array import array
from collections.abc import MutableSequence, Sequence
from functools import partial

from exactcake.model.graphs import Agent
from exactcake.model.numbers import KEPT_BITS, ZERO, rounded, shift_for
from exactcake.model.oracle import Ask, Oracle
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.model.symbolic import same
from exactcake.protocols.market.relaxation import Relaxation


def market(
    oracle: Oracle, pieces: Sequence[Piece], agents: Sequence[Agent]
) -> dict[Agent, tuple[int, Piece]]:
    """Place no more agents than pieces, with the guarantees of `subcore`."""
    rising = _Highest(oracle, pieces)
    rising.survey(agents)
    for placed, newcomer in enumerate(agents, 1):
        rising.admit(newcomer)
        if placed < len(agents):
            rising.settle()
    falling = _Lowest(oracle, pieces, rising)
    falling.settle()
    return {agent: (j, falling.parts[j]) for j, agent in falling.holder.items()}


def _exceeds(a: mpq, b: mpq) -> bool:
    # Values that round alike are nearly always equal, which takes no multiplication to see.
    return a is not b and not same(a, b) and a > b


class _Worths(dict[int, mpq]):
    """Exact values, each of which is worked out only if it is read."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._of: dict[int, tuple[Agent, Piece]] = {}

    def defer(self, b: int, agent: Agent, part: Piece) -> None:
        """Let entry `b` be what `part` is worth to `agent`."""
        self.pop(b, None)
        self._of[b] = (agent, part)

    def __missing__(self, b: int) -> mpq:
        value = self[b] = self._oracle.eval(*self._of[b])
        return value


def _start(oracle: Oracle, piece: Piece) -> mpq:
    return piece.spans[0][0] if piece.spans else oracle.ends[0]


class _Highest(Relaxation):
    """Finds the highest margins. A label is the holder's value; her parent is her next best."""

    def __init__(self, oracle: Oracle, pieces: Sequence[Piece]) -> None:
        super().__init__(oracle, pieces)
        self.margins = [_start(oracle, piece) for piece in pieces]
        self.floor = list(self.margins)  # the last envy-free margins, which only ever rise
        self.label: _Worths = _Worths(oracle)
        self.ceiling: _Worths = _Worths(oracle)
        self.ask: dict[Agent, Ask] = {}
        self.whole: dict[Agent, list[int]] = {}  # her rounded values of the untrimmed pieces
        # Values at or below the floor stay upper bounds, and spare most later queries.
        self.bounds: dict[Agent, MutableSequence[int]] = {}
        # The rest are by loose piece.
        self.rough: dict[int, int] = {}  # its label, rounded
        self._rows: dict[int, MutableSequence[int]] = {}  # its holder's bounds
        self._asks: dict[int, Ask] = {}  # and her ask
        self._rivals: dict[int, list[int]] = {}  # the others whose holders it may tempt
        self._seen: dict[int, tuple[list[int], list[int]]] = {}  # those asked, and their answers

    def survey(self, agents: Sequence[Agent]) -> None:
        """Have `agents` value the pieces. Each one's shift is the least that any piece asks for."""
        oracle, pieces = self.oracle, self.pieces
        values = {v: map(partial(oracle.eval, v), pieces) for v in agents}
        first = {v: next(map(shift_for, filter(None, values[v])), KEPT_BITS) for v in agents}
        asks = list(first.items())
        columns = [oracle.rounded(piece, asks) for piece in pieces]
        for v, row in zip(agents, zip(*columns, strict=True), strict=True):
            # Values with the most bits ask for this shift, or for one more. No other asks for less.
            shift, most = first[v], max(row).bit_length()
            for j in sorted(range(len(row)), key=row.__getitem__, reverse=True):
                if row[j].bit_length() < max(most, 1) or shift == KEPT_BITS + first[v] - most:
                    break
                shift = min(shift, shift_for(oracle.eval(v, pieces[j])))
            self.ask[v], self.whole[v] = (v, shift), [near >> first[v] - shift for near in row]

    def admit(self, newcomer: Agent) -> None:
        """Give `newcomer` her best piece, and shift its holders along the tree to a free one."""
        self.bounds[newcomer] = array("q", self.whole[newcomer])
        j = self._best(newcomer, sorted(range(len(self.parts)), key=self.holder.__contains__))
        while j in self.holder:
            newcomer, self.holder[j] = self.holder[j], newcomer
            j = self.parent.pop(j)
        self.holder[j] = newcomer

    def _best(self, agent: Agent, choices: list[int]) -> int:
        # One of her best pieces among `choices`. Its bound is then its rounded value.
        oracle, parts, bounds, best, rough = self.oracle, self.parts, self.bounds[agent], -1, -1
        asking, worth = (self.ask[agent],), oracle.eval
        for a in sorted(choices, key=bounds.__getitem__, reverse=True):
            if bounds[a] < rough:
                break
            if parts[a] is not self.pieces[a]:
                (bounds[a],) = oracle.rounded(parts[a], asking)
            if bounds[a] > rough or (
                bounds[a] == rough and _exceeds(worth(agent, parts[a]), worth(agent, parts[best]))
            ):
                best, rough = a, bounds[a]
        return best

    def is_root(self, j: int) -> bool:
        return j not in self.holder

    def start(self, loose: list[int]) -> None:
        fixed = sorted(set(range(len(self.parts))) - set(loose), key=self.holder.__contains__)
        self._rivals = {a: [] for a in loose}
        for b in loose:
            agent, part = self.holder[b], self.parts[b]
            bounds = self._rows[b] = self.bounds[agent]
            ask = self._asks[b] = self.ask[agent]
            (bounds[b],) = self.oracle.rounded(part, (ask,))
            self.ceiling.defer(b, agent, part)
            a = self.parent[b] = self._best(agent, fixed)
            self.label.defer(b, agent, self.parts[a])
            self.margins[b] = self.oracle.ends[1]
            least = self.rough[b] = bounds[a]
            for j in loose:
                if bounds[j] >= least and j != b:
                    self._rivals[j].append(b)

    def assign(self, b: int, label: mpq) -> None:
        self.label[b], self.rough[b] = label, rounded(label, self._asks[b][1])

    def priority(self, b: int) -> int:
        # The holder who has lost least is the likeliest to be final, as in Dijkstra's algorithm.
        return -(((self.rough[b] + 1) << KEPT_BITS) // (self._rows[b][b] + 1))

    def _margin(self, b: int, value: mpq) -> mpq:
        point = self.trim(self.holder[b], b, value, towards=ZERO)
        # In a stretch that is worth nothing to the holder, a cut may lie below the floor.
        return min(max(point, self.floor[b]), self.margins[b])

    def carry(self, a: int, b: int, label: mpq) -> mpq:
        return self.oracle.eval(self.holder[b], self.pieces[a].right(self._margin(a, label)))

    def spread(self, a: int, loose: list[int]) -> None:
        self.margins[a] = self._margin(a, self.label[a])
        part = self.parts[a] = self.pieces[a].right(self.margins[a])
        oracle, holder, label = self.oracle, self.holder, self.label
        rows, rough = self._rows, self.rough
        tempted = [b for b in self._rivals[a] if rows[b][a] >= rough[b]]
        seen = oracle.rounded(part, list(map(self._asks.__getitem__, tempted)))
        self._seen[a] = (tempted, seen)
        for k, b in enumerate(tempted):
            if (near := seen[k]) >= rough[b] and (
                near > rough[b] or _exceeds(oracle.eval(holder[b], part), label[b])
            ):
                label.defer(b, holder[b], part)
                rough[b] = near
                self.raised(b, a)

    def commit(self, loose: list[int]) -> None:
        rows = self._rows
        for a in loose:
            self.floor[a], rows[a][a] = self.margins[a], self.rough[a]
            tempted, seen = self._seen.pop(a)
            for k, b in enumerate(tempted):
                rows[b][a] = seen[k]

    def rotate(self, cycle: list[int]) -> None:
        self.holder.update({self.parent[b]: self.holder[b] for b in cycle})


class _Lowest(Relaxation):
    """Finds the lowest margins. A label is the margin; its parent's holder trimmed it there."""

    def __init__(self, oracle: Oracle, pieces: Sequence[Piece], start: _Highest) -> None:
        super().__init__(oracle, pieces)
        self.holder, self.ask, self.whole = start.holder, start.ask, start.whole
        self.ceiling = {j: start.margins[j] for j in self.holder}

    def is_root(self, j: int) -> bool:
        return j in self.label and j not in self.parent

    def start(self, loose: list[int]) -> None:
        for b in loose:
            self.label[b], self.parts[b] = _start(self.oracle, self.pieces[b]), self.pieces[b]
            self.parent.pop(b, None)
        for a in sorted(self.holder.keys() - loose):
            self.spread(a, loose)

    def priority(self, b: int) -> int:
        # The margin that is nearest its ceiling is the likeliest to be final.
        if not (length := self.pieces[b].length):
            return 0
        shift = shift_for(length)
        room = rounded(self.ceiling[b], shift) - rounded(self.label[b], shift)
        return (room << KEPT_BITS) // rounded(length, shift)

    def carry(self, a: int, b: int, label: mpq) -> mpq:
        agent = self.holder[a]
        return self._margin(agent, b, self.oracle.eval(agent, self.pieces[a].right(label)))

    def _margin(self, agent: Agent, b: int, value: mpq) -> mpq:
        if value >= (whole := self.oracle.eval(agent, self.pieces[b])):
            return self.label[b]
        return min(self.trim(agent, b, value, towards=whole), self.ceiling[b])

    def assign(self, b: int, label: mpq) -> None:
        self.label[b], self.parts[b] = label, self.pieces[b].right(label)

    def spread(self, a: int, loose: list[int]) -> None:
        agent = self.holder[a]
        own, whole = self.oracle.eval(agent, self.parts[a]), self.whole[agent]
        rough, asking = rounded(own, self.ask[agent][1]), (self.ask[agent],)
        for b in loose:
            if whole[b] >= rough and b != a:
                (near,) = self.oracle.rounded(part := self.parts[b], asking)
                if near > rough or (near == rough and _exceeds(self.oracle.eval(agent, part), own)):
                    self.assign(b, self._margin(agent, b, own))
                    self.raised(b, a)

    def commit(self, loose: list[int]) -> None:
        self.ceiling.update({b: self.label[b] for b in loose})

    def rotate(self, cycle: list[int]) -> None:
        self.holder.update({b: self.holder[self.parent[b]] for b in cycle})
