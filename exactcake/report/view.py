"""Draws the cake: one lane for each agent's density, above a bar of who holds what."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from xml.etree.ElementTree import Element

from exactcake.model.graphs import Agent
from exactcake.model.numbers import brief
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.model.steps import Mark
from exactcake.model.valuation import Formula, Valuation
from exactcake.report.axis import Axis
from exactcake.report.markup import GREY, INK, LETTER, PALE, PALETTE, el, label, named, svg
from exactcake.report.names import IN_PICTURES, short_names

_WIDTH, _BAR, _ROW, _BINS, _MANY = 560, 26, 25, 280, 16
_PIN = "#CC3311"


class View:
    """A window on the cake, made of `pieces` in order. Only `lanes` are drawn, if it is given."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        valuations: Mapping[Agent, Valuation | Formula],
        lanes: Sequence[Agent] = (),
    ) -> None:
        self.valuations = valuations
        self._cuts = [piece.intervals[0][0] for piece in pieces if piece][1:]
        self._lanes, self._names = list(lanes or valuations), short_names(valuations, IN_PICTURES)
        self._left = 14 + round(LETTER * max(4, *map(len, self._names.values())))
        self._scale = Axis(pieces, self._left, self._left + _WIDTH)
        self.window = self._scale.window
        self._lane = 36 if len(self._lanes) <= 3 else 26 if len(self._lanes) <= 10 else 18
        self._bottom = self._lane * len(self._lanes) + 4

    def _runs(self, piece: Piece) -> list[tuple[float, float]]:
        return [(a, b) for a, b in self._scale.runs(piece, 0.02) if b - a >= 0.02]

    @cached_property
    def _outlines(self) -> dict[Agent, list[tuple[float, float]]]:
        # Each lane's flat stretches, as right end and height. It is scaled to its greatest value.
        points = [self._scale.point(mpq(k, _BINS)) for k in range(_BINS + 1)]
        bins = [self.window.right(a).left(b) for a, b in pairwise(points)]
        outlines = {}
        for agent in self._lanes:
            worths = [self.valuations[agent].bounds(part)[1] for part in bins]
            scale = (self._lane - 4) / (max(worths) or mpq(1))
            heights = [round(float(worth * scale), 1) for worth in worths]
            flats = groupby(enumerate(heights, 1), itemgetter(1))
            outlines[agent] = [(self._left + _WIDTH * [*run][-1][0] / _BINS, h) for h, run in flats]
        return outlines

    def _area(self, agent: Agent, runs: Iterable[tuple[float, float]], floor: int) -> str:
        outline, path = self._outlines[agent], ""
        for left, right in runs:
            path += f"M{left:.2f} {floor}"
            for end, height in outline[bisect_right(outline, left, key=itemgetter(0)) :]:
                path += f"V{floor - height:g}H{min(end, right):g}"
                if end >= right:
                    break
            path += f"V{floor}Z"
        return path

    def densities(self) -> Element:
        """Each agent's name and density."""
        group = el("g")
        for lane, agent in enumerate(self._lanes, 1):
            floor = lane * self._lane
            path = self._area(agent, [(self._left, self._left + _WIDTH)], floor)
            group.append(el("path", d=path, fill=PALE, stroke=GREY, stroke_width=0.4))
            group.append(named(agent, self._names[agent], self._left - 8, floor - 4, "end"))
        return group

    def draw(
        self,
        title: str,
        shares: Mapping[Agent, Piece],
        densities: Element | None = None,
        labelled: Mapping[str, Piece] | None = None,
        marks: Sequence[Mark] = (),
        axis: bool = False,
        captions: Mapping[Agent, str] | None = None,
    ) -> Element:
        """The picture: `shares` in colour, lines between the pieces, labels below, and pins.

        An `axis` marks the cuts, on a window of one interval. `captions` stand on the shares.
        """
        labelled = {name: piece & self.window for name, piece in (labelled or {}).items()}
        ends = {x for piece in labelled.values() for span in piece for x in span}
        parts = [self.densities() if densities is None else densities]
        parts.append(
            el("rect", x=self._left, y=self._bottom, width=_WIDTH, height=_BAR, fill="white")
        )
        parts += self._shares(shares, captions or {})
        lines = dict.fromkeys(f"{self._scale.x(cut):.2f}" for cut in (*self._cuts, *sorted(ends)))
        cuts = "".join(f"M{x} 0V{self._bottom + _BAR + 5}" for x in lines)
        parts.append(el("path", d=cuts, stroke=INK, stroke_dasharray="3 2"))
        parts.append(
            el(
                "rect",
                x=self._left,
                y=self._bottom,
                width=_WIDTH,
                height=_BAR,
                fill="none",
                stroke=INK,
            )
        )
        parts.append(label("cake", self._left - 8, self._bottom + 17, "end"))
        parts += map(self._pin, marks)
        below = self._bottom + _BAR + 8
        if axis:
            parts.append(self._axis(shares.values()))
            below += 20
        brackets, bottom = self._brackets(labelled, below)
        drawing = svg(self._left + _WIDTH + 8, bottom, title, [*parts, *brackets])
        drawing.set("class", "cake")
        return drawing

    def _axis(self, shares: Iterable[Piece]) -> Element:
        # Every cut has a tick. The ends have their numbers, and so has each cut with room for one.
        ends, top = self._scale.ends, self._bottom + _BAR
        cuts = sorted({x for share in shares for span in share for x in span} - {*ends})
        places = {round(self._scale.x(x), 1): x for x in (*cuts, *ends)}
        ticks, texts, taken = "", [], list[tuple[float, float]]()
        for x, point in sorted(places.items(), key=lambda place: place[1] not in ends):
            text = brief(point, 7, span=ends[1] - ends[0])
            half = LETTER * len(text) / 2 + 3
            middle = min(x, self._left + _WIDTH + 10 - half)
            free = all(b <= middle - half or middle + half <= a for a, b in taken)
            ticks += f"M{x:g} {top}v{9 if free else 4}"
            if free:
                taken.append((middle - half, middle + half))
                texts.append(label(text, middle, top + 23))
        return el("g", el("path", d=ticks, stroke=INK), *texts, class_="axis")

    def _pin(self, mark: Mark) -> Element:
        top = self._lanes.index(mark.agent) * self._lane + 7
        x = self._scale.x(mark.point)
        side, anchor = (8, "start") if x < self._left + _WIDTH * 0.7 else (-8, "end")
        name = named(mark.agent, self._names[mark.agent], x + side, top + 9, anchor)
        return el(
            "g",
            el("title", f"{mark.agent}'s mark at {brief(mark.point)}"),
            el("path", d=f"M{x:.2f} {top}V{self._bottom + _BAR}", stroke=_PIN, stroke_width=2),
            el("circle", cx=x, cy=top, r=5, fill=_PIN, stroke="white"),
            name,
            class_="mark",
        )

    def _brackets(self, labelled: Mapping[str, Piece], first: int) -> tuple[list[Element], int]:
        # Pieces may overlap, and a label may be wider than its piece. Each takes the first row
        # in which it touches no other.
        rows: list[list[tuple[float, float]]] = []
        parts = []
        for name, piece in labelled.items():
            if not piece:
                continue
            runs = self._runs(piece) or [(self._scale.x(piece.intervals[0][0]),) * 2]
            half = LETTER / 2 * min(len(name), 16) + 2
            middle = sum(max(runs, key=lambda run: run[1] - run[0])) / 2
            middle = min(middle, self._left + _WIDTH + 6 - half)
            left, right = min(runs[0][0], middle - half), max(runs[-1][1], middle + half)
            free = (k for k, row in enumerate(rows) if all(b <= left or right <= a for a, b in row))
            if (k := next(free, len(rows))) == len(rows):
                rows.append([])
            rows[k].append((left, right))
            top, path = first + k * _ROW, ""
            for a, b in runs:
                gap = min(2, (b - a) / 4)
                path += f"M{a + gap:.2f} {top}v5H{b - gap:.2f}v-5"
            bracket = el("path", d=path, fill="none", stroke=INK)
            parts.append(el("g", bracket, label(name, middle, top + 18), class_="piece"))
        return parts, first + len(rows) * _ROW

    def _shares(
        self, shares: Mapping[Agent, Piece], captions: Mapping[Agent, str]
    ) -> Iterator[Element]:
        colours = {v: k % len(PALETTE) for k, v in enumerate(self.valuations)}
        for lane, agent in enumerate(self._lanes):
            if not (runs := self._runs(shares.get(agent, Piece()))):
                continue
            colour, name = PALETTE[colours[agent]], str(agent)
            top = lane * self._lane + 2
            yield el("path", d=_boxes(runs, top, self._lane - 2), fill=colour, fill_opacity=0.12)
            yield el("path", d=self._area(agent, runs, top + self._lane - 2), fill=colour)
            yield el("path", el("title", name), d=_boxes(runs, self._bottom, _BAR), fill=colour)
            left, right = max(runs, key=lambda run: run[1] - run[0])
            short = self._names[agent]
            tags = [f"{short}: {captions[agent]}", captions[agent]] if agent in captions else []
            if fits := [tag for tag in (*tags, short) if LETTER * len(tag) <= right - left]:
                text = label(fits[0], (left + right) / 2, self._bottom + 18, most=len(fits[0]))
                text.set("fill", "white" if colours[agent] in (0, 2, 4, 8) else INK)
                yield text


def _boxes(runs: Iterable[tuple[float, float]], top: int, height: int) -> str:
    return "".join(f"M{left:.2f} {top}H{right:.2f}v{height}H{left:.2f}Z" for left, right in runs)


def framed(drawing: Element, agents: int) -> Element:
    """A picture with many lanes scrolls in a box, so that it pushes nothing out of reach."""
    if agents <= _MANY:
        return drawing
    hint = el("p", f"Scroll up in the picture for all {agents} lanes.", class_="caption")
    return el("div", el("div", el("div", drawing), class_="scroll lanes"), hint)
