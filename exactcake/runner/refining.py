"""Runs a protocol on ever finer models, until its allocation is fair for the true densities."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from os import PathLike

from exactcake.certificate.writer import Writer, shares_json
from exactcake.engine.execution import execute
from exactcake.engine.fairness import findings
from exactcake.engine.planning import Plan
from exactcake.engine.result import Result
from exactcake.formats.densities.folding import grid_for, model_of, unfold
from exactcake.model.budget import Budget
from exactcake.model.errors import InputError
from exactcake.model.instance import Instance
from exactcake.model.numbers import brief
from exactcake.model.rational import mpq
from exactcake.model.steps import Step
from exactcake.model.valuation import Formula, Valuation
from exactcake.model.words import quoted

MODEL_CELLS = (16, 64, 256, 1024, 4096)


def run_densities(
    instance: Instance,
    planner: Callable[[Instance], Plan],
    budget: Budget,
    on_step: Callable[[Step], None] | None,
    certificate: str | PathLike[str] | None,
    tolerance: mpq,
) -> Result:
    """The result of the first model that settles the guarantee, or else of the finest reached."""
    if instance.residue != instance.cake or instance.allocation:
        raise InputError('densities cannot be combined with "residue" or "allocation"')
    best: tuple[Plan, list[mpq], list[Step], Result, Result] | None = None
    for cells in MODEL_CELLS:
        grid = grid_for(instance, cells)
        plan, steps = planner(model_of(instance, grid)), list[Step]()
        header = _header(instance, grid, tolerance)
        with closing(Writer(certificate, plan, header)) as writer:
            model = execute(plan, budget, [writer.step, steps.append], on_step)
            result = _judged(instance, grid, model, tolerance)
            if not plan.stepwise:  # the paper's shares are not connected anyway
                result = replace(result, notices=(*result.notices, *_splits(model, result)))
            writer.finish(model, trailer := _trailer(result))
        trail = model.trail and replace(model.trail, header=header, trailer=trailer)
        result = replace(result, trail=trail)
        if model.verdict == "undecided" and best is not None:
            # The budget ended this model, so the last one's findings and certificate stand.
            plan, grid, steps, earlier, result = best
            with closing(Writer(certificate, plan, _header(instance, grid, tolerance))) as writer:
                for step in steps:
                    writer.step(step)
                writer.finish(earlier, _trailer(result))
            return replace(result, reason=f"{result.reason} While refining, {model.reason}.")
        if model.verdict != "verified" or result.verdict == "verified" or not model.guarantee:
            break
        best = (plan, grid, steps, model, result)
    return result


def _splits(model: Result, result: Result) -> Iterator[str]:
    counts = {
        v: (len(share.intervals), len(result.allocation[v].intervals))
        for v, share in model.allocation.items()
    }
    if split := [v for v, (before, after) in counts.items() if after > before]:
        before, after = counts[split[0]]
        yield (
            f"Folding has made {len(split):,} of the {len(counts):,} shares disconnected, or more "
            f"so: {quoted(split[0])} gets {after:,} intervals, where the protocol gave {before:,}."
        )


def _folds_exactly(f: Valuation | Formula) -> bool:
    if isinstance(f, Valuation):
        return True
    return f.polynomials is not None and all(len(terms) <= 2 for terms in f.polynomials)


def _judged(instance: Instance, grid: list[mpq], model: Result, tolerance: mpq) -> Result:
    allocation = {v: unfold(share, grid) for v, share in model.allocation.items()}
    notice = (
        f"The steps and their claims concern a rational model of {len(grid) - 1:,} folded cells."
    )
    result = replace(
        model,
        instance=instance,
        allocation=allocation,
        residue=unfold(model.residue, grid),
        notices=(*model.notices, notice),
    )
    if model.verdict != "verified":
        return result
    if model.guarantee is None:
        if all(map(_folds_exactly, instance.valuations.values())):
            return result
        reason = "The protocol's own claims hold for a model, which is all that can be shown here."
        return replace(result, verdict="undecided", reason=reason)
    found = findings(instance, allocation, model.guarantee)
    agent = max(found, key=lambda v: found[v].short_by)
    worst = f"for the true densities, {quoted(agent)} is {found[agent]}"
    if found[agent].short_by > tolerance:
        reason = (
            f"The guarantee holds for the model, but {worst}. "
            "Pass --tolerance to accept such a shortfall."
        )
        return replace(result, densities=found, verdict="undecided", reason=reason)
    reason = f"Within the tolerance {brief(tolerance)}: {worst}."
    return replace(result, densities=found, reason=reason if found[agent].short_by else None)


def _header(instance: Instance, grid: list[mpq], tolerance: mpq) -> dict[str, object]:
    def true(f: Valuation | Formula) -> object:
        if isinstance(f, Valuation):
            return f.to_json()
        if f.polynomials is None:
            return {"expression": f.text}
        terms = [[str(c) for c in stretch] for stretch in f.polynomials]
        return {"breaks": [str(x) for x in f.breaks], "polynomials": terms}

    agents = {str(v): true(f) for v, f in instance.valuations.items()}
    return {"grid": [str(x) for x in grid], "tolerance": str(tolerance), "agents": agents}


def _trailer(result: Result) -> dict[str, object]:
    # Only what the checker can confirm: the shortfalls that are known exactly.
    exact = {str(v): str(found.short_by) for v, found in result.densities.items() if found.exact}
    return {"unfolded": shares_json(result.allocation), "shortfalls": exact}
