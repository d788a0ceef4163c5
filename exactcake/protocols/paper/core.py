"""Algorithm 4."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

from exactcake.model.errors import InputError
from exactcake.model.graphs import Agent
from exactcake.model.oracle import Oracle
from exactcake.model.piece import Piece
from exactcake.model.steps import CoreCall, Snapshot
from exactcake.protocols.market.market import market
from exactcake.protocols.market.relaxation import Stalled
from exactcake.protocols.paper.as_printed import subcore_as_printed
from exactcake.protocols.paper.division import Division, participants
from exactcake.protocols.paper.subcore import subcore

METHODS = ("auto", "subcore", "market", "as-printed")
SUBCORE_UP_TO = 10
SUBCORE_REACHES = 16  # such a call takes seconds, and each further agent doubles that or more


def core(
    oracle: Oracle,
    cutter: Agent,
    agents: Iterable[Agent] | None = None,
    residue: Piece | None = None,
    *,
    method: str = "auto",
) -> Division:
    """One envy-free snapshot of `residue`, in which `cutter` and one more agent hold whole pieces.

    `method` says how the other agents are placed: by `subcore`, by the `market`, by SubCore
    `as-printed` (which can fail), or `auto`: SubCore for up to 10 agents and the market above.
    """
    check_method(method)
    members = list(participants(oracle, agents, cutter))
    before = oracle.cake if residue is None else residue
    oracle.emit(CoreCall())
    step = oracle.assumed_core(cutter, members, before, method)
    oracle.emit(step := step or _snapshot(oracle, cutter, members, before, method))
    return Division(step.residue, [dict(step.shares)])


def _snapshot(
    oracle: Oracle, cutter: Agent, members: list[Agent], before: Piece, method: str
) -> Snapshot:
    pieces = oracle.divide(cutter, before, len(members))
    held, method = place(oracle, pieces, [v for v in members if v != cutter], method)
    taken = {index for index, _ in held.values()}
    free = next(index for index in range(len(pieces)) if index not in taken)
    held[cutter] = (free, pieces[free])

    holds = {v: held[v][0] for v in members}
    shares = {v: held[v][1] for v in members}
    left_over = Piece.chain(
        _trimmings(pieces[k], share) for k, share in sorted(held.values(), key=itemgetter(0))
    )
    return Snapshot(cutter, before, pieces, holds, shares, left_over, method)


def place(
    oracle: Oracle, pieces: Sequence[Piece], agents: Sequence[Agent], method: str
) -> tuple[dict[Agent, tuple[int, Piece]], str]:
    """What `subcore` promises, and the method that found it."""
    method = method_for(method, len(pieces))
    first = {"subcore": subcore, "market": market, "as-printed": subcore_as_printed}[method]
    try:
        return first(oracle, pieces, agents), method
    except Stalled:
        if len(pieces) > SUBCORE_REACHES:
            raise
    return subcore(oracle, pieces, agents), "market-then-subcore"


def method_for(method: str, agents: int) -> str:
    """The method that runs in a call among this many agents."""
    if method != "auto":
        return method
    return "subcore" if agents <= SUBCORE_UP_TO else "market"


def check_method(method: str) -> None:
    """Refuse an unknown way to run Core."""
    if method not in METHODS:
        raise InputError(f"unknown Core method {method!r}; choose from {', '.join(METHODS)}")


def _trimmings(piece: Piece, share: Piece) -> Piece:
    # A share is a right part of its piece, so no general subtraction is needed.
    return piece.left(share.spans[0][0]) if share.spans else piece
