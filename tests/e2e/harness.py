"""Running the built command as a user would. CTest sets REGTUNE_BUILD and MPI's variables."""

import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("REGTUNE_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "regtune"
PACKAGES = [str(ROOT / "src/python"), str(ROOT / "postprocess")]


def command(*arguments, ranks=1):
    """The words of a launch. A string argument is split at its spaces; a path is one word."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words = [word for a in arguments for word in (a.split() if isinstance(a, str) else [str(a)])]
    return [*launcher, str(PROGRAM), *words]


def run(*arguments, ranks=1, status=0, **options):
    done = subprocess.run(
        command(*arguments, ranks=ranks), capture_output=True, text=True, timeout=240, **options
    )
    if "this build lacks" in done.stderr:
        pytest.skip(done.stderr)
    assert done.returncode == status, done.stderr
    return done


def complaints(stderr):
    return [line for line in stderr.splitlines() if line.startswith("regtune:")]


def refusal(*arguments, ranks=1, **options):
    """The one line with which bad input is refused. Nothing is left in the working folder."""
    before = set(Path().iterdir())
    done = run(*arguments, ranks=ranks, status=2, **options)
    (line,) = complaints(done.stderr)
    assert ranks > 1 or done.stderr == line + "\n"
    assert done.stdout == ""
    assert set(Path().iterdir()) == before
    return line


def read(path):
    """A result's datasets and attributes in one dictionary."""
    with h5py.File(path) as file:
        return {**file.attrs, **{name: file[name][()] for name in file}}


def result(*arguments, ranks=1):
    """Runs a study in the working folder, and reads what it wrote."""
    run(*arguments, "-o result.h5 --force", ranks=ranks)
    return read("result.h5")


def assert_same_bits(first, second):
    with h5py.File(first) as one, h5py.File(second) as other:
        assert set(one) == set(other)
        for name in one:
            assert np.array(one[name]).tobytes() == np.array(other[name]).tobytes(), name
