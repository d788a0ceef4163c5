"""Declaring a protocol: a function over the oracle, its guarantee, and claims of its own."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, cast

from exactcake.claims import ALWAYS, CLAIMS, promises
from exactcake.claims.claim import Claim, claim
from exactcake.claims.comparison import UNUSED, Comparison
from exactcake.claims.state import Recorded, State
from exactcake.model.blame import definition, explain
from exactcake.model.errors import InputError
from exactcake.model.graphs import Agent, Graph
from exactcake.model.oracle import Oracle, lasting
from exactcake.model.piece import CAKE, EMPTY, Piece
from exactcake.model.rational import mpq
from exactcake.model.setup import Setup
from exactcake.model.steps import Finish, Note

GUARANTEES = ("proportional", "envy-free", "locally-proportional", "locally-envy-free")

Allocate: TypeAlias = Callable[[Oracle], Mapping[Agent, Piece]]


@dataclass(frozen=True)
class Outcome:
    """What a user's claim sees. `value(agent, piece)` is the true value, and costs no query.

    At a step, `allocation` is its holdings, and `pieces` and `facts` are its own. `steps` are
    those recorded so far, each with its `name`, `pieces`, `holdings` and `facts`.
    """

    agents: tuple[Agent, ...]
    allocation: Mapping[Agent, Piece]
    notes: Mapping[str, Any]
    value: Callable[[Agent, Piece], mpq]
    pieces: Mapping[str, Piece] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    graph: Graph = field(default_factory=Graph)
    root: Agent = None
    cake: Piece = CAKE
    steps: Sequence[Recorded] = ()


UserCheck: TypeAlias = Callable[[Outcome], Comparison | Iterable[Comparison]]


class Needs(NamedTuple):
    """What a protocol needs of an instance.

    `undirected` says why it needs such a graph; it then runs on one component, from its centre.
    With `one_part` it takes any graph, but of an undirected one only the root's component.
    `start` gives the premises of the allocation that it starts from; other protocols take none.
    """

    undirected: str = ""
    tree: bool = False
    start: Callable[[State], Iterable[Comparison]] | None = None
    one_part: bool = False


@dataclass(frozen=True, eq=False)
class Protocol:
    """A protocol and what it promises. The `protocol` decorator makes one.

    `claims` are its own, and `lemmas` those that it takes from `CLAIMS`. `settings` names the
    options that it heeds. A `stepwise` function takes the Setup too, and returns a Division.
    """

    name: str
    guarantee: str | None
    complete: bool
    agents: int | None
    function: Callable[..., Any] = field(repr=False)
    claims: list[Claim] = field(default_factory=list, repr=False)
    lemmas: tuple[Claim, ...] = field(default=(), repr=False)
    needs: Needs = field(default=Needs(), repr=False)
    settings: tuple[str, ...] = ()
    stepwise: bool = False
    promises: tuple[Claim, ...] = field(default=(), repr=False)

    @property
    def own(self) -> list[Claim]:
        """The claims that are not in `CLAIMS`: what its declaration promises, then its own."""
        return [*self.promises, *self.claims]

    @property
    def built_in(self) -> bool:
        """Whether it comes with exactcake. A user's protocol may have the same name as one."""
        return self.function.__module__.startswith("exactcake.protocols.")

    @property
    def headline(self) -> list[Claim]:
        """The claims that a verdict's sentence names. A built-in one's invariants are not."""
        return list(self.promises) if self.built_in else self.own

    @property
    def watched(self) -> list[Claim]:
        """The claims to check, in order. Any protocol may call Core, so those on Core are there."""
        promised = {self.guarantee, "allocation-complete" if self.complete else None}
        chosen = {c.id: c for c in (*ALWAYS, *self.lemmas)}
        shared = [chosen.get(c.id, c) for c in CLAIMS if c.id in chosen or c.id in promised]
        return [*shared, *self.own]

    def __call__(self, oracle: Oracle, *setup: Setup) -> Any:
        return self.function(oracle, *setup)

    def claim(self, id: str, at: str | Iterable[str] = ()) -> Callable[[UserCheck], Claim]:
        """Add a claim, whose docstring is its statement.

        It is checked at each step that has a name in `at`, or else when the protocol returns.
        """
        if not isinstance(id, str) or not re.fullmatch(r"[\w.-]+", id):
            raise InputError('write @your_protocol.claim("an-id"), of letters, digits and hyphens')
        if any(other.id == id for other in (*CLAIMS, *self.own)):
            raise InputError(f"there is already a claim called {id}")
        names = (at,) if isinstance(at, str) else tuple(at)

        def add(check: UserCheck) -> Claim:
            def on_event(event: Note | Finish, state: State) -> Iterator[Comparison]:
                try:
                    yield from _comparisons(id, check, _outcome(event, state))
                except InputError as error:
                    state.observer_error = error  # no fault of the protocol that it stops
                    raise

            on_event.__doc__ = check.__doc__
            when = (lambda note, _: note.name in names) if names else None
            kind = Note if names else Finish
            self.claims.append(claim(id, self.name, kind, when=when, provable=True)(on_event))
            return self.claims[-1]

        return add


def _outcome(event: Note | Finish, state: State) -> Outcome:
    agents, instance = tuple(state.holdings), state.plan.instance
    for key, note in state.notes.items():
        if isinstance(note, Iterator):
            state.notes[key] = lasting(note)
    setting = (instance.graph, state.root, instance.residue, state.noted)
    if isinstance(event, Finish):
        return Outcome(agents, event.allocation, state.notes, state.worth, {}, {}, *setting)
    held = {v: event.holdings.get(v, EMPTY) for v in agents}
    return Outcome(agents, held, state.notes, state.worth, event.pieces, event.facts, *setting)


def _comparisons(id: str, check: UserCheck, outcome: Outcome) -> list[Comparison]:
    unused: dict[int, Comparison] = {}
    token = UNUSED.set(unused)
    try:
        listed = list(_handed_over(check(outcome)))
        sound = [item.used() for item in listed if isinstance(item, Comparison)]
    except Exception as error:
        raise InputError(f"the claim {id} raised {explain(error)}") from error
    finally:
        UNUSED.reset(token)
    if len(sound) == len(listed) and not unused:
        return sound
    where = f"the claim {id}, at {definition(check)},"
    if len(sound) < len(listed):
        raise InputError(f"{where} must return or yield comparisons, such as at_least(...)")
    lost = next(iter(unused.values()))
    raise InputError(f"{where} makes the comparison {lost.what!r} but never yields it")


def _handed_over(found: Any) -> Iterator[object]:
    if isinstance(found, Comparison) or not isinstance(found, Iterable):
        yield found
    elif (returned := (yield from cast(Any, found))) is not None:  # a generator may return more
        yield from _handed_over(returned)


def protocol(
    guarantee: str | None,
    *,
    complete: bool = True,
    agents: int | None = None,
    name: str | None = None,
    trees: bool = False,
    connected: bool = False,
    least_share: promises.Bound | None = None,
    max_cuts: promises.Bound | None = None,
    max_queries: promises.Bound | None = None,
) -> Callable[[Allocate], Protocol]:
    """Declare that a function from an oracle to {agent: piece} is a protocol with `guarantee`.

    With None it promises only its own claims. `agents` fixes the number that it is for, and `trees`
    says that it needs one. `complete` promises that no cake is left over, `connected` that each
    share is one interval, and `least_share` a fraction of the cake for everyone. That and the
    bounds on distinct queries are each a number, or a function of the number of agents.
    """
    if guarantee is not None and guarantee not in GUARANTEES:
        raise InputError(f"declare the guarantee as None or one of: {', '.join(GUARANTEES)}")

    def declare(function: Allocate) -> Protocol:
        title = name or function.__name__.replace("_", "-")
        made = [promises.connected_shares(title)] if connected else []
        made += [] if least_share is None else [promises.least_share(title, least_share)]
        for bound, cuts_only in ((max_cuts, True), (max_queries, False)):
            made += [] if bound is None else [promises.query_bound(title, bound, cuts_only)]
        declared = (title, guarantee, bool(complete), agents, function)
        return Protocol(*declared, needs=Needs(tree=trees), promises=tuple(made))

    return declare
