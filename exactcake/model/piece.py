"""Pieces of cake: finite unions of intervals between the cake's ends."""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cmp_to_key
from itertools import chain, cycle
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias, cast

from exactcake.model.errors import InputError
from exactcake.model.numbers import ONE, ZERO, Exact, brief, exact, to_fraction
from exactcake.model.rational import mpq, mpz
from exactcake.model.symbolic import Symbolic, same, symbolic_among
from exactcake.model.words import listing

Interval: TypeAlias = tuple[mpq, mpq]

UNIT: Interval = (ZERO, ONE)

_START, _END, _SPANS = itemgetter(0), itemgetter(1), attrgetter("spans")
_MPQ = frozenset([mpq])
_ENDS = ContextVar("ends", default=UNIT)


@contextmanager
def on_cake(ends: Interval) -> Iterator[None]:
    """Inside, a new Piece must lie between `ends`, and not within [0, 1]."""
    token = _ENDS.set(ends)
    try:
        yield
    finally:
        _ENDS.reset(token)


def interval_text(start: mpq, end: mpq) -> str:
    """An interval in a message."""
    return f"[{brief(start, span=end - start)}, {brief(end, span=end - start)}]"


class Profile(NamedTuple):
    """A piece seen through a valuation's breaks.

    For each cell: the signed sum of the ends in it, times `denominator`, and the sum of the signs.
    """

    breaks: tuple[mpq, ...]
    denominator: mpz
    cells: dict[int, tuple[mpz, int]]


class Piece:
    """An immutable finite union of intervals. Single points are ignored.

    It must lie within `cake`: by default the cake of the run that is under way, or else [0, 1].

    >>> Piece([(0, Fraction(1, 2))]) | Piece([(Fraction(1, 2), 1)])
    Piece([0, 1])
    """

    # `spans` is sorted and disjoint. With rational ends it is merged too; with symbolic ends it
    # may keep spans that are empty or touch, since asking would split a proof's path for nothing.
    # `base` is the piece that this one is a right part of: its sums answer queries on this one.
    # `at` is where it lies if it is empty: the point of its last cut, so that [x, x] is cut at x.
    __slots__ = ("_hash", "_length", "at", "base", "profile", "spans")
    spans: tuple[Interval, ...]
    at: mpq
    base: Piece | None
    _hash: int | None
    _length: mpq | None
    profile: Profile | None

    def __init__(
        self, intervals: Iterable[tuple[Exact, Exact]] = (), cake: tuple[Exact, Exact] | None = None
    ) -> None:
        low, high = _ENDS.get() if cake is None else map(exact, cake)
        spans = [(exact(start), exact(end)) for start, end in intervals]
        for start, end in spans:
            if not low <= start <= end <= high:
                raise InputError(
                    f"{interval_text(start, end)} is not an interval of {interval_text(low, high)}"
                )
        self.spans, self.at = _merged(spans), spans[0][0] if spans else low
        self.base = self._hash = self._length = self.profile = None

    @classmethod
    def of(cls, spans: tuple[Interval, ...], at: mpq, base: Piece | None = None) -> Piece:
        piece = cls.__new__(cls)
        piece.spans, piece.at, piece.base = spans, at, base
        piece._hash = piece._length = piece.profile = None  # noqa: SLF001
        return piece

    @classmethod
    def union(cls, pieces: Iterable[Piece]) -> Piece:
        """Everything that lies in any of `pieces`."""
        listed = list(pieces)
        for piece in listed:
            if isinstance(piece, Opaque):
                return piece.joined(listed)
        spans = [span for piece in listed for span in piece.spans]
        return cls.of(_merged(spans), listed[0].at if listed else _ENDS.get()[0])

    @classmethod
    def chain(cls, pieces: Iterable[Piece]) -> Piece:
        """The union of pieces that come from left to right, so that a proof need not sort them."""
        listed = list(pieces)
        spans = tuple(span for piece in listed for span in piece.spans)
        return cls.of(spans, listed[0].at) if _is_symbolic(spans) else cls.union(listed)

    @property
    def intervals(self) -> tuple[Interval, ...]:
        """The intervals, sorted and merged, as pairs of mpq."""
        spans: list[Interval] = []
        for start, end in self.spans:
            if spans and spans[-1][1] == start:
                spans[-1] = (spans[-1][0], end)
            elif start < end:
                spans.append((start, end))
        return tuple(spans)

    @property
    def length(self) -> mpq:
        """The total length of the intervals."""
        if self._length is None:
            length = ZERO
            for start, end in self.spans:
                length += end - start
            self._length = length
        return self._length

    def fractions(self) -> list[tuple[Fraction, Fraction]]:
        """The intervals as pairs of `Fraction`."""
        return [(to_fraction(start), to_fraction(end)) for start, end in self]

    def to_json(self) -> list[list[str]]:
        """The intervals as pairs of "p/q" strings."""
        return [[str(start), str(end)] for start, end in self]

    def left(self, point: Exact) -> Piece:
        """The part to the left of `point`."""
        point, spans = exact(point), self.spans
        k = bisect_left(spans, point, key=_END)
        if k == len(spans):
            return Piece.of(spans, point, self.base)
        start = spans[k][0]
        if point < start or same(point, start):
            return Piece.of(spans[:k], point)
        return Piece.of((*spans[:k], (start, point)), point)

    def right(self, point: Exact) -> Piece:
        """The part to the right of `point`."""
        point, spans = exact(point), self.spans
        k = bisect_left(spans, point, key=_END)
        if k == len(spans) or same(point, spans[k][1]):
            rest = spans[k + 1 :]
        elif point < spans[k][0]:
            rest = spans[k:]
        else:
            rest = ((point, spans[k][1]), *spans[k + 1 :])
        return Piece.of(rest, point, self if self.base is None else self.base)

    def split(self, point: Exact) -> tuple[Piece, Piece]:
        """The parts to the left and to the right of `point`."""
        return self.left(point), self.right(point)

    def __or__(self, other: Piece) -> Piece:
        return Piece.union((self, other)) if isinstance(other, Piece) else NotImplemented

    def __and__(self, other: Piece) -> Piece:
        if not isinstance(other, Piece):
            return NotImplemented
        common = Piece.union(self.left(end).right(start) for start, end in other.spans)
        return Piece.of(common.spans, other.at)

    def __sub__(self, other: Piece) -> Piece:
        if not isinstance(other, Piece):
            return NotImplemented
        if not self.spans:
            return Piece.of((), other.at)
        points = [point for span in other.spans for point in span]
        low, high = UNIT  # a proof's cake, since to ask for the outermost ends would split its path
        if symbolic_among(self.spans[0][0], self.spans[-1][1], *points) is None:
            low, high = (
                min([self.spans[0][0], *points[:1]]),
                max([self.spans[-1][1], *points[-1:]]),
            )
        ends = [low, *points, high]
        return self & Piece.of(_merged(list(zip(ends[::2], ends[1::2], strict=True))), other.at)

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.intervals)

    def __bool__(self) -> bool:
        if self.spans and _is_symbolic(self.spans):
            return self.length > 0
        return bool(self.spans)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Piece):
            return NotImplemented
        return self is other or self.intervals == other.intervals

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(self.spans)
        return self._hash

    @property
    def is_hashed(self) -> bool:
        """Whether it has served as a key."""
        return self._hash is not None

    def __reduce__(self) -> tuple[object, ...]:
        return Piece.of, (self.spans, self.at)  # without what it has cached

    def __repr__(self) -> str:
        return f"Piece({' + '.join(f'[{start}, {end}]' for start, end in self.spans)})"


class Opaque(Piece):
    """A piece of unknown shape, in a proof. It answers for itself in unions and mismatches."""

    __slots__ = ()

    @abstractmethod
    def joined(self, pieces: Sequence[Piece]) -> Piece:
        """`Piece.union(pieces)`."""

    @abstractmethod
    def mismatch(self, parts: Sequence[Piece], whole: Sequence[Piece]) -> tuple[mpq, mpq]:
        """Two sizes that are 0 just when those of `mismatch` are."""


def piece_text(piece: Piece) -> str:
    """A piece's first intervals."""
    return listing((interval_text(*span) for span in piece), 2) if piece else "nothing"


def _is_symbolic(spans: Sequence[Interval]) -> bool:
    for start, end in spans:  # noqa: SIM110, as a generator would take twice as long
        if type(start) is not mpq or type(end) is not mpq:
            return True
    return False


def _symbolic_order(a: Interval, b: Interval) -> int:
    # The order by start, asked so that disjoint spans seldom need a decision.
    if a[1] <= b[0]:
        return -1
    return 1 if b[1] <= a[0] or b[0] <= a[0] else -1


def _merged(spans: list[Interval]) -> tuple[Interval, ...]:
    spans = [span for span in spans if not same(span[0], span[1])]
    spans.sort(key=cmp_to_key(_symbolic_order) if _is_symbolic(spans) else _START)
    merged: list[Interval] = []
    for start, end in spans:
        if merged and (same(start, merged[-1][1]) or start < merged[-1][1]):
            if not end < merged[-1][1]:
                merged[-1] = (merged[-1][0], end)
        else:
            merged.append((start, end))
    return tuple(merged)


def mismatch(parts: Sequence[Piece], whole: Sequence[Piece]) -> tuple[mpq, mpq]:
    """The lengths that `parts` cover more often, and less often, than `whole` does.

    Both are 0 just when the parts partition the whole.
    """
    for piece in (*parts, *whole):
        if isinstance(piece, Opaque):
            return piece.mismatch(parts, whole)
    ours, theirs = _points(parts), _points(whole)
    if not _MPQ.issuperset(map(type, ours + theirs)):
        events = [*zip(ours, cycle((1, -1))), *zip(theirs, cycle((-1, 1)))]
        return cast(Symbolic, symbolic_among(*ours, *theirs)).mismatch(events)
    # The count of parts less that of the whole rises at some points, and falls at as many. Between
    # the k-th rise and the k-th fall it is one too high, or if the fall comes first, one too low.
    rises, falls = ours[::2] + theirs[1::2], ours[1::2] + theirs[::2]
    excess = missing = ZERO
    if sorted(rises, key=hash) != sorted(falls, key=hash):  # to sort long rationals is slower
        for rise, fall in zip(sorted(rises), sorted(falls), strict=True):
            if rise is fall:
                continue
            if (gap := fall - rise) > 0:
                excess += gap
            else:
                missing -= gap
    return excess, missing


def _points(pieces: Iterable[Piece]) -> list[mpq]:
    return list(chain.from_iterable(chain.from_iterable(map(_SPANS, pieces))))


EMPTY = Piece()
CAKE = Piece([(0, 1)])
