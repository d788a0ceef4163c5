import json
import shutil
import subprocess
import sys
import time
from fractions import Fraction as F

import pytest
from distributed import LocalCluster

import exactcake
from exactcake import ClaimViolation, InputError
from exactcake.explore.shapes import atlas
from exactcake.explore.shrinking import size
from tests import broken, judge
from tests.conftest import CASES, ROOT, STORED, read

SMALL = {"graphs": ["path", "cycle"], "agents": [4, 5], "seeds": 2}


def test_a_small_sweep_exercises_every_claim(cli):
    found = cli("sweep", "--agents", "2-5", "--seeds", 1, "--json")
    assert found["verdict"] == "verified" and found["with_exchange"] > 0
    for claim in exactcake.CLAIMS:
        assert found["claims"][claim.id]["checked"] > found["claims"][claim.id]["vacuous"], claim.id


def test_the_atlas_has_every_connected_graph():
    sizes = [len(graph) for graph in atlas().values()]
    assert [sizes.count(n) for n in range(1, 7)] == [1, 1, 2, 6, 21, 112]  # OEIS A001349


def test_results_do_not_depend_on_the_workers(tmp_path):
    runs = [exactcake.sweep("main", out=tmp_path / f"{k}", workers=k, **SMALL) for k in (1, 3)]
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        runs.append(exactcake.sweep("main", out=tmp_path / "dask", scheduler=address, **SMALL))
        users = exactcake.sweep(
            f"{ROOT}/tests/broken.py:cut_at_499",
            seeds=1,
            failures=tmp_path / "f",
            scheduler=address,
        )
    assert runs[0] == runs[1] == runs[2] and runs[0].instances == 14 * 4 * 2
    assert len({(tmp_path / name).read_bytes() for name in ("1", "3", "dask")}) == 1
    assert users.verdict == "violated"


def test_a_killed_sweep_resumes_with_nothing_lost_or_doubled(cli, tmp_path):
    arguments = [
        "sweep",
        "--protocol",
        "main",
        "--agents",
        "4-5",
        "--seeds",
        "2",
        "--json",
        "--out",
    ]
    killed = tmp_path / "killed"
    command = [sys.executable, "-m", "exactcake", *arguments, killed]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None and (not killed.exists() or killed.stat().st_size < 50_000):
            time.sleep(0.01)
        process.kill()
        process.communicate(timeout=30)  # returns only once the workers have gone too
    killed.write_bytes(killed.read_bytes()[:-20])
    resumed, whole = cli(*arguments, killed), cli(*arguments, "whole")
    assert 0 < resumed.pop("resumed") < resumed["instances"] and whole.pop("resumed") == 0
    assert resumed == whole and killed.read_bytes() == (tmp_path / "whole").read_bytes()


def test_a_file_that_is_not_this_sweeps_is_left_alone(write, tmp_path):
    exactcake.sweep("core", out=tmp_path / "other", **SMALL)
    for path, message in ((tmp_path / "other", "other settings"), (write("x", "notes"), "line 1")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=message):
            exactcake.sweep("main", out=path, **SMALL)
        assert path.read_bytes() == before


def test_stored_version_1_results_still_resume(tmp_path):
    stored = shutil.copy(STORED / "sweep-v1.jsonl", tmp_path)
    found = exactcake.sweep(
        "main", families=["ties", "lasting"], graphs=["path"], agents=[5], seeds=2, out=stored
    )
    assert (found.instances, found.resumed, found.with_exchange) == (4, 4, 2)


@pytest.mark.parametrize(
    ("protocol", "reason"), [(broken.dies, "worker died"), (broken.spins, "budget")]
)
def test_a_crashing_or_slow_instance_does_not_end_it(protocol, reason, tmp_path):
    found = exactcake.sweep(
        protocol, families=["disjoint", "ties"], seeds=4, max_seconds=1, failures=tmp_path
    )
    assert found.verdict == "undecided" and found.verdicts["verified"] > 0 and found.instances == 8
    for failure in found.failures:
        assert reason in failure["reason"]
        assert judge.worth(read(failure["file"])["agents"]["B"], [(0, F(1, 2))]) < F(1, 2)


def test_failures_are_saved_and_shrink_to_the_same_failure(cli, tmp_path):
    options = ("--protocol", "core", "--core", "as-printed")
    found = cli(
        "sweep",
        *options,
        "--family",
        "ties",
        "--graph",
        "star",
        "--agents",
        6,
        "--seeds",
        30,
        "--json",
        code=1,
    )
    assert len(list((tmp_path / "sweep-failures").iterdir())) == found["verdicts"]["violated"]
    failure = found["failures"][0]
    cli("shrink", failure["file"], *options, "--out", "small.json")
    assert (
        cli("run", "small.json", *options, "--json", code=1)["violation"]["claim"]
        == failure["claim"]
    )
    assert size(exactcake.load(tmp_path / "small.json")) < size(
        exactcake.load(tmp_path / failure["file"])
    )
    assert json.loads(cli("shrink", "small.json", *options).stdout) == read(tmp_path / "small.json")
    assert "nothing to shrink" in cli("shrink", CASES / "ties-4.json", code=2).stderr
    cli("shrink", "small.json", *options, "--out", "small.json", code=2)


def test_shrinking_reaches_the_simplest_instance():
    @exactcake.protocol("proportional")
    def equal_lengths(oracle):
        n = len(oracle.agents)
        return {v: exactcake.Piece([(F(k, n), F(k + 1, n))]) for k, v in enumerate(oracle.agents)}

    start = exactcake.generate("random", 7, "random", cells=40)
    small = exactcake.shrink(start, protocol=equal_lengths).instance
    # One agent cannot fail, and neither can two uniform ones.
    assert sorted(sorted(f.weights) for f in small.valuations.values()) == [[0, 1], [1]]
    with pytest.raises(ClaimViolation, match="proportional"):
        exactcake.run(small, protocol=equal_lengths)


@pytest.mark.parametrize("target", ["residue-shrinks", "queries"])
def test_a_search_climbs_and_saves_its_best(cli, target):
    options = ("--protocol", "core", "--family", "random", "--steps", 150)
    best = cli("sweep", "--search", target, *options, "--json")["best"]
    again = cli("run", best["file"], "--protocol", "core", "--json")
    if target == "queries":
        assert sum(again["queries"].values()) == int(best["score"]) > int(best["start"])
    else:
        assert F(again["claims"][target]["tightest_slack"]) == F(best["score"]) < F(best["start"])


def test_bad_settings(cli):
    for options in (
        ("--search", "nope"),
        ("--scheduler", "nonsense://x"),
        ("--agents", "6-3"),
        ("--agents", 9, "--graph", "atlas"),
        ("--graph", "ring"),
    ):
        assert cli("sweep", *options, code=2).stdout == ""
