"""Running regtune as a contender. Its files go in the working folder."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np
from race import GOAL, Array, Contender, Pairs, Run, relative_error

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("REGTUNE_BUILD", ROOT / "build")).resolve() / "regtune"
TOLERANCES = tuple(first * 10.0**-digits for digits in range(2, 13) for first in (3, 1))


# A child's peak starts at its parent's size, so a small process has to be the parent.
PRINT_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def launch(
    *words: str | Path,
    through: Sequence[str] = (),
    default: bool = False,
    output: str = "result.h5",
) -> str:
    """Returns what the command printed. Unless its flags are the default, it keeps no examples."""
    examples = [] if default else ["--examples", "0"]
    done = subprocess.run(
        [*through, PROGRAM, *words, *examples, "--quiet", "--force", "-o", output],
        env={**os.environ, "OMPI_MCA_ess_singleton_isolated": "1"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def result(*words: str | Path) -> dict[str, Any]:
    """Runs a study, and gives its result's attributes and datasets."""
    launch(*words)
    return stored()


def stored() -> dict[str, Any]:
    with h5py.File("result.h5") as file:
        return {**file.attrs, **{name: file[name][()] for name in file}}


def plain_run(*words: str | Path) -> tuple[float, dict[str, Any]]:
    """The wall time of the whole process, with no flag but the study's, and its result."""
    start = time.perf_counter()
    launch(*words, default=True)
    return time.perf_counter() - start, stored()


def peak_bytes(*words: str | Path, default: bool = False) -> int:
    return 1024 * int(launch(*words, through=[sys.executable, "-c", PRINT_PEAK], default=default))


def whole_seconds(*words: str | Path) -> float:
    """The command's wall time, less that of loading the program."""
    Path("result.h5").unlink(missing_ok=True)
    start = time.perf_counter()
    launch("--version")
    loaded = time.perf_counter()
    launch(*words)
    return (time.perf_counter() - loaded) - (loaded - start)


def learning(pairs: Pairs, options: str, copies: int = 1) -> list[str]:
    """Saves the pairs, and gives the words that learn from them."""
    np.save("truth.npy", np.concatenate([pairs.truth] * copies))
    np.save("data.npy", np.concatenate([pairs.data] * copies))
    grid = f"{pairs.grid[0]:.17g}:{pairs.grid[-1]:.17g}:{len(pairs.grid)}"
    files = "--truth truth.npy --data data.npy --sample-axis first"
    return f"learn {files} --grid {grid} {options}".split()


def regtune(
    words: Sequence[str], reference: Array, ladder: Sequence[float] = (GOAL,), rounds: int = 5
) -> Contender:
    """Its setting is --tol, and its time is for one sample."""

    def part(tolerance: float) -> Run:
        found = result(*words, "--tol", f"{tolerance:g}")
        losses = found["loss"]
        return Run(found["solving_seconds"] / len(losses), relative_error(losses, reference))

    return Contender("regtune", [part], ladder, rounds)
