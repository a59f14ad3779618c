"""The docs' examples run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from harness import BUILD, ROOT, read, result

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def run_blocks(page):
    report = f'regtune-report() {{ "{sys.executable}" -m regtune_report "$@"; }}\n'
    runners = {"python": [sys.executable, "-c"], "sh": ["bash", "-ec"]}
    paths = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "postprocess")}
    scripts = [(kind, text) for kind, text in blocks(page) if kind in runners]
    assert scripts
    for kind, text in scripts:
        script = report + text if kind == "sh" else text
        subprocess.run([*runners[kind], script], check=True, env=os.environ | paths, timeout=600)


def test_the_tutorial_restores_the_images():
    run_blocks("docs/tutorial.md")
    assert read("tv.h5")["warnings"] == ""
    assert read("tv.h5")["risk_at_lambda_hat"] < read("tikhonov.h5")["risk_at_lambda_hat"]
    assert Path("report/index.html").exists()

    def distance_from_two_levels(images):
        return np.minimum(abs(images - 20), abs(images - 220)).mean()

    blurred = np.array([tifffile.imread(path) for path in Path("new").iterdir()])
    restored = tifffile.imread("restored.tif")
    assert distance_from_two_levels(restored) < distance_from_two_levels(blurred) / 2


@pytest.mark.skipif(not shutil.which("h5dump"), reason="the page calls h5dump")
def test_the_result_page_runs_and_names_every_dataset_and_attribute():
    run_blocks("docs/results.md")
    page = (ROOT / "docs/results.md").read_text()
    study = "--problem spectral --method landweber --noise 0.01"
    names = {*result("sweep", study), *result("learn", study)}
    derived = re.compile(r"_(mean|std|p05|median|p95)$")
    assert [name for name in names if not re.search(rf"\b{derived.sub('', name)}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
