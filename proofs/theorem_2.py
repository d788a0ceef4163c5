"""Theorem 2. From one dominant agent, DiffuseDominance allocates the rest of the cake, keeps local
proportionality, and makes O(n²) Core calls.

Usually the residue runs out early. In the family `lasting` it survives to the last two agents.
"""

from itertools import chain

from evidence import FAR, HARD, NEAR, exercise, instances

exercise(
    [
        "diffuse-excludes",
        "diffuse-bonus",
        "new-agent-dominant",
        "dominant-stay",
        "diffuse-core-calls",
        "locally-proportional",
        "allocation-complete",
    ],
    chain(instances(["lasting"], FAR + NEAR), instances(HARD, NEAR)),
)
