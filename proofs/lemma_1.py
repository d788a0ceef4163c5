"""Lemma 1. CreateDominance keeps the allocation locally proportional, and makes the root dominant.

Its proof is about the exchange, so these instances all force one. In each hop, both agents lose by
swapping, and the snapshots that they reserved must cover the loss.
"""

from evidence import EXCHANGES, FAR, exercise, instances

exercise(
    [
        "exchange-sizes",
        "exchange-reserves",
        "exchange-cover",
        "exchange-deficit",
        "exchange-bystanders",
        "insignificant-arrives",
        "locally-proportional",
        "root-dominant",
    ],
    instances(EXCHANGES, FAR),
    protocol="create-dominance",
)
