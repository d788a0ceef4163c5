"""`run` and `make_oracle`: the Python API's way into the engine."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from os import PathLike

from exactcake.certificate.writer import Writer
from exactcake.engine.execution import execute, table_oracle
from exactcake.engine.planning import make_plan
from exactcake.engine.result import Result
from exactcake.formats.load import load
from exactcake.formats.values import read_tolerance
from exactcake.model.budget import Budget
from exactcake.model.errors import InputError, check_output
from exactcake.model.graphs import Agent
from exactcake.model.steps import Step
from exactcake.model.table_oracle import TableOracle
from exactcake.protocols.catalogue import file_of
from exactcake.protocols.declaration import Protocol


def run(
    instance: object,
    graph: object = None,
    *,
    protocol: str | Protocol = "main",
    root: Agent | None = None,
    schedule: str = "paper",
    core: str = "auto",
    certificate: str | PathLike[str] | None = None,
    max_queries: int | None = None,
    max_seconds: float | None = None,
    tolerance: object = 0,
    on_step: Callable[[Step], None] | None = None,
    cake: object = None,
) -> Result:
    """Run a protocol with every claim checked at every step.

    `instance`, `graph` and `cake` are as for `load`. A failed claim raises ClaimViolation. If a
    budget runs out, the verdict is `undecided`. `tolerance` is the shortfall to accept for
    densities that no rational model matches exactly; it has no effect on tables.

    >>> run({"Ann": [1, 0], "Bo": [1, 1]}).allocation
    {'Ann': Piece([0, 1/4]), 'Bo': Piece([1/4, 1])}
    """
    loaded, allowed = load(instance, graph, cake=cake), read_tolerance(tolerance)
    check_output(certificate, instance, graph, file_of(protocol))
    planner = partial(make_plan, protocol=protocol, root=root, schedule=schedule, core=core)
    budget = Budget(max_queries, max_seconds)
    if len(loaded.tables) < len(loaded.agents):
        from exactcake.runner.refining import run_densities

        result = run_densities(loaded, planner, budget, on_step, certificate, allowed)
    else:
        plan = planner(loaded)
        with closing(Writer(certificate, plan)) as writer:
            result = execute(plan, budget, [writer.step], on_step)
            writer.finish(result)
    if result.violation:
        result.violation.result = result
        raise result.violation
    return result


def make_oracle(instance: object, graph: object = None, *, cake: object = None) -> TableOracle:
    """An oracle on which to call the functions of `exactcake.protocols`.

    It counts in `queries`. No claim is checked.
    """
    loaded = load(instance, graph, cake=cake)
    if len(loaded.tables) < len(loaded.agents):
        raise InputError("a density's cuts are irrational, so it has no exact oracle; use run")
    return table_oracle(loaded, loaded.agents[0])
