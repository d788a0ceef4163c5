"""Values rounded down to integers, from rigorous fixed-point bounds. These need no gcd.

Where the bounds cannot tell, the exact value is worked out.
"""

from collections.abc import Sequence

from exactcake.model.graphs import Agent
from exactcake.model.grid import Cell, Grid
from exactcake.model.numbers import rounded
from exactcake.model.oracle import Ask
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq

# These affect the speed only.
_BITS = 120
_SIGNIFICANT = 80  # the bits that are kept of a piece's length


class Sketch:
    """A piece's ends, rounded down to multiples of 2^-bits, and counted in that unit.

    Each row has a cell's fixed-point lines, the cell, the signed sum of the ends in it, and the sum
    of their signs.
    """

    __slots__ = ("_bits", "_error", "_piece", "_rows", "_valuations")

    def __init__(self, grid: Grid, piece: Piece) -> None:
        self._valuations, self._piece, self._bits = grid.valuations, piece, _BITS
        while not self._fit(grid):
            self._bits *= 2
        self._error = 4 * len(piece.spans)
        for _, _, points, _ in self._rows:
            self._error += abs(points)

    def _fit(self, grid: Grid) -> bool:
        rows: list[tuple[dict[Agent, tuple[int, int]], Cell, int, int]] = []
        bits, length, sign, self._rows = self._bits, 0, 1, rows
        for span in self._piece.spans:
            for point in span:
                near = (sign := -sign) * rounded(point, bits)
                length += near
                if rows and point <= rows[-1][1].end:
                    lines, cell, points, count = rows[-1]
                    rows[-1] = (lines, cell, points + near, count + sign)
                else:
                    cell = grid.cell(point)
                    rows.append((cell.fixed[bits], cell, near, sign))
        return not rows or length >> _SIGNIFICANT > 0

    def rounded(self, asks: Sequence[Ask]) -> list[int]:
        """⌊the piece's worth to the agent · 2^shift⌋, for each (agent, shift)."""
        # The worth is the sum over cells of s·p + o·count, for the slope s, the ends p and the
        # offset o. Rounding makes them S, P and O. With e ends in the cell, |p - P| ≤ e. So s·p is
        # within S·e + |P| + e of S·P, and o·count is within e of O·count. The unit is 4^-bits.
        rows, ends, bits, found = self._rows, 2 * len(self._piece.spans), self._bits, []
        for agent, shift in asks:
            middle = slopes = 0
            for lines, cell, points, count in rows:
                slope, offset = lines.get(agent) or cell.fix(agent, bits)
                middle += slope * points + offset * count if count else slope * points
                slopes += slope
            error, drop = slopes * ends + self._error, 2 * bits - shift
            if drop < 0 or ((near := middle + error >> drop) and near != middle - error >> drop):
                near = rounded(self._valuations[agent].value(self._piece), shift)
            found.append(near)
        return found


class FlatSketch:
    """A quicker Sketch of every piece of this `length` within `cell`."""

    __slots__ = ("_bits", "_cell", "_length", "_low")

    def __init__(self, cell: Cell, length: mpq) -> None:
        self._cell, self._length, bits = cell, length, _BITS
        while not (low := rounded(length, bits)) >> _SIGNIFICANT:
            bits *= 2
        self._low, self._bits = low, bits

    def rounded(self, asks: Sequence[Ask]) -> list[int]:
        """As for a Sketch."""
        cell, low, units, found = self._cell, self._low, self._bits + _BITS, []
        lines, high = cell.fixed[_BITS], low + 1
        for agent, shift in asks:
            slope, _ = lines.get(agent) or cell.fix(agent, _BITS)
            drop = units - shift
            if drop < 0 or (near := slope * low >> drop) != (slope + 1) * high >> drop:
                near = rounded(cell[agent] * self._length, shift)
            found.append(near)
        return found
