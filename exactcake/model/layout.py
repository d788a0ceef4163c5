"""Sums over a piece's intervals, which make each query on a right part of it a binary search.

All lists here run from right to left. Adding long rationals costs a gcd, so the intervals that lie
in one cell are summed once, by length, for all agents.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from exactcake.model.graphs import Agent
from exactcake.model.grid import Cell, Grid
from exactcake.model.numbers import ZERO
from exactcake.model.piece import Interval
from exactcake.model.rational import mpq


class _Run:
    """Neighbouring intervals within `cell`, or else one interval that crosses a break.

    Right of a point x of its interval k, the run has the length anchors[k] - x.
    """

    __slots__ = ("anchors", "cell", "lengths", "start")
    start: mpq

    def __init__(self, cell: Cell | None) -> None:
        self.cell, self.lengths = cell, [ZERO]
        self.anchors: list[mpq] = []


class Layout:
    """The intervals of a piece that is not empty, in runs."""

    __slots__ = ("_latest", "_places", "_runs", "_sums", "_valuations")

    def __init__(self, grid: Grid, spans: Sequence[Interval]) -> None:
        self._valuations = grid.valuations
        self._runs: list[_Run] = []
        self._places: list[tuple[int, mpq]] = []  # each interval's run, and its anchor
        self._sums: dict[Agent, tuple[list[mpq], list[mpq]]] = {}
        self._latest: tuple[mpq | None, mpq] = (None, ZERO)
        for start, end in reversed(spans):
            cell = grid.around(start, end)
            if cell is None or not self._runs or cell is not self._runs[-1].cell:
                self._runs.append(_Run(cell))
            run = self._runs[-1]
            run.start = start
            run.anchors.append(anchor := end + run.lengths[-1])
            if cell is not None:
                run.lengths.append(anchor - start)
            self._places.append((len(self._runs) - 1, anchor))

    def _sum(self, agent: Agent) -> tuple[list[mpq], list[mpq]]:
        # Her worth of all right of each run. In a run across a break, it is top - up_to(x).
        up_to, behind, tops = self._valuations[agent].up_to, [ZERO], []
        for run in self._runs:
            if run.cell is None:
                tops.append(top := behind[-1] + up_to(run.anchors[0]))
                behind.append(top - up_to(run.start))
            else:
                tops.append(ZERO)
                behind.append(behind[-1] + run.cell[agent] * run.lengths[-1])
        sums = self._sums[agent] = (behind, tops)
        return sums

    def length_from(self, point: mpq) -> mpq | None:
        """The length of its run right of `point`, if that is the latest cut. This saves a gcd."""
        return self._latest[1] if point is self._latest[0] else None

    def value(self, agent: Agent, part: Sequence[Interval]) -> mpq:
        """What a right part is worth to `agent`."""
        behind, tops = self._sums.get(agent) or self._sum(agent)
        (r, anchor), start = self._places[len(part) - 1], part[0][0]
        if start is (run := self._runs[r]).start:
            return behind[r + 1]
        if run.cell is None:
            return tops[r] - self._valuations[agent].up_to(start)
        length = self.length_from(start) or anchor - start
        return behind[r] + run.cell[agent] * length

    def point(self, agent: Agent, kept: mpq, leftmost: bool) -> mpq:
        """The least or the greatest point in the piece that leaves `kept` on its right."""
        behind, tops = self._sums.get(agent) or self._sum(agent)
        search = bisect_right if leftmost else bisect_left
        run = self._runs[r := search(behind, kept, 1, len(tops)) - 1]
        if run.cell is None:
            valuation = self._valuations[agent]
            if leftmost:
                return max(run.start, valuation.leftmost(tops[r] - kept))
            return min(run.anchors[0], valuation.rightmost(tops[r] - kept))
        if not (slope := run.cell[agent]):
            return run.start if leftmost else run.anchors[0]
        length = (kept - behind[r] if r else kept) / slope
        point = run.anchors[search(run.lengths, length, 1, len(run.anchors)) - 1] - length
        self._latest = (point, length)
        return point
