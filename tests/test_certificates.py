import ast
import copy
import json
import re
import shutil
import subprocess
import sys
import tempfile
from fractions import Fraction as F
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactcake
from exactcake.certificate import checker
from tests import strategies
from tests.conftest import CASES, EXAMPLE, STORED, read
from tests.judge import spans

RUNS = {
    "main": (EXAMPLE, {}),
    "two-hops": (CASES / "exchange-path-7.json", {}),
    "adaptive": (EXAMPLE, {"schedule": "adaptive"}),
    "starved": (CASES / "starved-4.json", {}),
    "zeros": (CASES / "zeros-6.json", {"core": "market"}),
    "core": (CASES / "ties-5.json", {"protocol": "core"}),
    "create": (EXAMPLE, {"protocol": "create-dominance"}),
    "tree": (EXAMPLE, {"protocol": "tree-core", "root": "B"}),
    "classic": (CASES / "ties-5.json", {"protocol": "even-paz"}),
    "densities": ({"A": {"density": "2*x"}, "B": {"density": "1-x"}, "C": [1, 3]}, {}),
}


def lines_of(instance, **options):
    with tempfile.TemporaryDirectory() as folder:
        exactcake.run(instance, certificate=Path(folder, "c"), **options)
        return [json.loads(line) for line in Path(folder, "c").read_bytes().splitlines()]


@cache
def honest(name):
    return lines_of(RUNS[name][0], **RUNS[name][1])


def verdict(lines):
    return checker.check(json.dumps(line).encode() for line in lines)


def assert_rejected(lines, line=None):
    report = verdict(lines)
    assert report["verdict"] == "violated" and report["reason"]
    assert report["line"] == line if line else 1 <= report["line"] <= len(lines) + 1
    return report["reason"]


def leaves(value):
    """Each (container, key) that holds a string or a number."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from leaves(item)
        else:
            yield value, key


@pytest.mark.parametrize("name", RUNS)
def test_honest_certificates_are_accepted(name):
    assert verdict(honest(name))["verdict"] == "verified"


@given(strategies.instances(), st.sampled_from(["paper", "adaptive"]))
def test_the_checker_accepts_whatever_the_engine_verifies(data, schedule):
    assert verdict(lines_of(data, schedule=schedule))["verdict"] == "verified"


def test_every_claim_is_rederived_or_named_as_not_shown():
    reports = [verdict(honest(name)) for name in RUNS]
    shown = {name for report in reports for name in report["claims"]}
    expected = {claim.id for claim in exactcake.CLAIMS} - {"protocol-finishes"}
    assert shown | set(checker.NOT_SHOWN) == expected and not shown & set(checker.NOT_SHOWN)


@settings(max_examples=500)
@given(st.sampled_from(list(RUNS)), st.data(), st.sampled_from([1, -1]))
def test_changing_any_number_is_caught_on_its_line(name, data, sign):
    lines = copy.deepcopy(honest(name))
    numbers = [
        (k, holder, key)
        for k in range(1, len(lines))
        for holder, key in leaves(lines[k])
        if re.fullmatch(r"\d+(/\d+)?", str(holder[key]))
    ]
    k, holder, key = data.draw(st.sampled_from(numbers))
    old = holder[key]
    holder[key] = old + sign if isinstance(old, int) else str(F(old) + F(sign, 10**40))
    assert_rejected(lines, line=k + 1)


@pytest.mark.parametrize("name", RUNS)
def test_dropping_repeating_or_cutting_short_at_any_line(name):
    lines = honest(name)
    for k in range(len(lines)):
        assert_rejected(lines[:k] + lines[k + 1 :])
        assert_rejected(lines[: k + 1] + lines[k:])
        assert "cut short" in assert_rejected(lines[:k])


@settings(max_examples=300)
@given(st.sampled_from(list(RUNS)), st.data())
def test_misplacing_a_step(name, data):
    lines = list(honest(name))
    places = st.integers(0, len(lines) - 1)
    lines.insert(data.draw(places), lines.pop(data.draw(places)))
    if lines != honest(name):
        assert_rejected(lines)


@settings(max_examples=300)
@given(st.sampled_from(list(RUNS)), st.data(), st.sampled_from([None, [], {}, 0.5, "Z", -1, [[]]]))
def test_nonsense_in_a_step_is_rejected_cleanly(name, data, nonsense):
    lines = copy.deepcopy(honest(name))
    holder, key = data.draw(st.sampled_from(list(leaves(lines[1:]))))
    holder[key] = nonsense
    assert_rejected(lines)


@given(st.data())
def test_a_file_cut_at_any_byte(data):
    text = "\n".join(map(json.dumps, honest("main"))).encode()
    kept = text[: data.draw(st.integers(0, len(text) - 1))]
    assert checker.check(kept.splitlines())["verdict"] == "violated"


def hand_built(agents, shares, pieces=None, residue=(), **header):
    """A certificate whose bookkeeping is all in order."""
    head = {"format": "exactcake-certificate", "version": 1, "protocol": "core", "root": "A"}
    head |= {"from_paper": bool(pieces), "guarantee": "envy-free", "complete": False}
    head |= {"schedule": "paper", "core": "auto", "instance": {"agents": agents}, "densities": None}
    left = {
        "A": (exactcake.Piece([(0, 1)]) - exactcake.Piece(spans(shares["A"]))).to_json(),
        "B": residue,
    }
    middle = [{"step": "give", "agent": v, "share": shares[v], "residue": left[v]} for v in shares]
    if pieces:
        holds = {v: k for k, v in enumerate(shares, 1)}
        middle = [{"step": "snapshot", "cutter": "A", "pieces": pieces, "holds": holds}]
        middle[0] |= {"shares": shares, "residue": residue}
    result = {"step": "result", "allocation": shares, "residue": residue}
    return [head | header, *middle, result | {"core_calls": int(bool(pieces)), "exchanges": 0}]


def test_consistent_but_unfair_certificates():
    halves = [[["0", "1/2"]], [["1/2", "1"]]]
    shares = dict(zip("AB", halves, strict=True))
    assert (
        verdict(hand_built({"A": ["1"], "B": ["1", "2"]}, shares, halves))["verdict"] == "verified"
    )
    envious = {"A": ["1"], "B": ["2", "1"]}
    reason = assert_rejected(hand_built(envious, shares, halves), line=2)
    assert "B against A: 1/3 is below 2/3, by 1/3" in reason
    assert "equal-pieces" in assert_rejected(
        hand_built({"A": ["2", "1"], "B": ["1"]}, shares, halves)
    )
    trimmed = shares | {"B": [["3/4", "1"]]}
    lines = hand_built({"A": ["1"], "B": ["0", "1"]}, trimmed, halves, [["1/2", "3/4"]])
    assert "whole-pieces" in assert_rejected(lines)
    for guarantee in ("proportional", "envy-free", "locally-proportional", "locally-envy-free"):
        assert guarantee in assert_rejected(
            hand_built(envious, shares, guarantee=guarantee), line=4
        )
    nothing = hand_built(envious, {"A": [], "B": []}, residue=[["0", "1"]], complete=True)
    assert "allocation-complete" in assert_rejected(nothing)


def test_a_consistent_exchange_of_the_wrong_snapshot():
    lines = copy.deepcopy(honest("main"))
    k, hop = next((k, line) for k, line in enumerate(lines, 1) if line.get("step") == "hop")
    hop["giver_reserves"], hop["swapped"] = hop["swapped"], hop["giver_reserves"]
    assert "exchange-reserves" in assert_rejected(lines, line=k)


def test_valid_steps_that_do_not_reach_the_goal():
    head, *rest = honest("create")
    assert_rejected([head | {"protocol": "main", "complete": True}, *rest])
    assert "wrong guarantee" in assert_rejected([head | {"protocol": "main"}, *rest])


def test_exit_codes(cli, write, certificate):
    text = certificate.read_text()
    assert "core-queries" in cli("verify", certificate, "--json")["not_shown"]
    assert "cannot show" in cli("verify", certificate).stdout
    assert cli("verify", write("empty", ""), "--json", code=1)["line"] == 1
    assert (
        "unknown step" in cli("verify", write("c", text.replace('"route"', '"x"')), code=1).stdout
    )
    assert "version" in cli("verify", write("c", text.replace(':1,"p', ':2,"p')), code=2).stderr
    cli("verify", "missing", code=2)
    cli("verify", certificate, "--protocol", "core", code=1)


def test_the_checker_stands_alone_on_bare_python_with_long_numbers(tmp_path):
    source = Path(checker.__file__).read_text()
    imported = {
        getattr(node, "module", None) or node.names[0].name
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"gmpy2"}
    assert len(source.splitlines()) <= 515
    exactcake.run({"A": [1, 10**5000 + 1], "B": [1], "C": [2, 1]}, certificate=tmp_path / "good")
    text = (tmp_path / "good").read_text()
    assert re.search(r"\d{4400}", text)
    (tmp_path / "bad").write_text(text[: text.rindex('{"step"')])
    shutil.copy(checker.__file__, tmp_path)
    for name, code in (("good", 0), ("bad", 1), ("missing", 2)):
        command = [sys.executable, "-I", "-S", "checker.py", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == code and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("certificate-v1-*")), ids=lambda path: path.stem
)
def test_stored_version_1_certificates_still_open(path):
    assert exactcake.verify(path).verdict == "verified"
    found = exactcake.audit(path)
    assert len(found.steps()) == len(path.read_text().splitlines()) - 1
    assert not any(entry.failed for entry in found.steps())


def test_an_interrupted_run_leaves_what_it_had(tmp_path):
    def interrupt(step):
        if type(step).__name__ == "Hop":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        exactcake.run(EXAMPLE, certificate=tmp_path / "c", on_step=interrupt)
    assert exactcake.verify(tmp_path / "c").verdict == "violated"
    assert [entry.kind for entry in exactcake.audit(tmp_path / "c").steps()][-2:] == [
        "route",
        "hop",
    ]


def test_a_refused_run_destroys_nothing(cli, write):
    kept, instance = write("kept", "precious"), write("in.json", read(EXAMPLE))
    cli("run", instance, "--certificate", kept, "--root", "nobody", code=2)
    cli(
        "run",
        instance,
        "--certificate",
        kept,
        "--protocol",
        "tree-core",
        "--graph",
        "cycle",
        code=2,
    )
    cli("run", write("bad.json", "{"), "--certificate", kept, code=2)
    cli("run", instance, "--certificate", instance, code=2)
    assert kept.read_text() == "precious" and read(instance) == read(EXAMPLE)
    assert "cannot write" in cli("run", instance, "--certificate", "no/such/folder", code=2).stderr
