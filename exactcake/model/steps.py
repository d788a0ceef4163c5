"""What protocols report as they run. Claims, certificates and reports read only these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from exactcake.model.graphs import Agent
from exactcake.model.piece import Piece
from exactcake.model.rational import mpq


@dataclass(frozen=True, slots=True)
class Snapshot:
    """One Core call on `before`. Each share is a part of `pieces[holds[agent]]`."""

    cutter: Agent
    before: Piece
    pieces: Sequence[Piece]
    holds: Mapping[Agent, int]
    shares: Mapping[Agent, Piece]
    residue: Piece
    method: str


@dataclass(frozen=True, slots=True)
class Route:
    """An exchange begins: the path u_1 ... u_k r, and S_1. Snapshots count from 1."""

    path: Sequence[Agent]
    snapshots: Sequence[int]


@dataclass(frozen=True, slots=True)
class Hop:
    """u_i reserves S'_i, u_i+1 reserves S''_i, and the two swap their pieces in S_i+1."""

    giver: Agent
    taker: Agent
    giver_reserves: Sequence[int]
    taker_reserves: Sequence[int]
    swapped: Sequence[int]


@dataclass(frozen=True, slots=True)
class Dominant:
    """These agents join D."""

    agents: Sequence[Agent]


@dataclass(frozen=True, slots=True)
class Visit:
    """One turn of TreeCore: an agent evens out her pieces, her children pick, she keeps one."""

    agent: Agent
    pieces: Mapping[int, Piece]
    picks: Mapping[Agent, Sequence[int]]
    keeps: int
    residue: Piece


@dataclass(frozen=True, slots=True)
class Give:
    """An agent's whole share under a protocol that has no steps of its own."""

    agent: Agent
    share: Piece


Step: TypeAlias = Snapshot | Route | Hop | Dominant | Visit | Give


# The events below happen inside steps. They are too many for a certificate, and audit replays them.


class Trimmed(Protocol):
    """The `part` of piece number `index` that lies right of a margin."""

    index: int
    part: Piece


@dataclass(slots=True)
class CoreCall:
    """A Core call begins."""


@dataclass(slots=True)
class Launch:
    """A SubCore call begins, with n'' pieces and n' agents."""

    pieces: int
    agents: int


@dataclass(slots=True)
class Return:
    """The innermost SubCore call ends."""


@dataclass(slots=True)
class Contest:
    """A contest of SubCore is settled. `held` is the result, for winners and loser alike."""

    uncontested: Sequence[Trimmed]
    held: Mapping[Agent, Trimmed]
    loser: Agent


@dataclass(slots=True)
class Vacancy:
    """A contested piece is left free, and `trimmer` set its margin. None is a dead end."""

    index: int
    winners: Sequence[Agent]
    trimmer: Agent | None


@dataclass(slots=True)
class Query:
    """A distinct query. A cut asks for the point that leaves `value` on its right."""

    agent: Agent
    piece: Piece
    value: mpq
    point: mpq | None


@dataclass(frozen=True, slots=True)
class Ended:
    """The protocol's code has stopped, with the `error` that stopped it, if any."""

    error: str | None


@dataclass(frozen=True, slots=True)
class Finish:
    """What the protocol returned. `residue` is None if it reports none."""

    allocation: Mapping[Agent, Piece]
    residue: Piece | None


Event: TypeAlias = Step | CoreCall | Launch | Return | Contest | Vacancy | Query | Ended | Finish
