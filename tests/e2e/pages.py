"""Running a page of the manual as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BUILD, PACKAGES, ROOT

NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")


def says(printed, promised):
    """Whether a line is as promised, with numbers within what other processors change."""
    printed, promised = (re.sub(r"[\d.]+ s\b", "", line) for line in (printed, promised))
    if NUMBER.sub("", printed).split() != NUMBER.sub("", promised).split():
        return False
    ours, theirs = (list(map(float, NUMBER.findall(line))) for line in (printed, promised))
    return ours == pytest.approx(theirs, rel=0.03)


def run_page(page):
    """Runs its Python and shell, saves its YAML, and checks the output that it shows."""
    report = f'regtune-report() {{ "{sys.executable}" -m regtune_report "$@"; }}\n'
    variables = os.environ | {
        "PATH": f"{BUILD}:{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(PACKAGES),
        "MPLBACKEND": "agg",
    }
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    printed = []
    for kind, text in blocks:
        if kind == "yaml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif kind == "text":
            for line in filter(None, text.splitlines()):
                assert any(says(ours, line) for ours in printed), "\n".join([line, *printed])
        elif kind in ("python", "sh"):
            words = (
                [sys.executable, "-c", text] if kind == "python" else ["bash", "-ec", report + text]
            )
            done = subprocess.run(words, env=variables, capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, done.stderr
            assert "warning" not in done.stderr.lower(), done.stderr
            printed = done.stdout.splitlines()
