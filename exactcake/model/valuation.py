"""Piecewise-constant valuations, scaled to a total of 1."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Protocol

from exactcake.errors import InputError
from exactcake.model.numbers import ONE, ZERO, brief
from exactcake.model.piece import Piece, Profile
from exactcake.model.rational import lcm, mpq, mpz


class Measure(Protocol):
    """What a claim needs of a true valuation."""

    def up_to(self, point: mpq) -> mpq:
        """The worth of [0, point]."""

    def value(self, piece: Piece) -> mpq:
        """The worth of `piece`."""


@lru_cache(maxsize=8)
def equal_breaks(cells: int) -> tuple[mpq, ...]:
    """The breaks of `cells` equal cells."""
    return tuple(mpq(k, cells) for k in range(cells + 1))


class Valuation:
    """A density that is constant between breaks. Each weight is the worth of its whole cell."""

    __slots__ = ("_cumulative", "_lines", "breaks", "weights")

    def __init__(self, weights: Sequence[mpq], breaks: Sequence[mpq] | None = None) -> None:
        _check_weights(weights)
        if breaks is not None:
            _check_breaks(breaks, len(weights))
        self.weights = tuple(weights)
        self.breaks = equal_breaks(len(weights)) if breaks is None else tuple(breaks)
        sums = list(accumulate(weights, initial=ZERO))
        self._cumulative = [partial / sums[-1] for partial in sums]
        self._lines: dict[int, tuple[mpq, mpq]] = {}

    def _line(self, cell: int) -> tuple[mpq, mpq]:
        # Slope and offset of the cumulative value. A run touches few cells of a large table.
        if (line := self._lines.get(cell)) is None:
            start, end = self.breaks[cell], self.breaks[cell + 1]
            slope = (self._cumulative[cell + 1] - self._cumulative[cell]) / (end - start)
            line = self._lines[cell] = (slope, self._cumulative[cell] - slope * start)
        return line

    def _cell(self, point: mpq) -> int:
        return bisect_right(self.breaks, point, 1, len(self.weights)) - 1

    def up_to(self, point: mpq) -> mpq:
        """The worth of [0, point]."""
        slope, offset = self._line(self._cell(point))
        return offset + slope * point

    def value(self, piece: Piece) -> mpq:
        """The worth of `piece`."""
        if not (spans := piece._spans):
            return ZERO
        if (cell := self._cell(spans[0][0])) == self._cell(spans[-1][1]):
            return self._line(cell)[0] * piece.length
        if len(spans) == 1:
            return self.up_to(spans[0][1]) - self.up_to(spans[0][0])
        # Adding long rationals costs a gcd each. Over a common denominator only the last one does,
        # and agents with the same breaks share the work of finding it.
        if (profile := piece._profile) is None or profile.breaks is not self.breaks:
            profile = piece._profile = self._profile(piece)
        slopes = offsets = ZERO
        for cell, (points, count) in profile.cells.items():
            slope, offset = self._line(cell)
            slopes += slope * points
            if count:
                offsets += offset * count
        return slopes / profile.denominator + offsets

    def _profile(self, piece: Piece) -> Profile:
        denominator = lcm(*(point.denominator for span in piece._spans for point in span))
        cells: dict[int, tuple[mpz, int]] = {}
        for span in piece._spans:
            for point, sign in zip(span, (-1, 1), strict=True):
                points, count = cells.get(cell := self._cell(point), (mpz(0), 0))
                scaled = point.numerator * (denominator // point.denominator)
                cells[cell] = (points + scaled * sign, count + sign)
        return Profile(self.breaks, denominator, cells)

    def bounds(self, piece: Piece) -> tuple[mpq, mpq]:
        """The worth of `piece`, in the form that a density's enclosure has."""
        return (self.value(piece),) * 2

    def leftmost(self, worth: mpq) -> mpq:
        """The least point x at which [0, x] is worth `worth`."""
        k = bisect_left(self._cumulative, worth)
        return self._solve(k - 1, worth) if k else ZERO

    def rightmost(self, worth: mpq) -> mpq:
        """The greatest point x at which [0, x] is worth `worth`."""
        k = bisect_right(self._cumulative, worth)
        return self._solve(k - 1, worth) if k < len(self._cumulative) else ONE

    def _solve(self, cell: int, worth: mpq) -> mpq:
        slope, offset = self._line(cell)
        return (worth - offset) / slope

    def to_json(self) -> list[str] | dict[str, list[str]]:
        """This valuation as an instance file holds it."""
        weights = [str(weight) for weight in self.weights]
        if self.breaks == equal_breaks(len(weights)):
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
    if breaks[0] != 0 or breaks[-1] != 1:
        raise InputError(
            f"breaks must run from 0 to 1, not from {brief(breaks[0])} to {brief(breaks[-1])}"
        )
