"""Runs a plan: the protocol on an oracle, with the claims watching."""

import gc
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from time import monotonic
from typing import TypeAlias

from exactcake.claims.claim import ClaimViolation
from exactcake.claims.monitor import Monitor
from exactcake.claims.state import State
from exactcake.engine.planning import Plan
from exactcake.engine.result import Result, summarise
from exactcake.engine.trail import Tracker, Trail
from exactcake.model.blame import explain, is_environmental, is_ours
from exactcake.model.budget import Budget
from exactcake.model.errors import BudgetExceeded, QueryError
from exactcake.model.fraction_support import fractions_of_answers
from exactcake.model.graphs import Agent
from exactcake.model.instance import Instance
from exactcake.model.oracle import Oracle
from exactcake.model.piece import EMPTY, Opaque, Piece, on_cake
from exactcake.model.steps import Ended, Event, Finish, Give, Step
from exactcake.model.table_oracle import TableOracle

Observer: TypeAlias = Callable[[Step], None]


def table_oracle(instance: Instance, root: Agent, budget: Budget | None = None) -> TableOracle:
    """An oracle for an instance of tables."""
    return TableOracle(
        instance.tables, instance.graph, instance.residue, root, instance.cuts, budget
    )


def execute(
    plan: Plan,
    budget: Budget | None = None,
    observers: Iterable[Observer] = (),
    on_step: Observer | None = None,
) -> Result:
    """Run `plan` on its tables. A failed claim or a spent budget is a verdict, not an error.

    Each step goes to our `observers`, and then to the user's `on_step`.
    """
    # Our own code makes next to no cycles, and the search for them would be a tenth of a run.
    pause = plan.stepwise and on_step is None and gc.isenabled()
    try:
        if pause:
            gc.disable()
        return _execute(plan, budget or Budget(), [*observers, on_step] if on_step else observers)
    finally:
        if pause:
            gc.enable()


def _execute(plan: Plan, budget: Budget, observers: Iterable[Observer]) -> Result:
    oracle = table_oracle(plan.instance, plan.root, budget)
    state = State(plan, plan.instance.tables, oracle.queries)
    monitor = Monitor(state, plan.protocol.watched)
    tracker, began = Tracker(plan), monotonic()
    monitor.on_step += [tracker, *observers]

    def emit_on_the_clock(event: Event) -> None:
        monitor(event)
        if not isinstance(event, Finish):
            budget.check()  # SubCore can go a long time without a new query

    oracle.emit = monitor if budget.seconds is None else emit_on_the_clock
    reason = None
    try:
        with nullcontext() if plan.stepwise else budget.watchdog(not plan.protocol.built_in):
            drive(plan, oracle, state, budget)
    except ClaimViolation:
        if monitor.violation is None:  # the monitor keeps it, even if a protocol catches it
            raise
    except BudgetExceeded as error:
        reason = budget.spent or str(error)
    oracle.emit = _ignore  # this ends a cycle of references, so the run's memory is freed at once
    result = summarise(plan, monitor, oracle.queries, reason)
    stopped = reason if result.verdict == "undecided" else None
    outcome: tuple[object, ...] = (result.verdict, result.reason, tracker.steps, tracker.digest)
    outcome += (dict(result.allocation), result.residue)
    if not stopped:  # a budget may run out between two steps
        outcome += (oracle.queries.eval, oracle.queries.cut, monitor.tallies)
    trail = Trail(plan, budget.queries, monotonic() - began, tracker.steps, outcome, stopped)
    return replace(result, trail=trail)


def _ignore(event: Event) -> None:
    pass


def drive(plan: Plan, oracle: Oracle, state: State, budget: Budget) -> Finish:
    """Call the protocol, then report how it ended and what it returned."""
    with on_cake(oracle.ends), nullcontext() if plan.protocol.built_in else fractions_of_answers():
        return _drive(plan, oracle, state, budget)


def _drive(plan: Plan, oracle: Oracle, state: State, budget: Budget) -> Finish:
    state.notes, state.asked = oracle.notes, oracle.asked
    oracle.marks = None if plan.stepwise else []
    try:
        finish = _call(plan, oracle)
    except (ClaimViolation, BudgetExceeded):
        raise
    except (Exception, SystemExit) as error:
        budget.check()
        if state.observer_error:  # a certificate's disk is full, or a claim is faulty
            raise state.observer_error from state.observer_error.__cause__
        if is_environmental(error):
            raise BudgetExceeded(f"this machine could not run it: {explain(error)}") from error
        if is_ours(error) and not plan.stepwise:
            raise BudgetExceeded(f"exactcake could not go on: {explain(error)}") from error
        oracle.emit(Ended(explain(error)))
        raise  # not reached while the claim protocol-finishes is watching
    if budget.spent:  # a user's protocol caught the error
        raise BudgetExceeded(budget.spent)
    if state.observer_error:
        raise state.observer_error
    oracle.emit(Ended(None))
    if not plan.stepwise:
        for agent, share in finish.allocation.items():
            oracle.emit(Give(agent, share, oracle.take_marks()))
    oracle.emit(finish)
    return finish


def _call(plan: Plan, oracle: Oracle) -> Finish:
    if plan.stepwise:
        division = plan.protocol(oracle, plan)
        allocation, residue = division.allocation, division.residue
    else:
        allocation, residue = plan.protocol(oracle), None
    if not isinstance(allocation, Mapping):
        raise QueryError(f"it returned a {type(allocation).__name__}, not a dict of agent: Piece")
    for agent, share in allocation.items():
        if agent not in plan.graph:
            raise QueryError(f"it gave a share to {agent!r}, who is not an agent")
        if type(share) is not Piece and not isinstance(share, Opaque):
            raise QueryError(f"it gave {agent} a {type(share).__name__}, not a Piece")
    return Finish({v: allocation.get(v, EMPTY) for v in plan.instance.agents}, residue)
