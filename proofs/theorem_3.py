"""Theorem 3. On any graph, Main returns a complete, locally proportional allocation, with O(14^n)
queries. The count rests on the root being central, which keeps the path to k ≤ n/2.

These runs cover every connected graph of up to 5 vertices, and some larger ones.
"""

from itertools import chain

import networkx as nx
from evidence import EXCHANGES, FAR, exercise, instances

import exactcake

small = (
    exactcake.generate(family, graph=graph)
    for graph in nx.graph_atlas_g()[1:]
    if len(graph) <= 5 and nx.is_connected(graph)
    for family in ("ties", "zeros", "lasting")
)
exercise(
    ["locally-proportional", "allocation-complete", "path-length", "main-queries"],
    chain(small, instances(EXCHANGES, (*FAR, ("path", 6)), seeds=1)),
)
