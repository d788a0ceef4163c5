"""The cells in which every agent's density is constant."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain, groupby

from exactcake.model.graphs import Agent
from exactcake.model.numbers import rounded
from exactcake.model.rational import mpq
from exactcake.model.valuation import Valuation


class Cell(dict[Agent, mpq]):
    """Each agent's density from `start` to `end`, looked up when it is first read."""

    __slots__ = ("_start", "_valuations", "end", "fixed")

    def __init__(self, valuations: Mapping[Agent, Valuation], start: mpq, end: mpq) -> None:
        self._valuations, self._start, self.end = valuations, start, end
        # What `fix` has found, by bits.
        self.fixed: defaultdict[int, dict[Agent, tuple[int, int]]] = defaultdict(dict)

    def __missing__(self, agent: Agent) -> mpq:
        slope = self[agent] = self._valuations[agent].line(self._start)[0]
        return slope

    def fix(self, agent: Agent, bits: int) -> tuple[int, int]:
        """Her `line` here, with the slope rounded down to `bits` and the offset to twice that."""
        slope, offset = self._valuations[agent].line(self._start)
        line = self.fixed[bits][agent] = (rounded(slope, bits), rounded(offset, 2 * bits))
        return line


class Grid:
    """The cake, cut at the breaks of all `valuations`."""

    def __init__(self, valuations: Mapping[Agent, Valuation]) -> None:
        self.valuations = valuations
        self._breaks, *others = {id(f.breaks): f.breaks for f in valuations.values()}.values()
        if others:
            self._breaks = tuple(x for x, _ in groupby(sorted(chain(self._breaks, *others))))
        self._last = len(self._breaks) - 1
        self._cells: dict[int, Cell] = {}

    def around(self, start: mpq, end: mpq) -> Cell | None:
        """The cell that holds all from `start` to `end`, if one does."""
        k = bisect_right(self._breaks, start, 1, self._last)
        return None if end > self._breaks[k] else self._cell(k)

    def cell(self, point: mpq) -> Cell:
        """A cell that holds `point`."""
        return self._cell(bisect_right(self._breaks, point, 1, self._last))

    def _cell(self, k: int) -> Cell:
        if (cell := self._cells.get(k)) is None:
            cell = self._cells[k] = Cell(self.valuations, self._breaks[k - 1], self._breaks[k])
        return cell
