"""Builds and validates an instance from plain values, in the shape of the JSON format."""

import numbers
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence, Set

from exactcake.model import graphs, limits
from exactcake.model.errors import InputError, place, suggest
from exactcake.model.graphs import Agent, Graph
from exactcake.model.instance import Instance
from exactcake.model.numbers import ZERO, brief, quote, read_number
from exactcake.model.piece import UNIT, Interval, Piece, interval_text, mismatch
from exactcake.model.rational import mpq
from exactcake.model.table_oracle import CUT_RULES
from exactcake.model.valuation import Formula, Valuation

KEYS = ("agents", "edges", "directed", "residue", "allocation", "cuts", "note", "cake")
_SEGMENT = ("start", "end", "value")
_HINT = '; for another cake, give its ends by --cake or the key "cake"'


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


def _ends(cake: object) -> Interval:
    with place("the cake"):
        pair = cake.strip("[]() ").split(",") if isinstance(cake, str) else cake
        if len(ends := items_of(pair, "its two ends")) != 2:
            raise InputError(f"give its two ends, as in 0,90, not {quote(cake)}")
        start, end = map(read_number, ends)
        if end <= start:
            raise InputError(f"{interval_text(start, end)} must end after its start")
    return start, end


def check_cake(instance: Instance, cake: object) -> None:
    """Refuse ends other than those that `instance` has."""
    if cake is not None and (ends := _ends(cake)) != instance.ends:
        raise InputError(
            f"the instance's cake is {interval_text(*instance.ends)}, not {interval_text(*ends)}"
        )


def instance_from(
    data: object, notices: list[str], *, cake: object = None, drop_self_loops: bool = False
) -> Instance:
    """The instance that `data` describes, on `cake` unless it has a cake of its own."""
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
    ends = _ends(data["cake"]) if "cake" in data else UNIT if cake is None else _ends(cake)
    valuations = {}
    for agent, valuation in agents.items():
        with place(f"agent {quote(str(agent))}"):
            valuations[agent] = _valuation(valuation, ends)
    lists = {v: f for v, f in valuations.items() if _is_plain_list(agents[v])}
    if len(sizes := {len(f.breaks) - 1 for f in lists.values()} - {1}) > 1:
        notices.append(
            f"The lists of weights have from {min(sizes):,} to {max(sizes):,} cells. "
            "Each is stretched over the whole cake."
        )

    if not isinstance(directed := data.get("directed", False), bool):
        raise InputError(f'"directed" must be true or false, not {quote(directed)}')
    if "edges" in data:
        graph = graph_from(list(agents), data["edges"], directed, notices, drop_self_loops)
    else:
        graph = graphs.named(list(agents), "complete")
    if (cuts := data.get("cuts", CUT_RULES[0])) not in CUT_RULES:
        raise InputError(f'"cuts" must be one of {", ".join(CUT_RULES)}, not {quote(cuts)}')
    if not isinstance(note := data.get("note", ""), str):
        raise InputError(f'"note" must be text, not {quote(note)}')
    allocation, residue = _start(data, names, ends)
    instance = Instance(valuations, graph, residue, allocation, cuts, note, tuple(notices))
    check_cake(instance, cake)
    return instance


def _cells(valuation: object) -> int:
    weights = valuation
    if isinstance(valuation, Mapping):
        weights = valuation.get("weights", valuation.get("segments"))
    return len(weights) if isinstance(weights, list | tuple) else 1


def _is_plain_list(value: object) -> bool:
    if isinstance(value, str | Mapping) or not isinstance(value, Collection) or not len(value):
        return False
    return isinstance(next(iter(value)), str | numbers.Number)


def _valuation(value: object, ends: Interval) -> Valuation | Formula:
    if hasattr(value, "free_symbols"):  # a sympy expression, told without importing sympy
        value = {"density": value}
    if not isinstance(value, Mapping):
        wanted = 'a list of weights, {"breaks": ..., "weights": ...} or {"density": ...}'
        listed = items_of(value, wanted)
        nested = listed and isinstance(listed[0], Collection) and not isinstance(listed[0], str)
        return _valuation({"segments" if nested else "weights": listed}, ends)
    check_keys(value, ("breaks", "weights", "density", "segments"))
    for key in ("density", "segments"):
        if key in value and len(value) > 1:
            raise InputError(f'"{key}" goes without "breaks", "weights" or any other key')
    if "density" in value:
        from exactcake.formats.densities.density import Density

        return Density(value["density"], ends).simplest()
    if "segments" in value:
        return _segments(items_of(value["segments"], "a list of segments"), ends)
    if "weights" not in value:
        raise InputError('"weights" or "density" is missing')
    weights = _numbers(items_of(value["weights"], "a list of weights"), "weight")
    if "breaks" not in value:
        return Valuation(weights, ends=ends)
    table = Valuation(weights, _numbers(items_of(value["breaks"], "a list of breaks"), "break"))
    if table.ends != ends:
        (low, high), (first, last) = map(brief, ends), map(brief, table.ends)
        raise InputError(f"breaks must run from {low} to {high}, not from {first} to {last}{_HINT}")
    return table


def _segments(listed: Sequence[object], ends: Interval) -> Valuation:
    if len(listed) > limits.CELLS // 2:
        raise InputError(f"there are more than {limits.CELLS // 2:,} segments, the limit")
    segments = []
    for number, segment in enumerate(listed, 1):
        with place(f"segment {number}"):
            if isinstance(segment, Mapping):
                check_keys(segment, _SEGMENT)
                segment = [segment[key] for key in _SEGMENT if key in segment]
            if len(parts := items_of(segment, "[start, end, value]")) != 3:
                raise InputError(f"expected a start, an end and a value, not {quote(segment)}")
            start, end, worth = map(read_number, parts)
            if end <= start or worth < 0:
                raise InputError("it must end after its start, and cannot have a negative value")
            if start < ends[0] or end > ends[1]:
                span, cake = interval_text(start, end), interval_text(*ends)
                raise InputError(f"{span} reaches beyond the cake {cake}{_HINT}")
        segments.append((start, end, worth, number))
    worths = {ends[0]: ZERO}  # each cell's, by its end
    for start, end, worth, number in sorted(segments):
        if start < next(reversed(worths)):
            raise InputError(f"segment {number} overlaps another, from {brief(start)}")
        worths.setdefault(start, ZERO)
        worths[end] = worth
    worths.setdefault(ends[1], ZERO)
    return Valuation(list(worths.values())[1:], list(worths))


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


def graph_from(
    agents: Sequence[Agent],
    edges: object,
    directed: bool,
    notices: list[str],
    drop_self_loops: bool = False,
) -> Graph:
    """The graph of a list of pairs of names. A repeated edge counts once."""
    names, pairs = Names(agents), []
    with place("edges"):
        listed = items_of(edges, "a list of pairs of names")
    for number, edge in enumerate(listed, 1):
        with place(f"edge {number}"):
            if len(ends := items_of(edge, "a pair of names")) != 2:
                raise InputError(f"expected a pair of names, not {quote(edge)}")
            if (u := names[ends[0]]) != (v := names[ends[1]]):
                pairs.append((u, v))
            elif not drop_self_loops:
                raise InputError(
                    f"{quote(str(u))} cannot be her own neighbour; "
                    "remove the loop, or pass --drop-self-loops"
                )
    if loops := len(listed) - len(pairs):
        notices.append(f"Self-loops are ignored; dropped {loops:,}.")
    graph = graphs.build(agents, pairs, directed)
    if repeats := len(pairs) - graph.number_of_edges():
        notices.append(f"Repeated edges count once; dropped {repeats:,}.")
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


def _start(
    data: Mapping[object, object], names: Names, ends: Interval
) -> tuple[dict[Agent, Piece], Piece]:
    cake = Piece([ends], ends)
    with place("allocation"):
        shares = shares_from(data.get("allocation", {}), names)
        allocation = {agent: Piece(intervals, ends) for agent, intervals in shares.items()}
    with place("residue"):
        if "residue" in data:
            residue = Piece(intervals_from(data["residue"]), ends)
        else:
            residue = Piece(cake - Piece.union(allocation.values()), ends)
    if overlap := mismatch([*allocation.values(), residue], [cake])[0]:
        raise InputError(f'"allocation" and "residue" overlap, by a length of {brief(overlap)}')
    return allocation, residue


def read_tolerance(value: object) -> mpq:
    """A shortfall that the user is willing to accept."""
    with place("the tolerance"):
        if (tolerance := read_number(value)) < 0:
            raise InputError("it cannot be negative")
    return tolerance
