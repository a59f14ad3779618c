"""The hardware and the versions."""

import ctypes
import os
import platform
import re
import subprocess
import timeit
from importlib import metadata
from pathlib import Path

import numpy as np
from command import PROGRAM
from threadpoolctl import threadpool_info  # type: ignore[import-untyped]

CORES = os.sched_getaffinity(0)
PACKAGES = "numpy scipy scikit-learn scikit-image celer skglm spams-bin prox-tv pycut-pursuit"


def pin() -> None:
    """Holds this process, and those that it starts, to one core."""
    os.sched_setaffinity(0, {max(CORES)})


def keep_freed_memory() -> None:
    """Otherwise glibc returns NumPy's large temporaries to the system, and each use faults anew."""
    trim_threshold, mmap_threshold = -1, -3
    libc = ctypes.CDLL(None)
    libc.mallopt(trim_threshold, 1 << 30)
    libc.mallopt(mmap_threshold, 1 << 25)


def dgemm_rate() -> float:
    """The best of a few large products, in floating-point operations a second."""
    size = 1024
    a, b, c = np.random.default_rng(0).random((3, size, size))
    return 2 * size**3 / min(timeit.repeat(lambda: np.matmul(a, b, out=c), number=1, repeat=5))


def blas() -> str:
    linked = subprocess.check_output(["ldd", PROGRAM], text=True)
    ours = {Path(path).resolve() for path in re.findall(r"/\S*blas\S*", linked)}
    theirs = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    if theirs and all(Path(pool["filepath"]).resolve() in ours for pool in theirs):
        return "regtune and NumPy call the same BLAS ({internal_api} {version})".format(**theirs[0])
    return "**NumPy calls another BLAS than regtune**"


def versions() -> str:
    found = [subprocess.check_output([PROGRAM, "--version"], text=True).splitlines()[0]]
    found.append(f"Python {platform.python_version()}")
    for package in PACKAGES.split():
        found += [f"{package} {one.version}" for one in metadata.distributions(name=package)][:1]
    return ", ".join(found)


def describe() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{model[1] if model else platform.machine()}, one of {len(CORES)} cores, at a load of "
        f"{os.getloadavg()[0]:.1f}. {blas()}; NumPy's DGEMM runs at {dgemm_rate() / 1e9:.0f} "
        f"Gflop/s. {versions()}."
    )
