"""The oracle for piecewise-constant valuations: memoised, counted and on a budget."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from exactcake.model.budget import Budget
from exactcake.model.errors import QueryError
from exactcake.model.graphs import Agent, Graph
from exactcake.model.grid import Cell, Grid
from exactcake.model.layout import Layout
from exactcake.model.numbers import ZERO, Exact, brief, exact, rounded
from exactcake.model.oracle import Ask, Oracle, Queries
from exactcake.model.piece import Interval, Piece, interval_text
from exactcake.model.rational import mpq, mpz
from exactcake.model.sketch import FlatSketch, Sketch
from exactcake.model.steps import Mark, Query
from exactcake.model.valuation import Valuation

CUT_RULES = ("leftmost", "rightmost", "middle")

_REMEMBERED = 40_000
_SHORT = 200  # with fewer bits, the exact value of one interval is as quick as its bounds


class _Record:
    """The queries on one piece, so that none counts twice. A set of agents is a bit mask."""

    __slots__ = ("charged", "cuts", "evals")

    def __init__(self) -> None:
        self.evals = self.charged = 0
        self.cuts: dict[mpq | None, int] | None = None


class _Memo:
    """What has been worked out about `piece`.

    Pieces of one `length` within one `cell` are worth the same, and use the memo of the first such
    `twin`. A piece is `partial` if it starts inside an interval of its `base`.
    """

    __slots__ = (
        "base", "cell", "layout", "length", "partial", "piece", "record", "sketch", "twin", "values"
    )  # fmt: skip
    length: mpq
    values: dict[Agent, mpq]

    def __init__(self, piece: Piece, record: _Record, base: _Memo | None) -> None:
        self.piece, self.record, self.base, self.partial = piece, record, base, False
        self.cell: Cell | None = None
        self.twin: _Memo | None = None
        self.layout: Layout | None = None
        self.sketch: Sketch | FlatSketch | None = None


class TableOracle(Oracle):
    """Answers from the true valuations. `cuts` picks among the valid answers to a cut query."""

    rational = True

    def __init__(
        self,
        valuations: Mapping[Agent, Valuation],
        graph: Graph,
        cake: Piece,
        root: Agent,
        cuts: str = "leftmost",
        budget: Budget | None = None,
    ) -> None:
        super().__init__(graph, cake, root)
        self.ends = valuations[root].ends
        self.queries = Queries()
        self._valuations, self._grid = valuations, Grid(valuations)
        self._rule = cuts
        self._budget = budget or Budget()
        self.trace = False
        self._bit = {v: 1 << k for k, v in enumerate(graph)}
        self._records: dict[tuple[Interval, ...], _Record] = {}
        # Every query stays on record, but only the latest answers: they would fill the memory.
        self._forgot_at = 0
        self._memos: dict[int, _Memo] = {}  # by id, which lasts, as a memo keeps its piece
        self._twins: dict[tuple[int, mpz, mpz], _Memo] = {}

    def eval(self, agent: Agent, piece: Piece) -> mpq:
        try:
            bit = self._bit[agent]
        except (KeyError, TypeError):
            self._check(agent, piece)
            raise
        memo = self._memos.get(id(piece)) or self._memo(agent, piece)
        if is_new := not memo.record.evals & bit:
            self._count(bit, memo)
        if (value := memo.values.get(agent)) is None:
            value = self._value(agent, memo)
        if is_new and self.trace:
            self.emit(Query(agent, piece, value, None))
        return value

    def rounded(self, piece: Piece, asks: Sequence[Ask]) -> list[int]:
        if self.trace or not asks:
            return super().rounded(piece, asks)
        memo, bit, agents = self._memos.get(id(piece)) or self._memo(self.root, piece), self._bit, 0
        for agent, _ in asks:
            agents |= bit[agent]
        if new := agents & ~memo.record.evals:
            self._count(new, memo)
        memo = memo.twin or memo
        if memo.sketch is None:
            if memo.cell is not None:
                memo.sketch = FlatSketch(memo.cell, memo.length)
            elif len(spans := piece.spans) == 1 and spans[0][0].denominator.bit_length() < _SHORT:
                values = memo.values
                return [rounded(values.get(v) or self._value(v, memo), shift) for v, shift in asks]
            else:
                memo.sketch = Sketch(self._grid, piece)
        return memo.sketch.rounded(asks)

    def _memo(self, asker: Agent, piece: Piece) -> _Memo:
        if len(self._memos) + self.queries.eval > self._forgot_at + _REMEMBERED:
            self._forgot_at, self._memos, self._twins = self.queries.eval, {}, {}
        whole = piece.base if type(piece) is Piece else None
        if (base := self._memos.get(id(whole))) is None:  # a part of a known piece needs no check
            self._check(asker, piece)
            if whole and whole.spans[0][0] >= self.ends[0]:
                base = self._memo(asker, whole)
        spans = piece.spans
        record = self._records.setdefault(spans, _Record())
        memo = self._memos[id(piece)] = _Memo(piece, record, base)
        if base is not None and spans:
            start, first = spans[0][0], base.piece.spans[-len(spans)][0]
            # Both hashes are known by now, and comparing long rationals takes two products.
            memo.partial = start is not first and (hash(start) != hash(first) or start != first)
        if not spans or (cell := self._grid.around(spans[0][0], spans[-1][1])) is None:
            memo.values = {}
            return memo
        length = (base and base.layout and base.layout.length_from(spans[0][0])) or piece.length
        twin = self._twins.setdefault((id(cell), length.numerator, length.denominator), memo)
        if twin is memo:
            memo.cell, memo.length, memo.values = cell, length, {}
        else:
            memo.twin, memo.values = twin, twin.values
        return memo

    def _value(self, agent: Agent, memo: _Memo) -> mpq:
        memo = memo.twin or memo
        if memo.cell is not None:
            value = memo.cell[agent] * memo.length
        elif len(memo.piece.spans) > 1 and (layout := (memo.base or memo).layout):
            value = layout.value(agent, memo.piece.spans)
        else:
            value = self._valuations[agent].value(memo.piece)
        memo.values[agent] = value
        return value

    def _count(self, agents: int, memo: _Memo) -> None:
        # Records an eval by each of `agents`, none of whom has asked it yet.
        queries, number = self.queries, agents.bit_count()
        self._budget.check(queries.eval + queries.cut + number)
        memo.record.evals |= agents
        queries.eval += number
        if memo.partial:
            queries.interval_eval += number
        if len(memo.piece.spans) > memo.partial:  # some of its intervals are whole
            self._charge(agents, memo.base or memo)

    def _charge(self, agents: int, memo: _Memo) -> None:
        # The strict count: an agent evaluates each interval of a piece once, when first needed.
        if new := agents & ~memo.record.charged:
            memo.record.charged |= new
            self.queries.interval_eval += len(memo.piece.spans) * new.bit_count()

    def _check(self, agent: Agent, piece: Piece, what: str = "query") -> None:
        if type(piece) is not Piece or agent not in self.graph:
            super()._check(agent, piece, what)
        if (spans := piece.spans) and (spans[0][0] < self.ends[0] or spans[-1][1] > self.ends[1]):
            raise QueryError(f"a {what} reaches beyond the cake {interval_text(*self.ends)}")

    def asked(self, cuts_only: bool, bound: mpq) -> int:
        return self.queries.cut if cuts_only else self.queries.total

    def cut(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        return self._cut(agent, piece, exact(value), from_left=True)

    def trim(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        return self._cut(agent, piece, exact(value), from_left=False)

    def _cut(self, agent: Agent, piece: Piece, value: mpq, from_left: bool) -> mpq:
        try:
            bit = self._bit[agent]
        except (KeyError, TypeError):
            self._check(agent, piece)
            raise
        memo = self._memos.get(id(piece)) or self._memo(agent, piece)
        spans, base, record = piece.spans, memo.base or memo, memo.record
        if spans and base.layout is None:
            base.layout = Layout(self._grid, base.piece.spans)
        if (total := memo.values.get(agent)) is None:
            total = self._value(agent, memo)
        if not ZERO <= value <= total:
            raise QueryError(
                f"{agent} cannot cut off {brief(value)} from a piece worth {brief(total)} to her"
            )
        kept, rule = total - value if from_left else value, self._rule
        if spans and (layout := base.layout):
            point = layout.point(agent, kept, rule != "rightmost")
            if base is not memo:
                point = max(point, spans[0][0])
            if rule == "middle":
                point = (point + layout.point(agent, kept, False)) / 2
        else:  # an empty piece may have been made for another cake
            point = min(max(piece.at, self.ends[0]), self.ends[1])
        if record.cuts is None:
            record.cuts = {}
        # The answer stands for the value that was asked, which need then not be kept too.
        if not (earlier := record.cuts.get(key := point if spans else None, 0)) & bit:
            queries = self.queries
            self._budget.check(queries.eval + queries.cut + 1)
            record.cuts[key] = earlier | bit
            queries.cut += 1
            if self.marks is not None and spans:
                self.marks.append(Mark(agent, point, spans[0][0], spans[-1][1]))
            if len(spans) > 1 or not from_left:
                self._charge(bit, base)
            if self.trace:
                self.emit(Query(agent, piece, kept, point))
        return point
