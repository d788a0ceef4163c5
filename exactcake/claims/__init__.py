"""The paper's statements as named claims. They read steps and true valuations, and ask no query."""

from exactcake.claims import counts, dominance, exchange, guarantee, snapshot, tree
from exactcake.claims.claim import Claim

# On one step claims run in this order, from the cause of a fault to its effects.
CLAIMS: tuple[Claim, ...] = tuple(
    item
    for module in (snapshot, exchange, tree, guarantee, dominance, counts)
    for item in vars(module).values()
    if isinstance(item, Claim)
)
