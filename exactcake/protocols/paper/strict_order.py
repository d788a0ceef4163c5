"""SubCore's tie rule: strict orders on each agent's values and on each piece's margins.

Every value and margin carries a rank that settles ties. Ranks are handed out so that the answers
agree with some strictly monotone instance without ties. Dropping them leaves weak inequalities.

The code says `&` and `select` where it might say `and` and `if`, so that a proof has no branch for
a tie: its paths are just the outcomes of SubCore's own comparisons.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import count
from operator import and_
from typing import NamedTuple, TypeAlias, TypeVar, cast

from exactcake.model.graphs import Agent
from exactcake.model.oracle import Oracle
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.model.symbolic import at_or_below, level, select, strictly_below
from exactcake.protocols.paper.ranks import Rank, below, either_rank, is_same, rank_above


class Ranked:
    """A number and a tie rank, compared lexicographically, and hashed by identity."""

    __slots__ = ("number", "rank")

    def __init__(self, number: mpq, rank: Rank) -> None:
        self.number, self.rank = number, rank

    def __lt__(self, other: Ranked) -> bool:
        a, b = self.number, other.number
        if type(a) is mpq and type(b) is mpq and a != b:
            return a < b
        if (lower := below(self.rank, other.rank)) is True:
            return at_or_below(a, b)
        if lower is False:
            return strictly_below(a, b)
        return strictly_below(a, b) | (at_or_below(a, b) & lower)


class _Plain(NamedTuple):
    """Stands in for a Ranked outside proofs. Tuples have the same order, and are quicker."""

    number: mpq
    rank: Rank


class Margin(Ranked):
    """A position on piece `index`, the `part` right of it, and the agent who trimmed there."""

    __slots__ = ("by", "index", "part")

    def __init__(
        self, position: mpq, rank: Rank, index: int, part: Piece, by: Agent | None
    ) -> None:
        self.number, self.rank, self.index, self.part, self.by = position, rank, index, part, by


R = TypeVar("R", bound=Ranked)
_Answer = tuple[Margin, Ranked]


def greatest(items: Sequence[R]) -> R:
    """`max(items)`. In a proof it has one branch for each winner, not for each order."""
    if type(items[0].number) is mpq:
        return max(items)
    for item in items[:-1]:
        if reduce(and_, (other < item for other in items if other is not item), True):
            return item
    return items[-1]


def untrimmed(oracle: Oracle, pieces: Sequence[Piece]) -> list[Margin]:
    """The margins that leave `pieces` whole."""
    return [Margin(oracle.ends[0], (0,), k, piece, None) for k, piece in enumerate(pieces)]


class Ranking(dict[Margin, Ranked]):
    """One agent's values of the parts right of margins. She is asked when one is first read.

    For one piece, further right must be worth strictly less. Only earlier answers of the very same
    worth can be in the way of that, so those are all that a new answer is fitted among.
    """

    __slots__ = ("_agent", "_kind", "_merged", "_oracle", "_pieces", "_plain", "_serials", "_ties")

    def __init__(
        self, oracle: Oracle, agent: Agent, pieces: Sequence[Piece], serials: Iterator[int]
    ) -> None:
        self._oracle, self._agent, self._pieces, self._serials = oracle, agent, pieces, serials
        self._plain, self._merged = oracle.rational, False
        self._kind = cast("type[Ranked]", _Plain) if oracle.rational else Ranked
        # Her answers by piece and worth, from left to right. A proof can tell only the piece.
        self._ties: dict[object, list[_Answer]] = {}

    def __missing__(self, margin: Margin) -> Ranked:
        worth, k = self._oracle.eval(self._agent, margin.part), 0
        rank: Rank = (next(self._serials),)
        if tied := self._ties.setdefault((margin.index, worth if self._plain else None), []):
            k, rank = self._rank_among(tied, margin, worth, rank[0])
        value = self[margin] = self._kind(worth, rank)
        tied.insert(k, (margin, value))
        return value

    def _rank_among(
        self, tied: list[_Answer], margin: Margin, worth: mpq, serial: int
    ) -> tuple[int, Rank]:
        k, near = self._near(tied, worth, lambda answer: margin < answer[0])
        return k, rank_above([(tie & (margin < m), v.rank) for tie, (m, v) in near], serial)

    def _near(
        self, tied: list[_Answer], worth: mpq, is_right: Callable[[_Answer], bool]
    ) -> tuple[int, list[tuple[bool, _Answer]]]:
        # A new answer's place, and the answers that bound it, each with the condition that it ties.
        # These are its two neighbours. A proof does not know which those are, and gets all answers.
        if not self._plain:
            return len(tied), [(level(answer[1].number, worth), answer) for answer in tied]
        k = bisect_left(tied, True, key=is_right)
        return k, [(True, answer) for answer in tied[k and k - 1 : k + 1]]

    def favourite(self, margins: Sequence[Margin]) -> Margin:
        """The margin whose part she values most."""
        values = list(map(self.__getitem__, margins))
        return margins[values.index(greatest(values))]

    def best_value(self, margins: Iterable[Margin]) -> Ranked:
        """What her favourite is worth to her. A proof need not ask which that is."""
        if self._plain:
            return max(map(self.__getitem__, margins))
        return reduce(self._greater, list(map(self.__getitem__, margins)))

    def _greater(self, a: Ranked, b: Ranked) -> Ranked:
        if type(less := a < b) is bool:
            return b if less else a
        self._merged = True
        return Ranked(select(less, b.number, a.number), either_rank(less, b.rank, a.rank))

    def trim(self, index: int, value: Ranked) -> Margin:
        """The margin that leaves `value` to her. She must know a better part of the piece."""
        tied, k = self._ties.setdefault((index, value.number if self._plain else None), []), 0
        for margin, earlier in tied:
            if earlier is value:
                return margin
        if self._merged:  # a merged value is one of the plain ones
            for margin, earlier in tied:
                if margin.by == self._agent and is_same(value.rank, earlier.rank):
                    return margin
        point = self._oracle.trim(self._agent, piece := self._pieces[index], value.number)
        rank: Rank = (next(self._serials),)
        if tied:
            k, near = self._near(tied, value.number, _right_of(value))
            point, rank = _among(near, value, point, rank[0])
        margin = Margin(point, rank, index, piece.right(point), self._agent)
        self[margin] = value
        tied.insert(k, (margin, value))
        return margin


StrictOrder: TypeAlias = Mapping[Agent, Ranking]


def strict_order(oracle: Oracle, pieces: Sequence[Piece], agents: Sequence[Agent]) -> StrictOrder:
    """Each agent's ranking. It takes no extra query."""
    serials = count(-1, -1)
    return {v: Ranking(oracle, v, pieces, serials) for v in agents}


def _among(
    tied: Sequence[tuple[bool, _Answer]], value: Ranked, point: mpq, serial: int
) -> tuple[mpq, Rank]:
    # The position and rank of a new margin, among earlier ones that may leave the same value.
    lefts = [(tie & below(value.rank, v.rank), m) for tie, (m, v) in tied]
    rights = [(tie & below(v.rank, value.rank), m) for tie, (m, v) in tied]
    # A cut may fall anywhere in a stretch that is worth nothing, so clamp it into order.
    for left, m in lefts:
        point = select(left & strictly_below(point, m.number), m.number, point)
    for right, m in rights:
        point = select(right & strictly_below(m.number, point), m.number, point)
    floors = [(left & level(point, m.number), m.rank) for left, m in lefts]
    return point, rank_above(floors, serial)


def _right_of(value: Ranked) -> Callable[[_Answer], bool]:
    return lambda answer: below(answer[1].rank, value.rank)
