"""Claims about the numbers of queries and Core calls."""

from collections.abc import Iterator
from functools import cache

from exactcake.claims import formulas
from exactcake.claims.claim import claim
from exactcake.claims.comparison import Comparison, at_most, equal
from exactcake.claims.dominance import diffusing, ends_creation, ends_paper_creation
from exactcake.claims.state import State
from exactcake.model.rational import mpq
from exactcake.model.steps import Dominant, Finish, Launch, Return, Route, Snapshot


@cache
def subcore_bound(pieces: int, agents: int) -> int:
    """T(n'', n') by the recurrence in the proof of Lemma 3."""
    return sum(
        sum(subcore_bound(m - 1, i) for i in range(1, m))
        + sum(i + 1 for i in range(1, m - 1))
        + pieces
        + agents * pieces
        for m in range(1, agents + 1)
    )


def _spent(state: State) -> int:
    return state.queries.eval + state.queries.cut if state.queries else 0


def _central(state: State) -> bool:
    found, least = state.eccentricities
    return found == least


def _main_by_subcore(event: Finish, state: State) -> bool:
    # Theorem 3 speaks of the paper's own schedule, Core and choice of root.
    return (
        bool(state.queries)
        and state.plan.schedule == "paper"
        and all(call.method == "subcore" for call in state.calls)
        and _central(state)
    )


@claim("subcore-queries", "Lemma 3", Return)
def subcore_queries(event: Return, state: State) -> Iterator[Comparison]:
    """A SubCore call on n'' pieces and n' agents asks at most T(n'', n') queries."""
    before, call = state.marks[-1]
    if isinstance(call, Launch) and (spent := _spent(state) - before):
        what = "the queries of this SubCore call against T(n'', n')"
        yield Comparison(
            mpq(spent), "<=", mpq(subcore_bound(call.pieces, call.agents)), what, (), False
        )


@claim(
    "core-queries",
    "Lemma 3",
    Snapshot,
    when=lambda step, state: bool(state.marks) and not step.method.startswith("market"),
)
def core_queries(step: Snapshot, state: State) -> Iterator[Comparison]:
    """A Core call by SubCore among m agents asks at most m + T(m, m-1) queries."""
    m = len(step.shares)
    what = "the queries of this Core call against m + T(m, m-1)"
    yield at_most(_spent(state) - state.marks[-1][0], m + subcore_bound(m, m - 1), what)


@claim("path-degree-sum", "Lemma 2", Route, provable=True)
def path_degree_sum(step: Route, state: State) -> Iterator[Comparison]:
    """The degrees of u_1 ... u_k, plus k, add up to at most 3n."""
    total = sum(len(state.graph[u]) + 1 for u in step.path[:-1])
    yield at_most(total, 3 * len(state.graph), "the degree sum plus k against 3n", *step.path)


@claim("path-product", "Lemma 2", Route, provable=True)
def path_product(step: Route, state: State) -> Iterator[Comparison]:
    """|S_1| is the product of d(u_i) + d(u_i+1) + 1 along the path, which is at most (6n/k)^k."""
    k, product = len(step.path) - 1, formulas.path_product(state.graph, step.path)
    bound = mpq(6 * len(state.graph), k) ** k
    yield at_most(product, bound, "the product against (6n/k)^k", *step.path)
    yield equal(len(step.snapshots), product, "|S_1| against the product", *step.path)


@claim("path-length", "Theorem 3", Route, when=lambda step, state: _central(state), provable=True)
def path_length(step: Route, state: State) -> Iterator[Comparison]:
    """With the root in the centre of the graph, the path has k ≤ n/2."""
    yield at_most(len(step.path) - 1, mpq(len(state.graph), 2), "k against n/2", *step.path)


@claim(
    "root-central",
    "Algorithm 1",
    Dominant,
    when=lambda step, state: state.plan.default_root and ends_creation(step, state),
    provable=True,
)
def root_central(step: Dominant, state: State) -> Iterator[Comparison]:
    """Unless a root is given, it is in the centre of the graph."""
    found, least = state.eccentricities
    yield equal(found, least, "the root {0}'s eccentricity against the radius", state.root)


def _collecting(step: Snapshot, state: State) -> bool:
    return not state.dominant and state.route is None


@claim("exchange-due", "Algorithm 2, line 8", Snapshot, when=_collecting, provable=True)
def exchange_due(step: Snapshot, state: State) -> Iterator[Comparison]:
    """The exchange is not put off. Until a neighbour of the root has an insignificant piece, a
    Core call is made only if each agent has fewer of them than the product along her path."""
    if held := state.collected():
        for u, number in held.items():
            what = "{0}'s insignificant pieces before this call, against her product less 1"
            yield at_most(number, state.snapshots_needed[u] - 1, what, u)


@claim("create-core-calls", "Theorem 1; Lemma 2", Dominant, when=ends_creation, provable=True)
def create_core_calls(step: Dominant, state: State) -> Iterator[Comparison]:
    """CreateDominance makes at most (n-1)·C + ⌈(n/2) ln(n-2)⌉ Core calls, where C is the
    greatest product along a shortest path."""
    n = len(state.graph)
    bound = max(n - 1, 1) * max(state.snapshots_needed.values())
    yield at_most(len(state.calls), bound + formulas.calls_to_dominate(n), "the Core calls so far")


@claim(
    "create-schedule",
    "Algorithm 2, lines 4 and 16",
    Dominant,
    when=ends_paper_creation,
    provable=True,
)
def create_schedule(step: Dominant, state: State) -> Iterator[Comparison]:
    """Once a neighbour of the root holds an insignificant piece, ⌈(n/2) ln(n-2)⌉ Core calls
    follow, unless the residue runs out."""
    if not state.residue:
        return
    neighbours = set(state.graph[state.root])
    if state.hops and state.hops[-1].taker in neighbours and state.route:
        reached = max(state.route.snapshots)
    else:
        numbers = range(1, len(state.calls) + 1)
        hits = (j for j in numbers if state.reaches_neighbour(j))
        reached = next(hits, 0)
    yield equal(int(reached > 0), 1, "whether a neighbour of the root has an insignificant piece")
    rounds = formulas.calls_to_dominate(len(state.graph))
    yield equal(len(state.calls) - reached, rounds, "the Core calls since then")


@claim("diffuse-core-calls", "Theorem 2", Dominant, Finish, when=diffusing, provable=True)
def diffuse_core_calls(step: Dominant | Finish, state: State) -> Iterator[Comparison]:
    """A cutter among m agents makes K_v = ⌈(m-2) ln 3⌉ Core calls, or fewer if the residue runs
    out or the schedule is adaptive. DiffuseDominance makes at most n² in all."""
    if isinstance(step, Finish):
        calls = len(state.calls) - state.created_after
        yield at_most(calls, len(state.graph) ** 2, "the Core calls of DiffuseDominance against n²")
    elif state.turn is not None:
        compare = equal if state.plan.schedule == "paper" and state.residue else at_most
        calls, rounds = len(state.turn.shares), formulas.calls_to_diffuse(state.turn.size)
        yield compare(calls, rounds, "the Core calls of {0} against K_v", state.turn.cutter)


@claim("main-queries", "Theorem 3", Finish, when=_main_by_subcore)
def main_queries(event: Finish, state: State) -> Iterator[Comparison]:
    """Main asks at most 14^n queries: the theorem's O(14^n), with the constant 1."""
    yield at_most(_spent(state), 14 ** len(state.graph), "the queries against 14^n")


@claim("tree-queries", "Theorem 4", Finish, when=lambda _, state: bool(state.queries))
def tree_queries(event: Finish, state: State) -> Iterator[Comparison]:
    """TreeCore asks at most 2n² queries."""
    yield at_most(_spent(state), 2 * len(state.graph) ** 2, "the queries against 2n²")
