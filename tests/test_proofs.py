import subprocess
import sys

import pytest

from tests.conftest import ROOT

SCRIPTS = sorted(path for path in (ROOT / "proofs").glob("*.py") if path.stem != "evidence")


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_each_proof_runs_alone(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "tightest slack" in done.stdout or done.stdout.count("proved: ") == 17


def test_a_claim_that_held_only_vacuously_fails_its_proof():
    code = (
        "from evidence import *; exercise(['insignificant-piece'], instances(HARD, [('path', 2)]))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "proofs", capture_output=True)
    assert done.returncode == 1 and b"only vacuously" in done.stderr
