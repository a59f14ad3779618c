"""The same study on two ranks, and as a call from Python."""

import os
import statistics
import subprocess
import sys
import time

import machine
import numpy as np
from command import ROOT, launch, plain_run
from images import bell
from race import noisy
from report import Report, duration
from scipy import ndimage  # type: ignore[import-untyped]
from waiting import ISOTROPIC, large_images, photographs, saved

ROUNDS = 5
CALL = """
import time, numpy, regtune
truth, data = numpy.load("truth.npy"), numpy.load("data.npy")
start = time.perf_counter()
regtune.learn(truth, data, method="tv-isotropic")
print(time.perf_counter() - start)
"""


def seconds_on(ranks: int, words: list[str]) -> float:
    cores = ",".join(map(str, machine.CORES))
    through = ["taskset", "-c", cores, "mpirun", "--allow-run-as-root", "-n", str(ranks)]
    start = time.perf_counter()
    launch(*words, through=through, default=True)
    return time.perf_counter() - start


def one_pair(report: Report) -> None:
    truth = large_images(report, 256 if report.quick else 512)[:1]
    np.save("kernel.npy", bell())
    data = noisy(ndimage.convolve(truth, bell()[None], mode="wrap"), 0.01)
    for grid in "", "--grid 1e-4:1e-2:24", "--grid 1e-4:1e-2:24 --boundary unknown":
        words = saved(truth, data, f"{ISOTROPIC} --kernel kernel.npy --sample-axis first {grid}")
        rounds = [[seconds_on(ranks, words) for ranks in (1, 2)] for _ in range(ROUNDS)]
        one, two = map(statistics.median, zip(*rounds, strict=True))
        measured = f"{one / two:.2f} times as fast ({duration(one)}, {duration(two)})"
        work = f"One blurred pair of 512×512 on two ranks, {grid or 'default flags'}"
        report.limit(work, measured, "1.6", one >= 1.6 * two)


def python_call(report: Report) -> None:
    """The first call of a process, which loads the library and starts MPI."""
    truth = photographs(report, 7, 64 if report.quick else 256)
    words = saved(truth, noisy(truth, 25 / 255), ISOTROPIC)
    environment = {**os.environ, "PYTHONPATH": f"{ROOT}/src/python:{ROOT}/postprocess"}
    rounds = [
        (
            plain_run(*words)[0],
            float(subprocess.check_output([sys.executable, "-c", CALL], env=environment)),
        )
        for _ in range(ROUNDS)
    ]
    command, call = map(statistics.median, zip(*rounds, strict=True))
    measured = f"{call / command:.2f} times ({duration(command)}, {duration(call)})"
    work = "`regtune.learn` against the command, 7 photos"
    report.limit(work, measured, "1.1", call <= 1.1 * command)
