"""python -m benchmarks.million: a million runs of the paper's protocols, outside CI."""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import exactcake
from benchmarks.common import table

CUTS = ("leftmost", "rightmost", "middle")
BOTH = ("subcore", "market")
# The families that script an exchange need hundreds of Core calls on the larger graphs.
PLAIN = ["random", "ties", "near-ties", "clones", "zeros", "disjoint", "spikes", "starved", "deep"]
# Protocols, ways of running Core, numbers of agents, graphs, families (None for all), and seeds.
ROWS: list[tuple[list[str], tuple[str, ...], range, list[str], list[str] | None, int]] = [
    (["core"], ("market",), range(7, 13), ["star"], PLAIN, 100),
    (["main"], ("market",), range(7, 13), ["tree", "random"], PLAIN, 1),
    (["core"], ("subcore",), range(7, 13), ["star"], PLAIN, 1),
    (["main"], ("subcore",), range(7, 13), ["tree"], PLAIN, 1),
    (["tree-core"], ("auto",), range(7, 13), ["tree"], PLAIN, 20),
    (["main"], BOTH, range(5, 7), ["path", "cycle", "tree", "random"], None, 3),
    (["core"], BOTH, range(5, 7), ["star"], PLAIN, 200),
    (["main"], BOTH, range(4, 5), ["atlas"], None, 20),
    (["core"], BOTH, range(4, 5), ["star"], PLAIN, 1_000),
    (["tree-core"], ("auto",), range(3, 5), ["path", "star"], PLAIN, 1_100),
    (["core"], BOTH, range(3, 4), ["star"], PLAIN, 3_700),
    (["main", "create-dominance"], BOTH, range(3, 4), ["atlas"], PLAIN, 600),
    (["main", "create-dominance"], BOTH, range(2, 3), ["path"], PLAIN, 1_400),
]


def sweeps() -> Iterator[dict[str, Any]]:
    """Each row, under every setting that its protocols heed."""
    for protocols, methods, agents, graphs, families, seeds in ROWS:
        schedules = ("paper", "adaptive") if "main" in protocols else ("paper",)
        for schedule, core, cuts in product(schedules, methods, CUTS):
            shared = {"protocols": protocols, "agents": agents, "graphs": graphs, "seeds": seeds}
            yield shared | {"families": families, "schedule": schedule, "core": core, "cuts": cuts}


def main() -> int:
    """Run them all, and print the totals.

    The exit code is 0 only if every run is verified, and SubCore never took over from the market.
    """
    stalled = 0
    rows: dict[tuple[str, str], Counter[str]] = {}
    for options in sweeps():
        found = exactcake.sweep(**options, max_seconds=600)
        print(options, dict(found.verdicts), found.with_exchange, found.failures, file=sys.stderr)
        stalled += options["core"] == "market" and "subcore-queries" in found.claims
        sizes = " to ".join(map(str, sorted({options["agents"][0], options["agents"][-1]})))
        row = rows.setdefault((", ".join(options["protocols"]), sizes), Counter())
        row.update(found.verdicts, runs=found.instances, exchanges=found.with_exchange)
    rows["all", ""] = total = sum(rows.values(), Counter())
    columns = ["runs", "verified", "violated", "undecided", "exchanges"]
    lines = [[*key, *(f"{row[c]:,}" for c in columns)] for key, row in rows.items()]
    print(table(["protocols", "agents", *columns[:-1], "with an exchange"], lines))
    print(f"Sweeps in which SubCore took over from the market: {stalled}")
    return int(total["verified"] != total["runs"] or stalled > 0)


if __name__ == "__main__":
    sys.exit(main())
