"""The manual's examples run and print what it says, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
from harness import ROOT, result, run
from pages import run_page

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


@pytest.mark.parametrize("name", ["deblurring", "microscopy", "ct", "spectrum"])
def test_a_worked_example_runs_as_written(name):
    run_page(f"docs/examples/{name}.md")
    assert Path(f"{name}.png").exists()


@pytest.mark.parametrize("page", ["python", "candidates"])
def test_a_pages_code_runs(page):
    run_page(f"docs/{page}.md")


@pytest.mark.skipif(not shutil.which("h5dump"), reason="the page calls h5dump")
def test_the_result_page_runs_and_names_every_dataset_and_attribute():
    run_page("docs/results.md")
    page = (ROOT / "docs/results.md").read_text()
    study = "--problem spectral --method landweber --noise 0.01"
    names = {*result("sweep", study), *result("learn", study)}
    derived = re.compile(r"_(mean|std|p05|median|p95)$")
    assert [name for name in names if not re.search(rf"\b{derived.sub('', name)}\b", page)] == []


@pytest.mark.parametrize("command", ["learn", "sweep"])
def test_the_short_help_names_real_settings(command):
    short, whole = (run(command, flag).stdout for flag in ["--help", "--help-all"])
    named = re.findall(r"^  (--[a-z-]+)", short, re.M)
    assert 10 <= len(named) <= 12
    assert set(named) < set(re.findall(r"^  (--[a-z-]+)", whole, re.M))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
