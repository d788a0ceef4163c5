"""A fast Core: the pieces as a matching market in which margins are prices.

The state is always envy-free. Each newcomer enters at the highest margins, where every holder is
indifferent to a piece nearer to a free one, so holders can shift along that tree to make room.
With everyone placed, the margins fall to the lowest. docs/protocols.md has the argument.
"""

from collections.abc import Sequence

from exactcake.model.graphs import Agent
from exactcake.model.numbers import ONE, ZERO
from exactcake.model.oracle import Oracle
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.protocols.relaxation import Relaxation


def market(
    oracle: Oracle, pieces: Sequence[Piece], agents: Sequence[Agent]
) -> dict[Agent, tuple[int, Piece]]:
    """Place fewer agents than pieces, with the guarantees of `subcore`."""
    rising = _Highest(oracle, pieces)
    for placed, newcomer in enumerate(agents, 1):
        rising.admit(newcomer)
        if placed < len(agents):
            rising.settle()
    falling = _Lowest(oracle, pieces, rising)
    falling.settle()
    return {agent: (j, falling.parts[j]) for j, agent in falling.holder.items()}


class _Highest(Relaxation):
    """Finds the highest margins. A label is the holder's value; her parent is her next best."""

    def __init__(self, oracle: Oracle, pieces: Sequence[Piece]) -> None:
        super().__init__(oracle, pieces)
        self.margins = [piece._spans[0][0] if piece._spans else ZERO for piece in pieces]
        self.floor = list(self.margins)  # the last envy-free margins, which only ever rise
        # Values at or below the floor stay upper bounds, and spare most later queries.
        self.bounds: dict[Agent, list[mpq]] = {}
        self.seen: dict[int, list[tuple[Agent, mpq]]] = {}

    def admit(self, newcomer: Agent) -> None:
        """Give `newcomer` her best piece, and shift its holders along the tree to a free one."""
        values = self.bounds[newcomer] = [self.oracle.eval(newcomer, part) for part in self.parts]
        j = max(range(len(values)), key=lambda j: (values[j], j not in self.holder))
        while j in self.holder:
            newcomer, self.holder[j] = self.holder[j], newcomer
            j = self.parent.pop(j)
        self.holder[j] = newcomer

    def is_root(self, j: int) -> bool:
        return j not in self.holder

    def start(self, loose: list[int]) -> None:
        fixed = sorted(set(range(len(self.parts))) - set(loose), key=self.holder.__contains__)
        for b in loose:
            agent = self.holder[b]
            bounds = self.bounds[agent]
            self.ceiling[b] = bounds[b] = self.oracle.eval(agent, self.parts[b])
            checked = None
            while (a := max(fixed, key=bounds.__getitem__)) != checked:
                bounds[a], checked = self.oracle.eval(agent, self.parts[a]), a
            self.label[b], self.parent[b] = bounds[a], a
            self.margins[b] = ONE

    def priority(self, b: int) -> int:
        # The holder who has lost least is the likeliest to be final, as in Dijkstra's algorithm.
        return -int(self.label[b] * 2**30 // self.ceiling[b]) if self.ceiling[b] else -(2**30)

    def _margin(self, b: int, value: mpq) -> mpq:
        point = self.trim(self.holder[b], b, value, towards=ZERO)
        # In a stretch that is worth nothing to the holder, a cut may lie below the floor.
        return min(max(point, self.floor[b]), self.margins[b])

    def carry(self, a: int, b: int, label: mpq) -> mpq:
        return self.oracle.eval(self.holder[b], self.pieces[a].right(self._margin(a, label)))

    def spread(self, a: int, loose: list[int]) -> None:
        self.margins[a] = self._margin(a, self.label[a])
        part = self.parts[a] = self.pieces[a].right(self.margins[a])
        seen = self.seen[a] = []
        for b in loose:
            agent = self.holder[b]
            if self.bounds[agent][a] > self.label[b] and b != a:
                value = self.oracle.eval(agent, part)
                seen.append((agent, value))
                if value > self.label[b]:
                    self.improve(b, value, a)

    def commit(self, loose: list[int]) -> None:
        for a in loose:
            self.floor[a] = self.margins[a]
            self.bounds[self.holder[a]][a] = self.label[a]
            for agent, value in self.seen.pop(a):
                self.bounds[agent][a] = value

    def rotate(self, cycle: list[int]) -> None:
        self.holder.update({self.parent[b]: self.holder[b] for b in cycle})


class _Lowest(Relaxation):
    """Finds the lowest margins. A label is the margin; its parent's holder trimmed it there."""

    def __init__(self, oracle: Oracle, pieces: Sequence[Piece], start: _Highest) -> None:
        super().__init__(oracle, pieces)
        self.holder = start.holder
        self.ceiling = {j: start.margins[j] for j in self.holder}
        self.whole = {v: [oracle.eval(v, piece) for piece in pieces] for v in self.holder.values()}

    def is_root(self, j: int) -> bool:
        return j in self.label and j not in self.parent

    def start(self, loose: list[int]) -> None:
        for b in loose:
            spans = self.pieces[b]._spans
            self.label[b], self.parts[b] = spans[0][0] if spans else ZERO, self.pieces[b]
            self.parent.pop(b, None)
        for a in sorted(self.holder.keys() - loose):
            self.spread(a, loose)

    def priority(self, b: int) -> int:
        # The margin that is nearest its ceiling is the likeliest to be final.
        length = self.pieces[b].length
        return int((self.ceiling[b] - self.label[b]) * 2**30 // length) if length else 0

    def _margin(self, agent: Agent, b: int, value: mpq) -> mpq:
        return min(self.trim(agent, b, value, towards=self.whole[agent][b]), self.ceiling[b])

    def carry(self, a: int, b: int, label: mpq) -> mpq:
        agent = self.holder[a]
        own = self.oracle.eval(agent, self.pieces[a].right(label))
        return self._margin(agent, b, own) if own < self.whole[agent][b] else self.label[b]

    def assign(self, b: int, label: mpq) -> None:
        self.label[b], self.parts[b] = label, self.pieces[b].right(label)

    def spread(self, a: int, loose: list[int]) -> None:
        agent = self.holder[a]
        own, whole = self.oracle.eval(agent, self.parts[a]), self.whole[agent]
        for b in loose:
            if whole[b] > own and b != a and self.oracle.eval(agent, self.parts[b]) > own:
                self.improve(b, self._margin(agent, b, own), a)

    def commit(self, loose: list[int]) -> None:
        self.ceiling.update({b: self.label[b] for b in loose})

    def rotate(self, cycle: list[int]) -> None:
        self.holder.update({b: self.holder[self.parent[b]] for b in cycle})
