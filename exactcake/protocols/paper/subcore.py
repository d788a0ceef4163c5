"""Algorithm 5, under the strict order, and with inherited benchmarks dropped.

A benchmark b'_j is j's best uncontested piece. That each winner meets hers is a claim.
"""

from collections.abc import Sequence
from operator import attrgetter

from exactcake.model.errors import InputError
from exactcake.model.graphs import Agent
from exactcake.model.oracle import Oracle
from exactcake.model.piece import Piece
from exactcake.model.steps import Contest, Launch, Return, Vacancy
from exactcake.protocols.paper.strict_order import (
    Margin,
    StrictOrder,
    greatest,
    strict_order,
    untrimmed,
)

_INDEX = attrgetter("index")


def subcore(
    oracle: Oracle, pieces: Sequence[Piece], agents: Sequence[Agent]
) -> dict[Agent, tuple[int, Piece]]:
    """Give each agent a right part of a different piece, as (its index, the part).

    Nobody envies another's part or an unallocated piece, and some agent's piece is whole.
    """
    if len(agents) > len(pieces):
        raise InputError(f"SubCore cannot place {len(agents)} agents on {len(pieces)} pieces")
    held = _subcore(oracle, strict_order(oracle, pieces, agents), untrimmed(oracle, pieces), agents)
    return {v: (held[v].index, held[v].part) for v in agents}


def _subcore(
    oracle: Oracle, order: StrictOrder, launch: Sequence[Margin], agents: Sequence[Agent]
) -> dict[Agent, Margin]:
    oracle.emit(Launch(len(launch), len(agents)))
    held: dict[Agent, Margin] = {}
    for m, newcomer in enumerate(agents, 1):
        taken, ranking = set(map(_INDEX, held.values())), order[newcomer]
        free: list[Margin] = []
        contested: list[Margin] = []
        for margin in launch:
            (contested if margin.index in taken else free).append(margin)
        # Ties go to the piece that is seen first, so seeing free pieces first avoids contests.
        best_free = ranking.best_value(free)
        if not held or ranking.best_value(contested) < best_free:
            held[newcomer] = ranking.favourite(free)
        else:
            held = _contest(oracle, order, agents[:m], contested, free)
    oracle.emit(Return())
    return held


def _contest(
    oracle: Oracle,
    order: StrictOrder,
    agents: Sequence[Agent],
    contested: Sequence[Margin],
    uncontested: Sequence[Margin],
) -> dict[Agent, Margin]:
    # Lines 5 to 14: m agents contest m - 1 pieces, starting again from the launch margins.
    benchmark = {j: order[j].best_value(uncontested) for j in agents}
    trims = {
        margin: [
            order[j].trim(margin.index, b) for j, b in benchmark.items() if b < order[j][margin]
        ]
        for margin in contested
    }

    def margins_against(winners: Sequence[Agent]) -> list[Margin]:
        # On each piece, the rightmost trim by an agent outside W.
        return [
            greatest([t for t in made if t.by not in winners] or [start])
            for start, made in trims.items()
        ]

    rightmost = [margin.by for margin in margins_against([])]
    winners = [j for j in agents if j in rightmost]
    while len(winners) < len(contested):
        margins = margins_against(winners)
        used = {margin.index for margin in _subcore(oracle, order, margins, winners).values()}
        free = next(margin for margin in margins if margin.index not in used)
        oracle.emit(Vacancy(free.index, winners, free.by if free.by in agents else None))
        winners = [j for j in agents if j in winners or j == free.by]

    held = _subcore(oracle, order, margins_against(winners), winners)
    loser = next(j for j in agents if j not in winners)
    held[loser] = order[loser].favourite(uncontested)
    oracle.emit(Contest(uncontested, dict(held), loser))
    return held
