"""What a run showed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from exactcake.claims.claim import ClaimViolation, Tally
from exactcake.claims.monitor import Monitor
from exactcake.claims.state import State
from exactcake.fairness import Finding
from exactcake.model.graphs import Agent
from exactcake.model.instance import Instance
from exactcake.model.oracle import Queries
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq


class Share(NamedTuple):
    """An agent's value of her own share, and the average over her neighbours', if she has any."""

    value: mpq
    neighbours_average: mpq | None


@dataclass(frozen=True, repr=False)
class Result:
    """A run's verdict on one instance: `verified`, `violated` or `undecided`.

    Unless it is verified, `reason` says why, and the allocation is that of the last step.
    For an instance with densities, `densities` judges each agent against her true one, while
    `shares`, `claims` and the counts speak of the rational model.
    """

    verdict: str
    reason: str | None
    protocol: str
    guarantee: str
    instance: Instance
    root: Agent
    schedule: str
    allocation: Mapping[Agent, Piece]
    residue: Piece
    shares: Mapping[Agent, Share]
    core_calls: int
    core_methods: Mapping[str, int]
    exchanges: int
    queries: Queries
    claims: Mapping[str, Tally]
    violation: ClaimViolation | None = None
    notices: tuple[str, ...] = ()
    densities: Mapping[Agent, Finding] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether no cake is left over."""
        return not self.residue

    def fractions(self) -> dict[Agent, list[tuple[Fraction, Fraction]]]:
        """The allocation, with each interval as a pair of `Fraction`."""
        return {agent: share.fractions() for agent, share in self.allocation.items()}

    def to_json(self) -> dict[str, object]:
        """The object that `run --json` prints."""
        data: dict[str, object] = {
            "verdict": self.verdict,
            "reason": self.reason,
            "protocol": self.protocol,
            "guarantee": self.guarantee,
            "complete": self.complete,
            "root": str(self.root),
            "schedule": self.schedule,
            "allocation": {str(v): share.to_json() for v, share in self.allocation.items()},
            "residue": self.residue.to_json(),
            "shares": {
                str(v): {key: None if x is None else str(x) for key, x in share._asdict().items()}
                for v, share in self.shares.items()
            },
            "core_calls": self.core_calls,
            "core_methods": dict(self.core_methods),
            "exchanges": self.exchanges,
            "queries": {"eval": self.queries.eval, "cut": self.queries.cut},
            "interval_queries": {"eval": self.queries.interval_eval, "cut": self.queries.cut},
            "claims": {name: tally.to_json() for name, tally in self.claims.items()},
            "notices": list(self.notices),
        }
        if self.violation:
            data["violation"] = self.violation.to_json()
        if self.densities:
            data["densities"] = {str(v): found.to_json() for v, found in self.densities.items()}
        return data

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.protocol} for {len(self.allocation)} agents>"

    def _repr_html_(self) -> str:
        from exactcake.report.picture import picture

        return picture(self)


def summarise(state: State, monitor: Monitor, queries: Queries, undecided: str | None) -> Result:
    """The result of a run that has ended, from the claims' own record of it."""
    plan, violation = state.plan, monitor.violation
    graph = plan.instance.graph
    notices = plan.instance.notices
    if outside := [str(v) for v in graph if v not in plan.graph]:
        notices += (f"The graph is disconnected, so these get nothing: {', '.join(outside)}.",)
    return Result(
        verdict="violated" if violation else "undecided" if undecided else "verified",
        reason=str(violation) if violation else undecided,
        protocol=plan.protocol.name,
        guarantee=plan.protocol.guarantee,
        instance=plan.instance,
        root=plan.root,
        schedule=plan.schedule,
        allocation=state.allocation(),
        residue=state.unallocated(),
        shares={
            v: Share(
                state.value(v, v), state.neighbours_value(v) / len(graph[v]) if graph[v] else None
            )
            for v in graph
        },
        core_calls=len(state.calls),
        core_methods=dict(Counter(call.method for call in state.calls)),
        exchanges=len(state.hops),
        queries=queries,
        claims=monitor.tallies,
        violation=violation,
        notices=notices,
    )
