"""Piecewise-constant valuations, scaled to a total of 1."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Protocol

from exactcake.model.errors import InputError
from exactcake.model.numbers import ZERO, brief
from exactcake.model.piece import UNIT, Interval, Piece, Profile
from exactcake.model.rational import lcm, mpq, mpz


class Measure(Protocol):
    """What a claim needs of a true valuation."""

    def up_to(self, point: mpq) -> mpq:
        """The worth of the cake left of `point`."""

    def value(self, piece: Piece) -> mpq:
        """The worth of `piece`."""


class Formula(Protocol):
    """A density that is no table. `polynomials` is None unless it is polynomial by parts."""

    breaks: tuple[mpq, ...]
    polynomials: list[list[mpq]] | None
    text: str

    def bounds(self, piece: Piece) -> tuple[mpq, mpq]:
        """Rationals between which the worth of `piece` lies."""

    def to_json(self) -> dict[str, str]:
        """This valuation as an instance file holds it."""


@lru_cache(maxsize=8)
def equal_breaks(cells: int, ends: Interval) -> tuple[mpq, ...]:
    """The breaks of `cells` equal cells between `ends`."""
    start, width = ends[0], (ends[1] - ends[0]) / cells
    return tuple(start + width * k for k in range(cells + 1))


class Valuation:
    """A density that is constant between breaks. Each weight is the worth of its whole cell.

    Without `breaks`, the cells divide the cake between `ends` equally.
    """

    __slots__ = ("_cumulative", "_lines", "breaks", "weights")

    def __init__(
        self, weights: Sequence[mpq], breaks: Sequence[mpq] | None = None, ends: Interval = UNIT
    ) -> None:
        _check_weights(weights)
        if breaks is not None:
            _check_breaks(breaks, len(weights))
        self.weights = tuple(weights)
        self.breaks = equal_breaks(len(weights), ends) if breaks is None else tuple(breaks)
        sums = list(accumulate(weights, initial=ZERO))
        self._cumulative = [partial / sums[-1] for partial in sums]
        self._lines: list[tuple[mpq, mpq] | None] = [None] * len(weights)

    @property
    def ends(self) -> Interval:
        """The ends of the cake."""
        return self.breaks[0], self.breaks[-1]

    @property
    def is_even(self) -> bool:
        """Whether the cells are equally long."""
        return self.breaks == equal_breaks(len(self.weights), self.ends)

    def _line(self, cell: int) -> tuple[mpq, mpq]:
        # Slope and offset of the cumulative value. A run touches few cells of a large table, so
        # each is worked out when a caller first misses it in `_lines`.
        start, end = self.breaks[cell], self.breaks[cell + 1]
        slope = (self._cumulative[cell + 1] - self._cumulative[cell]) / (end - start)
        line = self._lines[cell] = (slope, self._cumulative[cell] - slope * start)
        return line

    def _cell(self, point: mpq) -> int:
        return bisect_right(self.breaks, point, 1, len(self.weights)) - 1

    def line(self, point: mpq) -> tuple[mpq, mpq]:
        """The slope and the offset of `up_to`, in the cell that holds `point`."""
        return self._lines[cell := self._cell(point)] or self._line(cell)

    def up_to(self, point: mpq) -> mpq:
        """The worth of the cake left of `point`."""
        cell = bisect_right(self.breaks, point, 1, len(self._lines)) - 1  # the hottest lines of all
        slope, offset = self._lines[cell] or self._line(cell)
        return offset + slope * point

    def value(self, piece: Piece) -> mpq:
        """The worth of `piece`."""
        if not (spans := piece.spans):
            return ZERO
        start, end, breaks = spans[0][0], spans[-1][1], self.breaks
        cell = bisect_right(breaks, start, 1, len(self._lines)) - 1
        slope, offset = self._lines[cell] or self._line(cell)
        if end <= breaks[cell + 1]:
            return slope * piece.length
        if len(spans) == 1:
            return self.up_to(end) - (offset + slope * start)
        # Adding long rationals costs a gcd each. Over a common denominator only the last one does,
        # and agents with the same breaks share the work of finding it.
        if (profile := piece.profile) is None or profile.breaks is not self.breaks:
            profile = piece.profile = self._profile(piece)
        slopes = offsets = ZERO
        for cell, (points, count) in profile.cells.items():
            slope, offset = self._lines[cell] or self._line(cell)
            slopes += slope * points
            if count:
                offsets += offset * count
        return slopes / profile.denominator + offsets

    def _profile(self, piece: Piece) -> Profile:
        denominator = lcm(*(point.denominator for span in piece.spans for point in span))
        cells: dict[int, tuple[mpz, int]] = {}
        for span in piece.spans:
            for point, sign in zip(span, (-1, 1), strict=True):
                points, count = cells.get(cell := self._cell(point), (mpz(0), 0))
                scaled = point.numerator * (denominator // point.denominator)
                cells[cell] = (points + scaled * sign, count + sign)
        return Profile(self.breaks, denominator, cells)

    def bounds(self, piece: Piece) -> tuple[mpq, mpq]:
        """The worth of `piece`, in the form that a density's enclosure has."""
        return (self.value(piece),) * 2

    def leftmost(self, worth: mpq) -> mpq:
        """The least point x left of which the cake is worth `worth`."""
        k = bisect_left(self._cumulative, worth)
        return self._solve(k - 1, worth) if k else self.breaks[0]

    def rightmost(self, worth: mpq) -> mpq:
        """The greatest point x left of which the cake is worth `worth`."""
        k = bisect_right(self._cumulative, worth)
        return self._solve(k - 1, worth) if k < len(self._cumulative) else self.breaks[-1]

    def _solve(self, cell: int, worth: mpq) -> mpq:
        slope, offset = self._lines[cell] or self._line(cell)
        return (worth - offset) / slope

    def to_json(self) -> list[str] | dict[str, list[str]]:
        """This valuation as an instance file holds it."""
        weights = [str(weight) for weight in self.weights]
        if self.is_even:
            return weights
        return {"breaks": [str(point) for point in self.breaks], "weights": weights}


def _check_weights(weights: Sequence[mpq]) -> None:
    if not weights:
        raise InputError("there are no weights; give at least one")
    for place, weight in enumerate(weights, 1):
        if weight < 0:
            raise InputError(f"weight {place} is negative ({brief(weight)})")
    if not any(weights):
        raise InputError("every weight is 0, so the cake cannot be scaled to a worth of 1")


def _check_breaks(breaks: Sequence[mpq], cells: int) -> None:
    if len(breaks) != cells + 1:
        raise InputError(f"{cells} weights need {cells + 1} breaks, not {len(breaks)}")
    for place, (before, point) in enumerate(pairwise(breaks), 2):
        if point <= before:
            raise InputError(
                f"breaks must increase, but break {place} ({brief(point)}) follows {brief(before)}"
            )
