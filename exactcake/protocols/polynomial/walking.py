"""Section 3: an envy-free trimming of the model, and the walk that lets someone pay."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx

from exactcake.model.graphs import Agent, Graph
from exactcake.model.numbers import ONE, ZERO
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq
from exactcake.model.table_oracle import TableOracle
from exactcake.model.valuation import Valuation
from exactcake.protocols.paper.core import place
from exactcake.protocols.polynomial.plans import Holds, Slivers, Trimming


def trim(graph: Graph, known: Slivers, floor: Sequence[mpq]) -> tuple[Trimming, Holds]:
    """An envy-free plan. It asks only the model, in which P_j is [2j, 2j+2] and Q_j its left."""
    agents, n = list(graph), len(graph)
    ends = (ZERO, mpq(2 * n))

    def model(v: Agent) -> Valuation:
        cells = zip(known.of_sliver[v], known.of_piece[v], strict=True)
        return Valuation([worth for q, p in cells for worth in (q, p - q)], ends=ends)

    oracle = TableOracle({v: model(v) for v in agents}, graph, Piece([ends], ends), agents[0])
    launch = [Piece([(2 * j + floor[j], 2 * j + 2)], ends) for j in range(n)]
    held, _ = place(oracle, launch, agents, "auto")
    s = {j: min(2 - part.length, ONE) for j, part in held.values()}
    return Trimming(known, [s[j] for j in range(n)]), {v: held[v][0] for v in agents}


def witness(plan: Trimming, holds: Holds) -> tuple[Agent, int]:
    """The agent and piece with the greatest bonus, as a fraction of her value of the pot."""
    return max(
        ((a, j) for a in holds for j in range(len(holds))),
        key=lambda at: (plan.left[at[0]][holds[at[0]]] - plan.left[at[0]][at[1]]) / plan.pot[at[0]],
    )


def walk(graph: Graph, holds: Holds, a: Agent, target: int) -> Iterator[Holds]:
    """The assignments that are met while piece `target` is passed towards `a`."""
    yield holds
    (holder,) = (v for v in holds if holds[v] == target)
    towards = nx.shortest_path(graph, a, holder)[:0:-1]
    for u, nearer in pairwise(towards):
        cycle = [nearer, *nx.shortest_path(graph, u, nearer)]
        holds = {**holds, **{taker: holds[seen] for taker, seen in pairwise(cycle)}}
        yield holds
