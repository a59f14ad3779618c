"""jobs/paper.sh in its reduced mode, and the values of the paper's tables."""

import csv
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PROGRAM, ROOT, read, result

STUDIES = ROOT / "jobs" / "studies"


def paper(*arguments, status=0, launcher=""):
    done = subprocess.run(
        [ROOT / "jobs" / "paper.sh", *arguments],
        env={**os.environ, "REGTUNE": str(PROGRAM), "REGTUNE_LAUNCHER": launcher},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == status, done.stderr
    return done


def test_the_reduced_run_draws_everything_and_says_what_it_is():
    folder = Path("my results", "reduced")
    options = ["--reduced", "--ranks", "2", "--output", "my results"]
    paper(*options, "--only", "0")
    (first,) = folder.iterdir()
    written = first.stat().st_mtime_ns
    assert "not there yet" in paper(*options, "--report", status=2).stderr

    paper(*options)
    assert first.stat().st_mtime_ns == written
    assert list(Path("my results").iterdir()) == [folder]
    for ending in ("png", "pdf"):
        names = sorted(path.stem for path in folder.glob(f"*.{ending}"))
        assert names == [f"figure-{index:02}" for index in range(1, 15)]
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert "REDUCED RUN" in page and "in place of MNIST" in page

    for index, method in ((1, "tikhonov"), (2, "landweber")):
        margins = read(folder / f"table-{index}-{method}.h5")["margin_quasi_optimality"]
        rows = csv.DictReader((folder / f"table-{index}.csv").read_text().splitlines())
        assert [float(row["margin_mean"]) for row in rows] == list(margins.ravel())


def test_given_images_are_used_and_named():
    np.save("my digits.npy", np.random.default_rng(0).random((3010, 4, 4)))
    index = paper("--list").stdout.split().index("figure-14-images")
    paper("--reduced", "--ranks", "1", "--only", str(index), "my digits.npy")
    gallery = read("results/paper/reduced/figure-14-images.given.h5")
    assert gallery["title"] == "images from my digits.npy"
    assert gallery["example_truth"].shape == (2, 4, 4)


@pytest.mark.parametrize(("launch", "status"), [(75, 75), (0, 75), (1, 1), (2, 2)])
def test_a_study_without_a_result_ends_the_script(launch, status):
    """The launcher leaves a checkpoint under the last argument, which is the result's name."""
    Path("stop.sh").write_text(f'touch "${{@: -1}}.checkpoint"; exit {launch}')
    done = paper("--reduced", status=status, launcher="bash stop.sh")
    assert "[1/" in done.stderr and "[2/" not in done.stderr


def test_what_the_report_lacks_is_named_before_the_studies():
    script = Path(shutil.copytree(ROOT / "jobs", "jobs"), "paper.sh")
    bare = {"PATH": "/usr/bin:/bin", "REGTUNE": str(PROGRAM)}
    done = subprocess.run([script, "--reduced"], env=bare, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "python3-h5py python3-matplotlib" in line
    assert not Path("results").exists()


@pytest.mark.parametrize(
    "words", ["--only 99", "--only x", "--only", "--ranks 0", "--fast", "missing.gz"]
)
def test_bad_usage_gets_one_line(words):
    (line,) = paper(*words.split(), status=2).stderr.splitlines()
    assert words.split()[0] in line
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("study", "low", "high"),
    [
        ("table-1-tikhonov", [-0.014, -0.37, -0.56, -14], [-0.0011, -0.19, -0.029, -0.0007]),
        ("table-2-landweber", [-0.0002, -0.15, -0.027, 0], [-0.0001, -0.095, -0.014, 0]),
    ],
)
def test_the_tables_agree_with_an_independent_computation(study, low, high):
    """The ranges span the 5th to 95th percentile of 40 operators, and have four decimals.

    With 1,000 training samples the trials hardly differ, so one stands for the 30.
    """
    runs = [result("sweep", STUDIES / f"{study}.yaml", f"--trials 1 --seed {s}") for s in range(5)]
    median = np.median([run["margin_quasi_optimality"].ravel() for run in runs], axis=0).round(4)
    assert np.all(low <= median) and np.all(median <= high)
