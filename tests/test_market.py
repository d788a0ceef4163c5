from dataclasses import replace

import pytest

import exactcake
from exactcake import protocols
from tests import judge


@pytest.mark.parametrize("seed", range(25))
def test_without_ties_the_market_finds_subcores_very_snapshot(seed):
    instance = exactcake.generate("random", 3 + seed % 8, seed=seed, cells=60)
    found = [
        protocols.core(exactcake.make_oracle(instance), "A", method=method).allocation
        for method in ("subcore", "market")
    ]
    assert found[0] == found[1]


@pytest.mark.parametrize("cuts", ["leftmost", "rightmost", "middle"])
@pytest.mark.parametrize("family", ["zeros", "ties", "near-ties", "clones", "spikes", "disjoint"])
def test_thirty_awkward_agents_do_not_stall(family, cuts):
    for seed in range(3):
        instance = replace(exactcake.generate(family, 30, seed=seed), cuts=cuts)
        result = exactcake.run(instance, protocol="core", max_queries=50_000)
        assert (result.verdict, result.core_methods) == ("verified", {"market": 1})


@pytest.mark.parametrize(
    "rows",
    [
        ["110120010", "110120010", "002001100", "110120010", "000112001", "211021121"],
        ["1200221110", "0000220001", "1200221110", "0011020020", "1200221110"] + ["0101000101"] * 2,
    ],
)
def test_a_worthless_stretch_that_closes_a_cycle_both_ways(rows):
    agents = {k: [int(digit) for digit in row] for k, row in enumerate(rows)}
    result = exactcake.run(
        agents, protocol="core", core="market", max_queries=2_000, max_seconds=20
    )
    assert result.verdict == "verified" and judge.envy_free(agents, None, result.allocation)


def test_auto_switches_above_ten_agents_and_lemma_3_applies_to_subcore_only():
    small, large = (exactcake.run(exactcake.generate("deep", n), protocol="core") for n in (10, 11))
    assert (small.core_methods, large.core_methods) == ({"subcore": 1}, {"market": 1})
    assert "core-queries" in small.claims and "core-queries" not in large.claims


def test_the_adaptive_schedule_makes_fewer_calls_and_its_certificate_is_accepted(tmp_path):
    instance = exactcake.generate("random", 16, "tree", cells=100)
    adaptive = exactcake.run(instance, schedule="adaptive", certificate=tmp_path / "c")
    assert adaptive.core_calls < exactcake.run(instance).core_calls
    assert exactcake.verify(tmp_path / "c").verdict == "verified"
