"""The `regtune` command of a wheel. It stands apart from the module, which loads NumPy."""

import os
import re
import sys

# The Debian package of each library that the C library may need.
_PACKAGES = {
    "libpetsc": "libpetsc-real-dev",
    "libmpi": "libopenmpi-dev",
    "libhdf5": "libhdf5-openmpi-dev",
    "libopenblas": "libopenblas-dev",
    "liblapacke": "liblapacke-dev",
    "libfftw3": "libfftw3-dev",
    "libyaml": "libyaml-dev",
    "libmatio": "libmatio-dev",
    "libtiff": "libtiff-dev",
    "libpng": "libpng-dev",
    "libjpeg": "libjpeg-dev",
    "libstb": "libstb-dev",
    "libzip": "libzip-dev",
    "libexpat": "libexpat1-dev",
    "liblzf": "liblzf-dev",
}


def cure_for_missing(library: str) -> str:
    packages = [package for start, package in _PACKAGES.items() if library.startswith(start)]
    install = f"install it (Debian: {packages[0]}), or " if packages else ""
    return f"{install}build regtune again on this machine"


def _missing_libraries(program: str) -> list[str]:
    """As ldd finds them: with this variable, the loader lists the libraries and runs nothing."""
    reading, writing = os.pipe()
    child = os.posix_spawn(
        program,
        [program, "--version"],
        {**os.environ, "LD_TRACE_LOADED_OBJECTS": "1"},
        file_actions=[(os.POSIX_SPAWN_DUP2, writing, 1)],
    )
    os.close(writing)
    with open(reading, errors="replace") as listing:
        missing: list[str] = re.findall(r"(\S+) => not found", listing.read())
    os.waitpid(child, 0)
    return missing


def main() -> None:
    """Becomes the C program, unless the loader would only name a file that it lacks."""
    program = os.path.join(os.path.dirname(__file__), "regtune")
    if missing := _missing_libraries(program):
        sys.exit(f"regtune: the library {missing[0]} is missing; {cure_for_missing(missing[0])}")
    os.execv(program, [program, *sys.argv[1:]])
