"""The oracle for piecewise-constant valuations: memoised, counted and on a budget."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from operator import neg

from exactcake.errors import QueryError
from exactcake.model.budget import Budget
from exactcake.model.graphs import Agent, Graph
from exactcake.model.numbers import ZERO, Exact, brief, exact
from exactcake.model.oracle import Oracle, Queries
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.model.steps import Query
from exactcake.model.valuation import Valuation

CUT_RULES = ("leftmost", "rightmost", "middle")


class _Sums:
    """One agent's suffix sums over one piece, which make each later query a binary search."""

    __slots__ = ("anchors", "charged", "suffixes")

    def __init__(self, valuation: Valuation, piece: Piece) -> None:
        # Right of a point x of interval k, the piece is worth anchors[k] - valuation.up_to(x).
        self.anchors: list[mpq] = []
        self.suffixes = [ZERO]
        self.charged = False
        for start, end in reversed(piece._spans):
            self.anchors.append(self.suffixes[-1] + valuation.up_to(end))
            self.suffixes.append(self.anchors[-1] - valuation.up_to(start))
        self.anchors.reverse()
        self.suffixes.reverse()


class TableOracle(Oracle):
    """Answers from the true valuations. `cuts` picks among the valid answers to a cut query."""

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
        self.queries = Queries()
        self._valuations = valuations
        self._rule = cuts
        self._budget = budget or Budget()
        self._trace = False
        self._values: dict[Agent, dict[Piece, mpq]] = {v: {} for v in graph}
        self._points: dict[tuple[Agent, Piece, mpq], mpq] = {}
        self._sums: dict[Agent, dict[Piece, _Sums]] = {v: {} for v in graph}

    def eval(self, agent: Agent, piece: Piece) -> mpq:
        try:
            value = self._values[agent].get(piece)
        except (KeyError, TypeError):
            value = None
        if value is None:
            self._check(agent, piece)
            self._budget.check(self.queries.total + 1)
            value, sums, k = self._measure(agent, piece)
            self._values[agent][piece] = value
            self.queries.eval += 1
            if piece._spans:
                partial = value is not sums.suffixes[k]  # it starts inside an interval of its base
                self._charge(sums, needs_all=not partial or len(piece._spans) > 1)
                self.queries.interval_eval += partial
            if self._trace:
                self._emit(Query(agent, piece, value, None))
        return value

    def cut(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        return self._cut(agent, piece, exact(value), from_left=True)

    def trim(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        return self._cut(agent, piece, exact(value), from_left=False)

    def _measure(self, agent: Agent, piece: Piece) -> tuple[mpq, _Sums, int]:
        # The worth of a piece, the sums of its base, and the base's interval that it starts in.
        base = piece if piece._base is None else piece._base
        if (sums := self._sums[agent].get(base)) is None:
            sums = self._sums[agent][base] = _Sums(self._valuations[agent], base)
        k = len(base._spans) - len(piece._spans)
        if not piece._spans or piece._spans[0][0] == base._spans[k][0]:
            return sums.suffixes[k], sums, k
        return sums.anchors[k] - self._valuations[agent].up_to(piece._spans[0][0]), sums, k

    def _charge(self, sums: _Sums, needs_all: bool) -> None:
        if needs_all and not sums.charged:
            sums.charged = True
            self.queries.interval_eval += len(sums.anchors)

    def _cut(self, agent: Agent, piece: Piece, value: mpq, from_left: bool) -> mpq:
        self._check(agent, piece)
        total, sums, _ = self._measure(agent, piece)
        if not 0 <= value <= total:
            raise QueryError(
                f"{agent} cannot cut off {brief(value)} from a piece worth {brief(total)} to her"
            )
        kept = total - value if from_left else value
        if (point := self._points.get((agent, piece, kept))) is None:
            self._budget.check(self.queries.total + 1)
            point = self._points[agent, piece, kept] = self._answer(agent, piece, sums, kept)
            self.queries.cut += 1
            self._charge(sums, needs_all=len(piece._spans) > 1 or not from_left)
            if self._trace:
                self._emit(Query(agent, piece, kept, point))
        return point

    def _answer(self, agent: Agent, piece: Piece, sums: _Sums, kept: mpq) -> mpq:
        spans, valuation = piece._spans, self._valuations[agent]
        if not spans:
            return ZERO
        count = len(sums.anchors)
        first = count - len(spans)
        answers = []
        if self._rule != "rightmost":
            k = bisect_left(sums.suffixes, -kept, first + 1, count, key=neg) - 1
            answers.append(max(spans[k - first][0], valuation.leftmost(sums.anchors[k] - kept)))
        if self._rule != "leftmost":
            k = bisect_right(sums.suffixes, -kept, first + 1, count, key=neg) - 1
            answers.append(min(spans[k - first][1], valuation.rightmost(sums.anchors[k] - kept)))
        return answers[0] if len(answers) == 1 else (answers[0] + answers[1]) / 2
