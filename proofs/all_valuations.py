"""Proofs for all valuations, by symbolic execution of the code that runs. This needs z3.

Unlike the other files here, these are not just evidence. Each is for one number of agents.
"""

from evidence import require

import exactcake

# Every rooted tree of up to 4 agents: the root at an end or inside of a path or of a star.
TREES = [("path", 1, "A"), ("path", 2, "A"), ("path", 3, "A"), ("path", 3, "B")]
TREES += [(shape, 4, root) for shape in ("path", "star") for root in "AB"]

GOALS = [
    ("cut-and-choose", "complete", 2, None),
    ("selfridge-conway", "complete", 3, None),
    *((name, "complete", n, None) for name in ("last-diminisher", "even-paz") for n in (3, 4)),
    ("core", "complete", 3, None),
    ("main", "complete", 3, None),
    ("main", "path", 3, None),
    *(("tree-core", *tree) for tree in TREES),
]

if __name__ == "__main__":
    for name, graph, agents, root in GOALS:
        proof = exactcake.prove(name, agents, graph, root=root)
        require(proof.verdict == "proved", f"{name} on a {graph} of {agents}: {proof.reason}")
        where = f"{graph} of {agents}, root {proof.root}"
        print(f"proved: {name} is {proof.guarantee}; {where}; {proof.paths} paths")
