"""Places points of the cake in a picture. They become floats only as fractions of its width."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from exactcake.model.numbers import ZERO
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq


class Axis:
    """Lays the intervals of `pieces` end to end, from `left` to `right`.

    Each piece gets the same width, or else one long and worthless stretch could push all the
    others out of sight.
    """

    def __init__(self, pieces: Sequence[Piece], left: float, right: float) -> None:
        self.left, self.right, self.window = left, right, Piece.union(pieces)
        self._spans = sorted((a, b, piece.length) for piece in pieces for a, b in piece)
        self._starts = [start for start, _, _ in self._spans]
        self._before = list(accumulate(((b - a) / s for a, b, s in self._spans), initial=ZERO))

    @property
    def ends(self) -> tuple[mpq, mpq]:
        """The first point and the last."""
        return self._spans[0][0], self._spans[-1][1]

    def x(self, point: mpq) -> float:
        """Where `point` is drawn."""
        k = max(bisect_right(self._starts, point) - 1, 0)
        start, end, scale = self._spans[k]
        offset = self._before[k] + (min(max(point, start), end) - start) / scale
        return self.left + (self.right - self.left) * float(offset / self._before[-1])

    def point(self, fraction: mpq) -> mpq:
        """The point that is drawn at this fraction of the width."""
        offset = self._before[-1] * fraction
        k = bisect_right(self._before, offset, 1, len(self._spans)) - 1
        return self._starts[k] + (offset - self._before[k]) * self._spans[k][2]

    def runs(self, piece: Piece, gap: float) -> list[tuple[float, float]]:
        """Where `piece` is drawn. Intervals that are less than `gap` apart are joined."""
        runs: list[tuple[float, float]] = []
        for start, end in piece:
            left = self.x(start)
            runs.append((runs.pop()[0] if runs and left - runs[-1][1] < gap else left, self.x(end)))
        return runs
