"""Instances full of ties, zeros and clones."""

from itertools import combinations

from hypothesis import strategies as st


@st.composite
def valuations(draw, fewest=1, most=7):
    n = draw(st.integers(fewest, most))
    cells = draw(st.sampled_from([n, n + 1, 2 * n, 3]))
    weights = st.sampled_from(draw(st.sampled_from([(1, 2, 3), (0, 0, 1, 2), (0, 1), (0, 1, 50)])))
    rows = [[1]] if draw(st.booleans()) else []
    while len(rows) < n:
        if rows and draw(st.integers(0, 3)) == 3:
            rows.append(draw(st.sampled_from(rows)))
        else:
            row = draw(st.lists(weights, min_size=cells, max_size=cells))
            rows.append(row if any(row) else [*row[1:], 1])
    return dict(zip("ABCDEFGHIJKL", rows, strict=False))


@st.composite
def instances(draw, fewest=1, most=7, tree=False):
    agents = draw(valuations(fewest, most))
    names = list(agents)
    edges = [[draw(st.sampled_from(names[max(k - 2, 0) : k])), v] for k, v in enumerate(names) if k]
    if not tree and draw(st.booleans()):  # denser, or disconnected
        edges = [list(pair) for pair in combinations(names, 2) if draw(st.booleans())]
    cuts = draw(st.sampled_from(["leftmost", "rightmost", "middle"]))
    return {"agents": agents, "edges": edges, "cuts": cuts}
