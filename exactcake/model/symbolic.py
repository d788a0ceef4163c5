"""Operations that `prove` can follow with fewer branches than their plain forms.

On rationals each is the obvious thing. On a symbolic number it gives the same result, but as
one decision or one term, so that comparisons that cannot matter do not multiply the paths.
Python's own operators always decide at once, and give a real bool.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from typing import cast

from exactcake.model.rational import mpq


class Symbolic:
    """Stands in for an mpq in a proof."""

    __slots__ = ()

    @abstractmethod
    def compare(self, relation: str, other: object) -> bool:
        """`self relation other` as an Undecided condition, unless it is plainly true or false."""

    @abstractmethod
    def mismatch(self, events: Sequence[tuple[mpq, int]]) -> tuple[mpq, mpq]:
        """Two terms that are always 0 just when those of `piece.mismatch` are."""


class Undecided:
    """A comparison of symbolic numbers. `&` and `|` join such conditions without deciding them."""

    __slots__ = ()

    @abstractmethod
    def select(self, then: mpq, otherwise: mpq) -> mpq:
        """`then if self else otherwise`, as one term."""


def symbolic_among(*numbers: object) -> Symbolic | None:
    """The first symbolic number, if there is one."""
    for number in numbers:
        if type(number) is not mpq and isinstance(number, Symbolic):
            return number
    return None


def at_or_below(a: mpq, b: mpq) -> bool:
    """`a <= b`, left undecided."""
    if type(a) is mpq and type(b) is mpq:
        return a <= b
    return _compare(a, "<=", ">=", b)


def strictly_below(a: mpq, b: mpq) -> bool:
    """`a < b`, left undecided."""
    if type(a) is mpq and type(b) is mpq:
        return a < b
    return _compare(a, "<", ">", b)


def level(a: mpq, b: mpq) -> bool:
    """`a == b`, left undecided."""
    if type(a) is mpq and type(b) is mpq:
        return a == b
    return _compare(a, "==", "==", b)


def same(a: mpq, b: mpq) -> bool:
    """Whether `a == b` with no decision needed. It never branches."""
    if type(a) is mpq and type(b) is mpq:  # gmpy2's == multiplies out, even when it need not
        return a.denominator == b.denominator and a.numerator == b.numerator
    return _compare(a, "==", "==", b) is True


def _compare(a: object, relation: str, mirrored: str, b: object) -> bool:
    if isinstance(a, Symbolic):
        return a.compare(relation, b)
    return cast(Symbolic, b).compare(mirrored, a)


def either(conditions: Iterable[bool]) -> bool:
    """`any(conditions)`, as one decision."""
    return bool(reduce(or_, conditions, False))


def larger(a: mpq, b: mpq) -> mpq:
    """`max(a, b)`."""
    return select(strictly_below(a, b), b, a)


def smaller(a: mpq, b: mpq) -> mpq:
    """`min(a, b)`."""
    return select(strictly_below(b, a), b, a)


def select(condition: bool, then: mpq, otherwise: mpq) -> mpq:
    """`then if condition else otherwise`."""
    if type(condition) is bool:
        return then if condition else otherwise
    return cast(Undecided, condition).select(then, otherwise)
