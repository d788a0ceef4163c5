"""Builds and validates an instance from plain values, in the shape of the JSON format."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING

from exactcake.errors import InputError, place, suggest
from exactcake.model import graphs, limits
from exactcake.model.graphs import Agent, Graph
from exactcake.model.instance import Instance
from exactcake.model.numbers import brief, quote, read_number
from exactcake.model.piece import CAKE, Piece, mismatch
from exactcake.model.rational import mpq
from exactcake.model.table_oracle import CUT_RULES
from exactcake.model.valuation import Valuation

if TYPE_CHECKING:
    from exactcake.densities.density import Density

KEYS = ("agents", "edges", "directed", "residue", "allocation", "cuts", "note")


class Names:
    """Finds agents by name. Spaces around a name, and how its accents are encoded, do not count."""

    def __init__(self, agents: Iterable[Agent]) -> None:
        self._agents: dict[str, Agent] = {}
        for agent in agents:
            if isinstance(agent, bool) or agent is None or not (key := self._key(agent)):
                raise InputError(f"{quote(agent)} cannot be an agent's name")
            if len(key) > limits.NAME_LENGTH:
                raise InputError(f"the name {quote(key)} is over {limits.NAME_LENGTH} characters")
            if key in self._agents:
                raise InputError(f"the name {quote(key)} is repeated")
            self._agents[key] = agent

    @staticmethod
    def _key(name: object) -> str:
        return unicodedata.normalize("NFC", str(name)).strip()

    def __contains__(self, name: object) -> bool:
        return self._key(name) in self._agents

    def __getitem__(self, name: object) -> Agent:
        if isinstance(name, list | dict) or name not in self:
            hint = "" if isinstance(name, list | dict) else suggest(name, self._agents)
            raise InputError(f"{quote(name)} is not an agent{hint}")
        return self._agents[self._key(name)]


def items_of(value: object, wanted: str) -> Sequence[object]:
    """The items of a list, tuple, array or other ordered collection."""
    if isinstance(value, list | tuple):
        return value
    ordered = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping | Set)
    if not ordered or not isinstance(value, Collection) or getattr(value, "ndim", 1) == 0:
        raise InputError(f"expected {wanted}, not {quote(value)}")
    if len(value) > limits.CELLS + 1:
        raise InputError(f"there are more than {limits.CELLS:,} cells, the limit")
    return list(value)


def check_keys(data: Mapping[object, object], known: Sequence[str]) -> None:
    """Refuse a key that is not `known`, since ignoring a misspelt one would change the instance."""
    for key in data:
        if key not in known:
            raise InputError(
                f"unknown key {quote(key)}{suggest(key, known)}; the keys are {', '.join(known)}"
            )


def instance_from(data: object, notices: list[str]) -> Instance:
    """The instance that `data` describes."""
    if not isinstance(data, Mapping):
        raise InputError(f'expected an object with the key "agents", not {quote(data)}')
    check_keys(data, KEYS)
    if not isinstance(agents := data.get("agents"), Mapping) or not agents:
        raise InputError('"agents" must map at least one name to a valuation')
    if len(agents) > limits.AGENTS:
        raise InputError(f"there are {len(agents):,} agents, and the limit is {limits.AGENTS:,}")
    if sum(map(_cells, agents.values())) > limits.TOTAL_CELLS:
        raise InputError(f"there are more than {limits.TOTAL_CELLS:,} cells in all, the limit")
    names = Names(agents)
    valuations = {}
    for agent, valuation in agents.items():
        with place(f"agent {quote(str(agent))}"):
            valuations[agent] = _valuation(valuation)

    if not isinstance(directed := data.get("directed", False), bool):
        raise InputError(f'"directed" must be true or false, not {quote(directed)}')
    if "edges" in data:
        graph = graph_from(list(agents), data["edges"], directed, notices)
    else:
        graph = graphs.named(list(agents), "complete")
    if (cuts := data.get("cuts", CUT_RULES[0])) not in CUT_RULES:
        raise InputError(f'"cuts" must be one of {", ".join(CUT_RULES)}, not {quote(cuts)}')
    if not isinstance(note := data.get("note", ""), str):
        raise InputError(f'"note" must be text, not {quote(note)}')
    allocation, residue = _start(data, names)
    return Instance(valuations, graph, residue, allocation, cuts, note, tuple(notices))


def _cells(valuation: object) -> int:
    weights = valuation.get("weights") if isinstance(valuation, Mapping) else valuation
    return len(weights) if isinstance(weights, list | tuple) else 1


def _valuation(value: object) -> Valuation | Density:
    if hasattr(value, "free_symbols"):  # a sympy expression, told without importing sympy
        value = {"density": value}
    if not isinstance(value, Mapping):
        wanted = 'a list of weights, {"breaks": ..., "weights": ...} or {"density": ...}'
        return Valuation(_numbers(items_of(value, wanted), "weight"))
    check_keys(value, ("breaks", "weights", "density"))
    if "density" in value:
        if len(value) > 1:
            raise InputError('"density" goes without "breaks" and "weights"')
        from exactcake.densities.density import Density

        return Density(value["density"]).simplest()
    if "weights" not in value:
        raise InputError('"weights" or "density" is missing')
    weights = _numbers(items_of(value["weights"], "a list of weights"), "weight")
    if "breaks" not in value:
        return Valuation(weights)
    return Valuation(weights, _numbers(items_of(value["breaks"], "a list of breaks"), "break"))


def _numbers(values: Sequence[object], noun: str) -> list[mpq]:
    if len(values) > limits.CELLS + (noun == "break"):
        raise InputError(f"there are more than {limits.CELLS:,} cells, the limit")
    found: list[mpq] = []
    try:
        for value in values:
            found.append(read_number(value))
    except InputError as error:
        raise InputError(f"{noun} {len(found) + 1}: {error}") from error
    return found


def graph_from(agents: Sequence[Agent], edges: object, directed: bool, notices: list[str]) -> Graph:
    """The graph of a list of pairs of names. A repeated edge counts once."""
    names, pairs = Names(agents), []
    with place("edges"):
        listed = items_of(edges, "a list of pairs of names")
    for number, edge in enumerate(listed, 1):
        with place(f"edge {number}"):
            if len(ends := items_of(edge, "a pair of names")) != 2:
                raise InputError(f"expected a pair of names, not {quote(edge)}")
            if (u := names[ends[0]]) == (v := names[ends[1]]):
                raise InputError(f"{quote(str(u))} cannot be her own neighbour; remove the loop")
            pairs.append((u, v))
    graph = graphs.build(agents, pairs, directed)
    if repeats := len(pairs) - graph.number_of_edges():
        notices.append(f"Repeated edges count once; {repeats} were dropped.")
    if directed and all(graph.has_edge(v, u) for u, v in pairs):
        notices.append("Every edge of the directed graph goes both ways, so it is undirected.")
        return graphs.build(agents, pairs, False)
    return graph


def intervals_from(value: object) -> list[tuple[mpq, mpq]]:
    """A list of [start, end] pairs, or one such pair, as it stands."""
    if isinstance(value, Piece):
        return list(value)
    listed = items_of(value, "a list of [start, end] intervals")
    if len(listed) == 2 and all(isinstance(end, str | numbers.Number) for end in listed):
        listed = [listed]
    intervals = []
    for number, pair in enumerate(listed, 1):
        with place(f"interval {number}"):
            if len(ends := items_of(pair, "[start, end]")) != 2:
                raise InputError(f"expected [start, end], not {quote(pair)}")
            start, end = map(read_number, ends)
            if end < start:
                raise InputError(
                    f"it ends at {brief(end, 40)}, before its start {brief(start, 40)}"
                )
            intervals.append((start, end))
    return intervals


def shares_from(value: object, names: Names) -> dict[Agent, list[tuple[mpq, mpq]]]:
    """A mapping from names to intervals."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a mapping from names to intervals, not {quote(value)}")
    shares = {}
    for name, intervals in value.items():
        if (agent := names[name]) in shares:
            raise InputError(f"the name {quote(name)} is repeated")
        with place(f"the share of {quote(str(agent))}"):
            shares[agent] = intervals_from(intervals)
    return shares


def _start(data: Mapping[object, object], names: Names) -> tuple[dict[Agent, Piece], Piece]:
    with place("allocation"):
        shares = shares_from(data.get("allocation", {}), names)
        allocation = {agent: Piece(intervals) for agent, intervals in shares.items()}
    with place("residue"):
        if "residue" in data:
            residue = Piece(intervals_from(data["residue"]))
        else:
            residue = CAKE - Piece.union(allocation.values())
    if overlap := mismatch([*allocation.values(), residue], [CAKE])[0]:
        raise InputError(f'"allocation" and "residue" overlap, by a length of {brief(overlap)}')
    return allocation, residue


def read_tolerance(value: object) -> mpq:
    """A shortfall that the user is willing to accept."""
    with place("the tolerance"):
        if (tolerance := read_number(value)) < 0:
            raise InputError("it cannot be negative")
    return tolerance
