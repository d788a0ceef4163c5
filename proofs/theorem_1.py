"""Theorem 1. CreateDominance returns a locally proportional allocation in which the root is
dominant, after about n·(6n/k)^k Core calls at most.

The theorem allows any root, so here each agent of each graph is the root in turn.
"""

from evidence import exercise

import exactcake

CLAIMS = ["locally-proportional", "root-dominant", "create-schedule", "create-core-calls"]

for root in "ABCDE":
    print(f"root {root}")
    cases = [
        exactcake.generate(family, 5, graph, root=root)
        for family in ("lasting", "zeros", "spikes", "random")
        for graph in ("path", "cycle", "lollipop")
    ]
    exercise(CLAIMS, cases, protocol="create-dominance", root=root)
