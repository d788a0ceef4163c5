"""Theorem 4. On a rooted tree, TreeCore gives a locally envy-free partial allocation with at most
2n² queries. Nobody envies a descendant, and the root gets 1/n."""

from evidence import HARD, exercise, instances

exercise(
    ["locally-envy-free", "tree-descendants", "tree-root-share", "tree-queries"],
    instances(("random", *HARD), [("path", 8), ("star", 8), ("tree", 6), ("tree", 20)]),
    protocol="tree-core",
)
