"""Fixed-point bounds, against plain Fraction arithmetic."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise
from math import floor
from random import Random

import pytest

import exactcake
from exactcake import Piece, protocols
from exactcake.claims.snapshot import snapshot_envy_free
from exactcake.claims.state import State
from exactcake.engine.planning import make_plan
from exactcake.model.grid import Grid
from exactcake.model.oracle import Oracle
from exactcake.model.sketch import Sketch
from exactcake.model.steps import Snapshot
from exactcake.model.table_oracle import TableOracle
from exactcake.model.valuation import Valuation


def case(seed):
    """Any cake, steep weights, and intervals that may be tiny, or lie on or across a break."""
    rng = Random(seed)
    low = rng.choice([0, -7, 10**40, F(1, 3)])
    width = rng.choice([1, 90, F(1, 10**50), 10**90])
    inner = sorted({F(rng.randrange(1, 64), rng.choice([64, 67])) for _ in range(rng.randrange(6))})
    breaks = [low + width * x for x in (F(0), *inner, F(1))]
    weights = [rng.choice([0, 1, 3, 10**60]) for _ in inner] + [rng.choice([1, 7])]
    near = (
        rng.choice(breaks) + width * F(rng.randint(-9, 9), rng.choice([7, 16, 3**50, 3**400]))
        for _ in range(rng.randrange(2, 12))
    )
    points = sorted({min(max(x, breaks[0]), breaks[-1]) for x in near})
    spans = list(zip(points[::2], points[1::2], strict=False))
    worth = sum(
        F(weight) * max(min(b, end) - max(a, start), 0) / (b - a)
        for weight, (a, b) in zip(weights, pairwise(breaks), strict=True)
        for start, end in spans
    )
    ends = (breaks[0], breaks[-1])
    instance = exactcake.load({"A": {"breaks": breaks, "weights": weights}}, cake=ends)
    return instance, Piece(spans, ends), F(worth) / sum(weights)


def test_rounding_is_exact_and_mostly_needs_no_exact_value(monkeypatch):
    exact_values, value = [], Valuation.value
    monkeypatch.setattr(Valuation, "value", lambda *both: exact_values.append(1) or value(*both))
    unaided = 0
    for seed in range(600):
        instance, piece, worth = case(seed)
        oracle, sketch = exactcake.make_oracle(instance), Sketch(Grid(instance.tables), piece)
        usual = worth.denominator.bit_length() - worth.numerator.bit_length() + 56
        for shift in (-3, 0, 56, 250, 700, 9000, usual + 20, usual + 25, usual + 30, usual):
            expected = [floor(worth * F(2) ** shift)]
            assert oracle.rounded(piece, [("A", shift)]) == expected, seed
            exact_values.clear()
            assert sketch.rounded([("A", shift)]) == expected, seed
        unaided += not exact_values
    assert unaided > 300


def test_a_bound_is_the_query_that_it_stands_for():
    oracle, third = exactcake.make_oracle([[1, 2], [2, 1]]), Piece([(0, F(1, 3))])
    assert oracle.rounded(third, [(0, 10), (1, 10)]) == [1024 * 2 // 9, 1024 * 4 // 9]
    assert oracle.queries.eval == 2
    assert oracle.eval(0, third) == F(2, 9) and oracle.queries.eval == 2


class Plain(TableOracle):
    rounded = Oracle.rounded


@pytest.mark.parametrize("family", ["random", "ties", "near-ties", "clones", "zeros", "spikes"])
def test_the_market_does_the_same_on_exact_values(family):
    instance = replace(exactcake.generate(family, 13), cuts="middle")
    found = []
    for kind in (TableOracle, Plain):
        oracle = kind(instance.tables, instance.graph, instance.residue, "A", instance.cuts)
        first = protocols.core(oracle, "A")
        second = protocols.core(oracle, "B", residue=first.residue)
        found.append((first.allocation, second.allocation, oracle.queries))
    assert found[0] == found[1]


@pytest.mark.parametrize("gap", [F(1, 1000), F(1, 10**30), F(1, 10**500)])
def test_envy_too_small_for_the_bounds_is_found(gap):
    instance = exactcake.load([[1]] * 12)
    cuts = [F(k, 13) for k in range(12)] + [F(12, 13) + gap]
    shares = {v: Piece([span]) for v, span in enumerate(pairwise(cuts))}
    state = State(make_plan(instance), instance.tables, None)
    step = Snapshot(0, instance.residue, (), {}, shares, Piece(), "given")
    found = [(tuple(c.agents), c.slack) for c in snapshot_envy_free.check(step, state)]
    assert found == [((v, 11), -gap) for v in range(11)] + [((11, 0), gap)]
