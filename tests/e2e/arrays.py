"""Sample arrays, and the readers and writers as tests/io/dump_array calls them."""

import subprocess
from dataclasses import dataclass

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import BUILD
from numpy.testing import assert_array_equal

DUMP = BUILD / "tests/io/dump_array"

CUBE = np.random.default_rng(1).uniform(0, 100, (5, 4, 7))
MATRIX = np.where(CUBE > 60, CUBE, 0).reshape(10, 14)
PICTURES = np.random.default_rng(2).uniform(0, 127, (5, 37, 50))
COLOUR = np.random.default_rng(3).integers(0, 256, (20, 30, 3), dtype="u1")


@dataclass
class Reading:
    values: np.ndarray
    sparse: bool
    note: str


def run(*arguments, **options):
    done = subprocess.run(
        [DUMP, *map(str, arguments)], capture_output=True, timeout=60, check=False, **options
    )
    if b"which this build lacks" in done.stderr:
        pytest.skip(done.stderr.decode())
    return done


def read(name, axis=None):
    done = run(name) if axis is None else run(name, axis)
    assert (done.returncode, done.stderr) == (0, b"")
    facts, _, raw = done.stdout.partition(b"\n")
    _, _, storage, note, extents = facts.decode().split("\t")
    shape = [int(extent) for extent in extents.split()]
    if axis is None:
        values = np.frombuffer(raw).reshape(shape)
    else:
        values = np.moveaxis(np.frombuffer(raw).reshape([shape.pop(axis), *shape]), 0, axis)
    return Reading(values, storage == "sparse", note)


def check(name, expected, every_axis=True):
    sparse = scipy.sparse.issparse(expected)
    expected = np.asarray(expected.toarray() if sparse else expected, dtype=float)
    for axis in [None, *range(expected.ndim if every_axis else 0)]:
        reading = read(name, axis)
        assert_array_equal(reading.values, expected, strict=True)
        assert reading.sparse == sparse


def refusal(name):
    done = run(name, "facts")
    assert done.returncode == 2
    assert done.stderr.count(b"\n") == 1
    return done.stderr.decode()


def write_matlab_7_3(path):
    matrix = scipy.sparse.csc_matrix(MATRIX)
    with h5py.File(path, "w", userblock_size=512) as file:
        file["cube"] = CUBE.T
        file["A/data"] = matrix.data
        file["A/ir"] = matrix.indices.astype("u8")
        file["A/jc"] = matrix.indptr.astype("u8")
        file["A"].attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
        for name in file:
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
