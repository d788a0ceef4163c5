"""Reads a certificate back into a plan and steps, for audit. It trusts nothing to be right."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from exactcake.catalogue import PAPER
from exactcake.certificate.writer import FORMAT, VERSION
from exactcake.declare import Protocol
from exactcake.errors import InputError, place
from exactcake.formats.values import instance_from
from exactcake.model import steps
from exactcake.model.graphs import Agent
from exactcake.model.numbers import quote, read_number
from exactcake.model.piece import Piece
from exactcake.model.plan import Plan
from exactcake.planning import make_plan
from exactcake.protocols.core import method_for

MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


@dataclass
class Record:
    """What a certificate holds. `ending` says why its steps stop, if it is not with a result."""

    plan: Plan
    on_model: bool
    events: list[steps.Step | steps.Finish] = field(default_factory=list)
    ending: str | None = "The certificate ends before its result."


def read(lines: Iterable[bytes]) -> Record:
    """Read the header, and as many steps as are whole."""
    numbered = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    with place("line 1"):
        record = _header(next(numbered, (1, b""))[1])
    for number, line in numbered:
        try:
            data = json.loads(line)
            if data["step"] == "stopped":
                record.ending = f"The run stopped, {data['verdict']}: {data['reason']}"
                break
            record.events.append(_event(data, record.plan))
        except MALFORMED:
            record.ending = f"Line {number} is cut short or is no step, so the steps end there."
            break
        if data["step"] == "result":
            record.ending = None
            break
    return record


def _header(line: bytes) -> Record:
    try:
        head = json.loads(line)
        if head["format"] != FORMAT:
            raise KeyError("format")
        if head["version"] != VERSION:
            raise InputError(f"unknown version {quote(head['version'])}; this release reads 1")
        instance = instance_from(head["instance"], [])
        if len(instance._tables) < len(instance.agents):
            raise KeyError("instance")
        if head["from_paper"]:
            protocol = PAPER[head["protocol"]]
        else:
            name, guarantee = str(head["protocol"]), str(head["guarantee"])
            protocol = Protocol(name, guarantee, bool(head["complete"]), function=lambda _: {})
        plan = make_plan(instance, protocol, head["root"], head["schedule"], head["core"])
        return Record(plan, bool(head["densities"]))
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError("this is not the first line of a certificate") from error


def _piece(intervals: Any) -> Piece:
    return Piece((read_number(start), read_number(end)) for start, end in intervals)


def _event(data: Any, plan: Plan) -> steps.Step | steps.Finish:
    def agent(name: str) -> Agent:
        if name not in plan.instance.valuations:
            raise KeyError(name)
        return name

    def shares(pieces: Any) -> dict[Agent, Piece]:
        return {agent(v): _piece(share) for v, share in pieces.items()}

    def numbers(key: str) -> list[int]:
        return [int(number) for number in data[key]]

    match data["step"]:
        case "snapshot":
            pieces = [_piece(piece) for piece in data["pieces"]]
            holds = {agent(v): range(len(pieces))[data["holds"][v] - 1] for v in data["shares"]}
            method = method_for(plan.core, len(holds))
            return steps.Snapshot(
                agent(data["cutter"]),
                Piece.union(pieces),
                pieces,
                holds,
                shares(data["shares"]),
                _piece(data["residue"]),
                method,
            )
        case "route":
            return steps.Route([agent(v) for v in data["path"]], numbers("snapshots"))
        case "hop":
            sets = map(numbers, ("giver_reserves", "taker_reserves", "swapped"))
            return steps.Hop(agent(data["giver"]), agent(data["taker"]), *sets)
        case "dominant":
            return steps.Dominant([agent(v) for v in data["agents"]])
        case "visit":
            return steps.Visit(
                agent(data["agent"]),
                {int(k) - 1: _piece(piece) for k, piece in data["pieces"].items()},
                {agent(u): [k - 1 for k in picks] for u, picks in data["picks"].items()},
                data["keeps"] - 1,
                _piece(data["residue"]),
            )
        case "give":
            return steps.Give(agent(data["agent"]), _piece(data["share"]))
        case "result":
            return steps.Finish(shares(data["allocation"]), _piece(data["residue"]))
    raise KeyError("step")
