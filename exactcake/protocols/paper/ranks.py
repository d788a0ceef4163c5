"""The ranks that settle ties in SubCore."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from exactcake.model.rational import mpq
from exactcake.model.symbolic import Undecided, select, strictly_below

# Falling negative serials, compared lexicographically. (serial,) is below every earlier rank, and
# (*rank, serial) is the very next above `rank`. In a proof, a rank that depends on whether there is
# a tie is a term instead, on the scale of `_number`.
Rank = tuple[int, ...]


def _number(rank: Rank) -> mpq:
    # The later serials are the digits of a binary fraction, so the order stays the same.
    if type(rank) is not tuple:
        return cast(mpq, rank)
    return sum((mpq(2) ** serial for serial in rank[1:]), mpq(rank[0]))


def below(a: Rank, b: Rank) -> bool:
    """`a < b`."""
    if type(a) is tuple and type(b) is tuple:
        return a < b
    return strictly_below(_number(a), _number(b))


def is_same(a: Rank, b: Rank) -> bool:
    """`a == b`."""
    return _number(a) == _number(b)


def either_rank(condition: bool, then: Rank, otherwise: Rank) -> Rank:
    """`then if condition else otherwise`."""
    return cast(Rank, select(condition, _number(then), _number(otherwise)))


def rank_above(floors: Iterable[tuple[bool, Rank]], serial: int) -> Rank:
    """The very next rank above the floors that apply; with none, a new lowest rank."""
    rank: Rank = (serial,)
    for applies, floor in floors:
        if (higher := applies & below(rank, floor)) is False:
            continue
        if higher is True and type(floor) is tuple:
            rank = (*floor, serial)
        else:
            above = _number(floor) + mpq(2) ** serial
            chosen = (
                above if higher is True else cast(Undecided, higher).select(above, _number(rank))
            )
            rank = cast(Rank, chosen)
    return rank
