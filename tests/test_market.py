from dataclasses import replace
from fractions import Fraction

import pytest

import exactcake
from exactcake import protocols
from exactcake.protocols.market import relaxation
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


def near_clones(rows):
    """Each row is an agent's weights, and the multiples of 10^-9 that are added to them."""
    return {
        f"a{k}": [int(a) + Fraction(int(b), 10**9) for a, b in zip(*row.split("+"), strict=True)]
        for k, row in enumerate(rows.split())
    }


# The cycles among these agents overlap, and a trim moves by about 10^-9 each time round.
CREEPING = {
    "rightmost": "2110201+0001211 1112101+2011210 1112101+1001100 1112101+1111100 0011201+1101220 "
    "2110201+0000101 2110201+0000201 1112101+2100200 1112101+1100200 1112101+1000100 "
    "0011201+0001220",
    "middle": "210200112+011101100 221010110+210110021 221010110+100000111 221010110+100100011 "
    "221010110+200001011 102100020+011011001 102100020+001001101 102100020+010002010",
    "leftmost": "2012111+0102110 2011101+1012111 2011101+1022001 0111122+0101102 0111122+0201102 "
    "0111122+0110111 2011101+0011000 2012111+1001110 0111122+0111101 2011101+1011001",
}


@pytest.mark.parametrize("cuts", CREEPING)
def test_overlapping_cycles_do_not_creep(cuts):
    agents = near_clones(CREEPING[cuts])
    instance = {"agents": agents, "cuts": cuts}
    result = exactcake.run(instance, protocol="core", core="market", max_queries=10_000)
    assert (result.verdict, result.core_methods) == ("verified", {"market": 1})
    assert judge.envy_free(agents, None, result.allocation)


def test_subcore_takes_over_from_a_stalled_market(monkeypatch, tmp_path):
    monkeypatch.setattr(relaxation, "_RESTLESS", 50)  # before the creeping is noticed
    agents = near_clones(CREEPING["leftmost"])
    result = exactcake.run(agents, protocol="core", core="market", certificate=tmp_path / "c")
    assert (result.verdict, result.core_methods) == ("verified", {"market-then-subcore": 1})
    assert judge.envy_free(agents, None, result.allocation)
    assert result.allocation == exactcake.run(agents, protocol="core", core="subcore").allocation
    assert "core-queries" not in result.claims  # Lemma 3 does not cover the market's queries
    assert exactcake.verify(tmp_path / "c").verdict == "verified"


def test_a_stall_beyond_the_reach_of_subcore_is_undecided(monkeypatch):
    monkeypatch.setattr(relaxation, "_PATIENCE", 0)
    within, beyond = (
        exactcake.run(dict.fromkeys(range(n), (1, 2)), protocol="core") for n in (16, 17)
    )
    assert within.core_methods == {"market-then-subcore": 1} and within.verdict == "verified"
    assert beyond.verdict == "undecided" and "did not settle" in beyond.reason


def test_auto_switches_above_ten_agents_and_lemma_3_applies_to_subcore_only():
    small, large = (exactcake.run(exactcake.generate("deep", n), protocol="core") for n in (10, 11))
    assert (small.core_methods, large.core_methods) == ({"subcore": 1}, {"market": 1})
    assert "core-queries" in small.claims and "core-queries" not in large.claims


def test_the_adaptive_schedule_makes_fewer_calls_and_its_certificate_is_accepted(tmp_path):
    instance = exactcake.generate("random", 16, "tree", cells=100)
    adaptive = exactcake.run(instance, schedule="adaptive", certificate=tmp_path / "c")
    assert adaptive.core_calls < exactcake.run(instance).core_calls
    assert exactcake.verify(tmp_path / "c").verdict == "verified"
