"""Claims about what a protocol returns: the guarantee that it declares."""

from collections.abc import Iterator

from exactcake.claims.claim import claim
from exactcake.claims.comparison import Comparison, at_least, no_envy, none, partition
from exactcake.claims.state import State
from exactcake.model.piece import EMPTY, mismatch
from exactcake.model.steps import Ended, Finish, Hop, Snapshot


@claim("protocol-finishes", "Section 2", Ended, provable=True)
def protocol_finishes(event: Ended, state: State) -> Iterator[Comparison]:
    """The protocol asks only valid queries, raises no error, and returns an allocation."""
    error = (event.error or "").replace("{", "{{").replace("}", "}}")
    yield none(int(bool(error)), f"the errors ({error})" if error else "the errors")


@claim("allocation-matches-steps", "Section 2", Finish, provable=True)
def allocation_matches_steps(event: Finish, state: State) -> Iterator[Comparison]:
    """The protocol returns the allocation and the residue that its steps add up to."""
    for v, holdings in state.holdings.items():
        gained, lost = ([piece for sign, piece in holdings if sign == s] for s in (1, -1))
        excess, missing = mismatch([event.allocation.get(v, EMPTY), *lost], gained)
        yield none(excess, "the length of {0}'s share that no step gave her", v)
        yield none(missing, "the length that steps gave to {0} but her share lacks", v)
    returned = EMPTY if event.residue is None else event.residue
    yield from partition([returned], [state.residue], "the intervals of the returned residue")


@claim("allocation-disjoint", "Section 2", Finish, provable=True)
def allocation_disjoint(event: Finish, state: State) -> Iterator[Comparison]:
    """The shares are disjoint parts of the cake."""
    excess, _ = mismatch(list(event.allocation.values()), [state.plan.instance.whole])
    yield none(excess, "the length that is given twice, or lies outside the cake")


@claim("allocation-complete", "Section 2; Theorem 2; Theorem 3", Finish, provable=True)
def allocation_complete(event: Finish, state: State) -> Iterator[Comparison]:
    """The final allocation leaves no cake over."""
    _, missing = mismatch(list(event.allocation.values()), [state.plan.instance.whole])
    yield none(missing, "the length that nobody holds")


@claim(
    "locally-proportional",
    "Definition 1; Lemma 1; Theorem 3",
    Snapshot,
    Hop,
    Finish,
    when=lambda event, state: state.plan.stepwise or type(event) is Finish,
    provable=True,
)
def locally_proportional(event: Snapshot | Hop | Finish, state: State) -> Iterator[Comparison]:
    """After every step, each agent values her share at least as much as her neighbours' average."""
    for v, neighbours in state.sees.items():
        if neighbours:
            average = state.neighbours_value(v) / len(neighbours)
            what = "{0}'s share against her neighbours' average"
            yield at_least(state.value(v, v), average, what, v)


@claim("locally-envy-free", "Definition 2; Theorem 4", Finish, provable=True)
def locally_envy_free(event: Finish, state: State) -> Iterator[Comparison]:
    """No agent envies a neighbour."""
    for v, neighbours in state.sees.items():
        yield from no_envy(v, state.value(v, v), {u: state.value(v, u) for u in neighbours})


@claim("envy-free", "Section 1", Finish, provable=True)
def envy_free(event: Finish, state: State) -> Iterator[Comparison]:
    """No agent envies any other."""
    for v in state.holdings:
        yield from no_envy(v, state.value(v, v), {u: state.value(v, u) for u in state.holdings})


@claim("proportional", "Section 1", Finish, provable=True)
def proportional(event: Finish, state: State) -> Iterator[Comparison]:
    """Each agent values her share at 1/n of the cake or more."""
    for v in state.holdings:
        due = state.worth(v, state.plan.instance.residue) / len(state.holdings)
        yield at_least(state.value(v, v), due, "{0}'s share against 1/n", v)
