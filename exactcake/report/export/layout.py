"""Lays a figure out as boxes, lines and texts, in points, for either back end to write.

Positions are exact until they are fractions of the axis, and rows and texts are limited, so no
number of a run can make a coordinate that is too large for TeX.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from exactcake.model.numbers import ZERO, brief
from exactcake.model.piece import EMPTY, Piece
from exactcake.model.rational import mpq
from exactcake.model.words import count
from exactcake.report.axis import Axis
from exactcake.report.export.figure import Panel, Row
from exactcake.report.export.step import Numeric, Step, numeric
from exactcake.report.markup import GREY, INK, PALE

WIDTH, FONT, RED = 340, 7, "#CC3311"  # the width fits the text of LaTeX's article class
_MARGIN, _LINE, _LABELS, _HAIR, _MOST_ROWS = 5, 9, 84, 0.4, 60

Measure = Callable[[str], float]


class Box(NamedTuple):
    """A filled rectangle. y grows downwards."""

    x: float
    y: float
    width: float
    height: float
    colour: str


class Text(NamedTuple):
    """One line on the baseline y. `anchor` is "start", "middle" or "end"."""

    x: float
    y: float
    text: str
    anchor: str = "start"
    colour: str = INK
    bold: bool = False


def _disjoint(parts: Sequence[Piece]) -> list[Piece]:
    # In a wrong certificate they may overlap.
    before = accumulate(parts, Piece.__or__, initial=EMPTY)
    return [part - earlier for part, earlier in zip(parts, before, strict=False)]


class Drawing:
    """The `shapes` of a figure, and its `height`. `measure` estimates a text's width."""

    def __init__(self, step: Step, panels: Sequence[Panel], measure: Measure) -> None:
        self.shapes: list[Box | Text] = []
        self.height: float = _MARGIN
        self._measure, self._slivers = measure, False
        rows = [row for panel in panels for row in panel.rows[:_MOST_ROWS]]
        texts = [heading for panel in panels for heading in panel.columns]
        texts += [numeric(number) for row in rows for number in row.numbers]
        self._column = max(map(measure, texts)) + 6
        self._labels = min(max((measure(row.label) for row in rows), default=0), _LABELS)

        self._paragraph(step.title, bold=True)
        if not step.verified:
            self._paragraph(step.verdict, RED, bold=True)
        for panel in panels:
            self._panel(panel)
        self.height += 4
        notes = [step.verdict] * step.verified + [step.standing]
        notes += ["Slivers are widened to a hairline."] * self._slivers
        self._paragraph(" ".join(notes), GREY if step.verified else RED)
        self.height += _MARGIN
        if not step.verified:
            self.shapes += [Box(0, y, WIDTH, 1, RED) for y in (0, self.height - 1)]
            self.shapes += [Box(x, 0, 1, self.height, RED) for x in (0, WIDTH - 1)]

    def _wrapped(self, text: str, room: float) -> Iterator[str]:
        line = ""
        for character in text:
            while line and self._measure(line + character) > room + 0.01:
                head, space, tail = line.rpartition(" ")
                yield head if space else line
                line = tail if space else ""
            line += character
        yield line

    def _paragraph(self, text: str, colour: str = INK, bold: bool = False) -> None:
        for line in self._wrapped(text, (WIDTH - 2 * _MARGIN) / (1.12 if bold else 1)):
            self.height += _LINE
            self.shapes.append(Text(_MARGIN, self.height - 2, line, "start", colour, bold))

    def _panel(self, panel: Panel) -> None:
        rows, right = panel.rows[:_MOST_ROWS], WIDTH - _MARGIN - self._column * len(panel.columns)
        drawn = Piece.union(bar.piece for row in rows for bar in row.bars)
        axis = Axis(_disjoint([*panel.parts, drawn]), _MARGIN + self._labels + 5, right - 2)
        self.height += 5
        if not axis.window:
            self._paragraph(f"{panel.caption} There is no cake to draw.")
            return
        first, last = axis.ends
        # Six digits cannot tell the points of a tiny residue apart, but they can their distances.
        origin = first if (last - first) * 1000 < abs(first) else ZERO
        notes = [panel.caption]
        notes += [f"The axis counts from {brief(origin)}."] * bool(origin)
        notes += ["Red ticks: cake left out."] * (len(axis.window.intervals) > 1)
        if len(rows) < len(panel.rows):
            notes.append(f"Not drawn: {count(len(panel.rows) - len(rows), 'more row')}.")
        self._paragraph(" ".join(notes))
        self.height += _LINE
        self._right(panel.columns, right, self.height - 2, GREY)
        for row in rows:
            self._row(row, axis, right)
        self._ticks(axis, rows, origin)

    def _right(self, texts: Sequence[str], x: float, y: float, colour: str) -> None:
        for k, text in enumerate(texts, 1):
            self.shapes.append(Text(x + k * self._column, y, text, "end", colour))

    def _row(self, row: Row, axis: Axis, right: float) -> None:
        top = self.height + 1
        self.shapes.append(Box(axis.left, top + 4.35, axis.right - axis.left, 0.3, PALE))
        for bar in row.bars:
            runs = axis.runs(bar.piece, 0.1)
            for a, b in runs:
                self._slivers |= b - a < _HAIR
                gap = _HAIR * (len(row.bars) > 1 and b - a > 3 * _HAIR)
                self.shapes.append(Box(a + gap, top, max(b - a - 2 * gap, _HAIR), 9, bar.colour))
                if bar.text and b - a > self._measure(bar.text) + 1:
                    self.shapes.append(Text((a + b) / 2, top + 7, bar.text, "middle"))
        if row.mark is not None:
            self.shapes.append(Box(axis.x(row.mark) - 0.6, top - 1, 1.2, 11, INK))
        self._right([numeric(number) for number in row.numbers], right, top + 7, INK)
        for line in self._wrapped(row.label, self._labels):
            self.height += _LINE
            self.shapes.append(Text(axis.left - 5, self.height - 1, line, "end"))
        self.height += 3

    def _ticks(self, axis: Axis, rows: Sequence[Row], origin: mpq) -> None:
        top, spans = self.height + 2, axis.window.intervals
        self.shapes.append(Box(axis.left, top, axis.right - axis.left, _HAIR, INK))
        gaps = {end: start for (_, end), (start, _) in zip(spans, spans[1:], strict=False)}
        for x in dict.fromkeys(round(axis.x(end), 1) for end in gaps):
            self.shapes.append(Box(x - 0.3, top - 2, 0.6, 5, RED))
        # The points that matter most come first, and take the room that there is.
        points = [spans[0][0], spans[-1][1], *(row.mark for row in rows if row.mark is not None)]
        points += [x for row in rows for bar in row.bars for span in bar.piece for x in span]
        ends, taken = {start: end for end, start in gaps.items()}, list[float]()
        for point in dict.fromkeys(ends.get(point, point) for point in points):
            sides = [point, gaps[point]] if point in gaps else [point]
            texts = [Numeric(brief(side - origin, 9)) for side in sides]
            x, half = axis.x(point), max(map(self._measure, texts)) / 2 + 2
            middle = max(x, half)
            k = bisect_left(taken, middle - half)
            if k % 2 or k != bisect_left(taken, middle + half):
                continue
            taken[k:k] = [middle - half, middle + half]
            if point not in gaps:
                self.shapes.append(Box(x - _HAIR / 2, top, _HAIR, 3, INK))
            for line, text in enumerate(texts, 1):
                self.shapes.append(Text(middle, top + 2 + line * _LINE, text, "middle"))
                self.height = max(self.height, top + 4 + line * _LINE)
