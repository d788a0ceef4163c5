"""The Robertson-Webb oracle: all that a protocol may know of the valuations."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from exactcake.model.errors import QueryError
from exactcake.model.graphs import Agent, Graph
from exactcake.model.numbers import Exact, rounded
from exactcake.model.piece import EMPTY, UNIT, Interval, Piece
from exactcake.model.rational import mpq
from exactcake.model.steps import Event, Mark, Note, Snapshot

Ask: TypeAlias = tuple[Agent, int]  # for her value times 2^shift, rounded down


@dataclass(slots=True)
class Queries:
    """Distinct queries: on pieces, as the paper counts, and strictly on single intervals."""

    eval: int = 0
    cut: int = 0
    interval_eval: int = 0

    @property
    def total(self) -> int:
        """The paper's count."""
        return self.eval + self.cut

    @property
    def strict_total(self) -> int:
        """The strict count. A cut is one cut query there too, once its interval is known."""
        return self.interval_eval + self.cut


def lasting(fact: object) -> object:
    """A fact as it is now, in a form that the first claim to read it cannot use up."""
    if isinstance(fact, Iterator):
        return [lasting(item) for item in fact]
    if type(fact) is dict:
        return {key: lasting(item) for key, item in fact.items()}
    return type(fact)(map(lasting, fact)) if type(fact) is list or type(fact) is tuple else fact


class Oracle(ABC):
    """Answers eval and cut queries, and passes on the steps that a protocol emits.

    `agents` are in the instance's order, `graph` says who sees whom, `cake` is the piece to be
    divided, and `root` is the agent that the run names as cutter or root. `ends` are those of the
    whole cake.
    """

    ends: Interval = UNIT
    rational = False  # whether every answer is sure to be an mpq, and not a term of a proof

    def __init__(self, graph: Graph, cake: Piece, root: Agent) -> None:
        self.agents: tuple[Agent, ...] = tuple(graph)
        self.graph = graph
        self.cake = cake
        self.root = root
        self.notes: dict[str, object] = {}
        self.marks: list[Mark] | None = None  # if kept, those since the latest step
        self.emit: Callable[[Event], None] = lambda event: None

    @abstractmethod
    def eval(self, agent: Agent, piece: Piece) -> mpq:
        """What `piece` is worth to `agent`."""

    @abstractmethod
    def cut(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        """A point x at which `piece.left(x)` is worth `value` to `agent`."""

    @abstractmethod
    def trim(self, agent: Agent, piece: Piece, value: Exact) -> mpq:
        """A point x at which `piece.right(x)` is worth `value` to `agent`."""

    def rounded(self, piece: Piece, asks: Sequence[Ask]) -> list[int]:
        """⌊eval(agent, piece) · 2^shift⌋ for each (agent, shift). Each is an eval query."""
        return [rounded(self.eval(agent, piece), shift) for agent, shift in asks]

    def divide(self, agent: Agent, piece: Piece, parts: int) -> list[Piece]:
        """Have `agent` cut `piece` into `parts` equally preferred pieces, from left to right."""
        if type(parts) is not int or parts < 1:
            raise QueryError(f"a piece cannot be divided into {parts!r} parts")
        if parts == 1:
            return [piece]
        total = self.eval(agent, piece)
        pieces, rest = [], piece
        for k in range(1, parts):
            # Cutting `rest` keeps the cuts in order even where the piece is worth nothing.
            first, rest = rest.split(self.trim(agent, rest, total * (parts - k) / parts))
            pieces.append(first)
        return [*pieces, rest | EMPTY]  # the union drops the link to the longer piece

    def step(
        self,
        name: str,
        sentence: str = "",
        /,
        *,
        pieces: Mapping[str, Piece] | Iterable[Piece] = (),
        holdings: Mapping[Agent, Piece] | None = None,
        **facts: object,
    ) -> None:
        """Record a step, for the claims that attach to `name`, the certificate and the report.

        `pieces` are those that it concerns, by label or else numbered from 1, and `holdings` say
        who holds what. `facts` go to the claims, and fill each {name} in `sentence`.
        """
        if not isinstance(name, str) or not re.fullmatch(r"[\w.-]{1,64}", name):
            raise QueryError("a step's name is one word, of letters, digits and hyphens")
        if not isinstance(pieces, Iterable) or isinstance(pieces, Piece):
            raise QueryError("a step's pieces are a list of Piece, or a dict of label: Piece")
        given = pieces.items() if isinstance(pieces, Mapping) else enumerate(pieces, 1)
        labelled = {str(label): piece for label, piece in given}
        if not isinstance(holdings, Mapping | None):
            raise QueryError("a step's holdings are a dict of agent: Piece")
        held = dict(holdings or {})
        for agent, piece in [*held.items(), *((self.root, piece) for piece in labelled.values())]:
            self._check(agent, piece, "step")
        kept = {key: lasting(fact) for key, fact in facts.items()}
        self.emit(Note(name, str(sentence) or name, labelled, held, kept, self.take_marks()))

    def assumed_core(
        self, cutter: Agent, agents: Sequence[Agent], before: Piece, method: str
    ) -> Snapshot | None:
        """In a proof that assumes Core's contract, the outcome of a call."""
        return None

    def take_marks(self) -> tuple[Mark, ...]:
        """The marks that no step has shown yet."""
        marks = tuple(self.marks or ())
        if self.marks:
            self.marks.clear()
        return marks

    def asked(self, cuts_only: bool, bound: mpq) -> int:
        """The distinct queries so far. If they are within `bound`, it may be more, up to that."""
        raise QueryError("this oracle does not count its queries")

    def _check(self, agent: Agent, piece: Piece, what: str = "query") -> None:
        if agent not in self.graph:
            raise QueryError(f"a {what} names {agent!r}, who is not an agent")
        if not isinstance(piece, Piece):
            raise QueryError(f"a {what} needs a Piece, not a {type(piece).__name__}")
