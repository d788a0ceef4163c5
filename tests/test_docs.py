"""Runs the examples in the docs.

A block with a title is written to that file. In a console block each command is run, and each line
after it must appear in its output, where "..." stands for anything.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
EXIT_CODES = {"violated": 1, "error": 2, "undecided": 3}


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python)", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_the_examples_work(page, tmp_path):
    for folder in ("exactcake", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"PATH": path},
        "capture_output": True,
        "encoding": "utf-8",
    }
    for kind, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).write_text(text)
        elif kind == "python":
            assert subprocess.run([sys.executable, "-c", text], **options).stderr == ""
        for command, *lines in (
            part.splitlines() for part in text.split("$ ")[1:] if kind == "console"
        ):
            done = subprocess.run(command, shell=True, **options)
            output = " ".join((done.stdout + done.stderr).split())
            assert done.returncode == EXIT_CODES.get(next(iter(lines), "").split(":")[0], 0), output
            for line in lines:
                assert re.search(".*".join(map(re.escape, line.split(" ... "))), output), (
                    line,
                    output,
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
