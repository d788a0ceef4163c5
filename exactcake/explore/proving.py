"""`prove`: decides a protocol's guarantee for all valuations, by symbolic execution."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from time import monotonic
from typing import TYPE_CHECKING

import cloudpickle

from exactcake.catalogue import find
from exactcake.declare import Protocol
from exactcake.errors import BudgetExceeded, InputError
from exactcake.explore.shapes import make_graph
from exactcake.explore.shrinking import shrink_plan
from exactcake.explore.workers import local_pool, worker_count
from exactcake.model.budget import Budget
from exactcake.model.graphs import Agent, Graph
from exactcake.model.instance import Instance
from exactcake.model.numbers import ONE
from exactcake.model.plan import Plan
from exactcake.model.valuation import Valuation
from exactcake.planning import make_plan
from exactcake.result import Result

if TYPE_CHECKING:
    from exactcake.explore.following import Progress

_SPELL_SECONDS = 3.0


@dataclass(frozen=True)
class Proof:
    """The verdict is `proved`, `violated` or `undecided`.

    `paths` were followed to their end, and `open_branches` were not yet entered. `claims` are
    those decided on each path. `counterexample` is the ordinary engine's violated run.
    """

    verdict: str
    reason: str | None
    protocol: str
    guarantee: str
    complete: bool
    graph: Graph
    root: Agent
    paths: int
    open_branches: int
    claims: tuple[str, ...]
    counterexample: Result | None = None

    def to_json(self) -> dict[str, object]:
        """The object that `prove --json` prints."""
        run = self.counterexample
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "protocol": self.protocol,
            "guarantee": self.guarantee,
            "complete": self.complete,
            "agents": [str(v) for v in self.graph],
            "edges": [[str(u), str(v)] for u, v in self.graph.edges],
            "root": str(self.root),
            "paths": self.paths,
            "open_branches": self.open_branches,
            "claims": list(self.claims),
            "counterexample": run.instance.to_json() if run else None,
            "violation": run.violation.to_json() if run and run.violation else None,
        }


def prove(
    protocol: str | Protocol,
    agents: int | None = None,
    graph: object = None,
    *,
    root: Agent | None = None,
    schedule: str = "paper",
    core: str = "auto",
    max_paths: int | None = None,
    max_seconds: float | None = 300,
    workers: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Proof:
    """Run the unchanged protocol on every feasible path, for `agents` agents called A, B, C, ....

    `graph` is as for `generate`; it is complete by default, and for tree-core a path.
    """
    if find_spec("z3") is None:
        raise InputError('prove needs z3: pip install ".[prove]"')
    found = find(protocol)
    if graph is None:
        graph = "path" if found._is_papers("tree-core") else "complete"
        if (agents := found.agents if agents is None else agents) is None:
            raise InputError(f"say for how many agents to prove {found.name}, as in --agents 3")
    network = make_graph(graph, found.agents if agents is None else agents)
    placeholder = Instance(dict.fromkeys(network, Valuation([ONE])), network)
    planner = partial(make_plan, protocol=found, root=root, schedule=schedule, core=core)
    plan = planner(placeholder)
    total = _explore(plan, Budget(max_paths, max_seconds), worker_count(workers), on_progress)

    verdict, reason, run = "proved", None, None
    if total.counterexample:
        try:
            run = shrink_plan(total.counterexample, planner, 20, keep_graph=True)
            verdict, reason = "violated", run.reason
        except (BudgetExceeded, InputError):
            verdict, reason = "undecided", "a counterexample did not fail a second time"
    elif total.troubles or total.open:
        reasons = [f"on {n:,} of the paths, {trouble}" for trouble, n in total.troubles.items()]
        reasons += [f"the budget ran out with {len(total.open):,} branches open"] * bool(total.open)
        verdict, reason = "undecided", "; ".join(reasons)
    return Proof(
        verdict,
        reason,
        found.name,
        found.guarantee,
        found.complete,
        network,
        plan.root,
        total.paths,
        len(total.open),
        tuple(total.claims),
        run,
    )


def _explore(
    plan: Plan, budget: Budget, workers: int, on_progress: Callable[[int, int], None] | None
) -> Progress:
    # Even one worker is a separate process: a protocol that kills it must not pass for proved.
    from exactcake.explore.following import Progress, follow

    job, total = cloudpickle.dumps(plan), Progress(open=[()])
    running: set[Future[Progress]] = set()
    with local_pool(1 if budget.queries is not None else workers) as pool:
        while not total.counterexample:
            seconds = None if budget.deadline is None else budget.deadline - monotonic()
            most = None if budget.queries is None else budget.queries - total.paths
            while (
                total.open
                and len(running) < pool.size
                and most != 0
                and (seconds is None or seconds > 0)
            ):
                spell = _SPELL_SECONDS if len(total.open) > pool.size else _SPELL_SECONDS / 10
                arguments = (job, [total.open.pop()], spell, most, seconds)
                running.add(pool.submit(follow, arguments, seconds and seconds + 40))
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                running.remove(future)
                _merge(total, future)
            if on_progress:
                on_progress(total.paths, len(total.open) + len(running))
    return total


def _merge(total: Progress, future: Future[Progress]) -> None:
    try:
        part = future.result()
    except InputError:
        raise
    except Exception as error:
        reason = f"a worker was lost ({type(error).__name__}: {error})"
        total.troubles[reason] = total.troubles.get(reason, 0) + 1
        return
    total.paths += part.paths
    total.open += part.open
    total.claims |= part.claims
    total.counterexample = total.counterexample or part.counterexample
    for trouble, paths in part.troubles.items():
        total.troubles[trouble] = total.troubles.get(trouble, 0) + paths
