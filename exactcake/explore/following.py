"""Follows paths through a protocol, and decides its claims on each."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import monotonic

import cloudpickle

from exactcake.claims import CLAIMS
from exactcake.claims.claim import Claim
from exactcake.claims.comparison import Comparison
from exactcake.claims.monitor import Monitor
from exactcake.claims.state import State
from exactcake.engine import drive, execute
from exactcake.errors import BudgetExceeded, QueryError
from exactcake.explore.paths import GaveUp, Path, Script, Solver
from exactcake.explore.symbolic_oracle import SymbolicOracle, evaluate
from exactcake.explore.terms import smt
from exactcake.model.budget import Budget
from exactcake.model.graphs import Agent
from exactcake.model.instance import Instance
from exactcake.model.piece import Piece
from exactcake.model.plan import Plan
from exactcake.model.rational import mpq
from exactcake.model.steps import Finish
from exactcake.model.table_oracle import CUT_RULES, TableOracle

_REPLAY_SECONDS = 10


@dataclass
class Progress:
    """What a spell of work found. `open` are the branches that it left for later."""

    paths: int = 0
    open: list[Script] = field(default_factory=list)
    troubles: dict[str, int] = field(default_factory=dict)
    claims: dict[str, None] = field(default_factory=dict)
    counterexample: Instance | None = None


class _State(State):
    def worth(self, agent: Agent, piece: Piece) -> mpq:
        return self._measures[agent].value(piece)  # symbolic pieces have no hash to remember by


class _Obligations(Monitor):
    """Collects what the claims need, for one question to the solver at the end of the path."""

    def __init__(self, state: State, claims: Iterable[Claim]) -> None:
        super().__init__(state, claims)
        self.needed: dict[str, None] = {}
        self.claims: dict[str, None] = {}

    def judge(self, claim: Claim, comparisons: Iterable[Comparison]) -> None:
        self.claims[claim.id] = None
        for comparison in comparisons:
            self.needed[smt(comparison.holds)] = None
            if comparison.holds is False:
                raise _Failed


class _Failed(BaseException):
    """A claim fails on the whole path."""


class _Scripted(TableOracle):
    """Answers cut queries with given points, after checking that each is valid."""

    answers: Iterator[mpq]

    def _cut(self, agent: Agent, piece: Piece, value: mpq, from_left: bool) -> mpq:
        point = next(self.answers)
        if self.eval(agent, piece.left(point) if from_left else piece.right(point)) != value:
            raise QueryError("the scripted answer is not valid")
        return point


def follow(
    job: bytes, scripts: list[Script], spell: float, most: int | None, seconds: float | None
) -> Progress:
    """Go depth first from `scripts`, for about `spell` seconds, or `most` paths."""
    plan, solver = cloudpickle.loads(job), Solver()
    progress, pause, budget = (
        Progress(open=list(scripts)),
        monotonic() + spell,
        Budget(None, seconds),
    )
    script: Script = ()
    try:
        with budget.watchdog():
            while progress.open and progress.paths != most and not progress.counterexample:
                path = Path(solver, script := progress.open.pop(), budget.deadline)
                _walk(plan, path, progress)
                budget.check()
                if path.trouble:
                    progress.troubles[path.trouble] = progress.troubles.get(path.trouble, 0) + 1
                    solver = Solver()  # its stack may be anywhere
                progress.paths += not path.trouble
                progress.open += path.forks
                if monotonic() > pause:
                    break
    except BudgetExceeded:
        progress.open.append(script)
    return progress


def _walk(plan: Plan, path: Path, progress: Progress) -> None:
    oracle = SymbolicOracle(plan, path)
    claims = [claim for claim in (*CLAIMS, *plan.protocol.claims) if claim._provable]
    monitor = oracle._emit = _Obligations(_State(plan, oracle.unknowns, None), claims)
    randomness, finish = random.getstate(), None
    try:
        with suppress(_Failed):
            finish = drive(plan, oracle, monitor.state, Budget())
        if path.trouble:  # the protocol caught it
            return
        if random.getstate() != randomness:
            path.give_up("the protocol uses random numbers")
        path.finish()
        progress.claims |= monitor.claims
        broken = f"(not (and true {' '.join(monitor.needed)}))"
        if finish is None or path.possible([broken]):
            progress.counterexample = _confirm(plan, path, oracle, broken)
            if progress.counterexample is None:
                path.give_up(
                    "a claim fails symbolically, but the ordinary engine did not confirm it"
                )
        else:
            _cross_check(plan, path, oracle, finish, progress)
    except GaveUp:
        path.trouble = path.trouble or "the protocol keeps answers from an earlier run"


def _instance(plan: Plan, oracle: SymbolicOracle, model: Sequence[mpq]) -> Instance:
    valuations = {v: unknown.concrete(model) for v, unknown in oracle.unknowns.items()}
    return replace(plan.instance, valuations=valuations)


def _is_violated(plan: Plan, instance: Instance) -> bool:
    return bool(execute(replace(plan, instance=instance), Budget(None, _REPLAY_SECONDS)).violation)


def _confirm(plan: Plan, path: Path, oracle: SymbolicOracle, broken: str) -> Instance | None:
    # Only what the ordinary engine reproduces is reported as a counterexample.
    for rule in CUT_RULES:
        answering = [
            text for unknown in oracle.unknowns.values() for text in unknown.answering(rule)
        ]
        if (model := path.model([broken, *answering])) is not None:
            instance = replace(_instance(plan, oracle, model), cuts=rule)
            if _is_violated(plan, instance):
                return instance
    return None


def _cross_check(
    plan: Plan, path: Path, oracle: SymbolicOracle, finish: Finish, progress: Progress
) -> None:
    # One concrete run of each path guards against code that can tell terms from rationals.
    if (model := path.model()) is None:
        path.give_up("a path turned out to be infeasible")
    instance = _instance(plan, oracle, model)
    scripted = _Scripted(instance._tables, instance.graph, instance.residue, plan.root)
    scripted.answers = (evaluate(point, model) for point in oracle.answers)
    concrete = replace(plan, instance=instance)
    expected = {
        v: Piece((evaluate(a, model), evaluate(b, model)) for a, b in share._spans)
        for v, share in finish.allocation.items()
    }
    try:
        found = drive(concrete, scripted, State(concrete, instance._tables, None), Budget())
        if found.allocation == expected:
            return
    except (Exception, SystemExit):
        pass
    if not _is_violated(plan, instance):
        path.give_up("the protocol acts differently on rationals than on symbolic values")
    progress.counterexample = instance
