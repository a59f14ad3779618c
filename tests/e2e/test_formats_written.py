"""Our files open in the Python libraries, and a failed write leaves none."""

import resource
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from arrays import CUBE, PICTURES, check, run
from numpy.testing import assert_array_equal


@pytest.mark.parametrize("shape", [(140,), (5, 28), (5, 4, 7), (5, 2, 2, 7)])
def test_writers(shape):
    values = CUBE.reshape(shape)
    np.save("in.npy", values)
    for name in ["x.npy", "x.H5", "x.tif"]:
        assert run("in.npy", name).returncode == 0
    assert_array_equal(np.load("x.npy"), values, strict=True)
    with h5py.File("x.H5") as file:
        assert_array_equal(file["reconstruction"][...], values, strict=True)
        assert file["reconstruction"].attrs["lambda"] == 0.25
    with tifffile.TiffFile("x.tif") as file:
        pages = np.array([page.asarray() for page in file.pages])
    page = {1: (1, 1), 2: (1, 28)}.get(len(shape), shape[-2:])
    assert_array_equal(pages, values.astype("f4").reshape(-1, *page), strict=True)
    if len(shape) > 2:
        assert_array_equal(tifffile.imread("x.tif"), values.astype("f4"), strict=True)
        check("x.tif", values.astype("f4"))


@pytest.mark.parametrize("room", [0, 100, 3000, 30000])
@pytest.mark.parametrize("name", ["x.npy", "x.h5", "x.tif"])
def test_no_room_is_one_line_and_leaves_no_file(name, room):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    np.save("in.npy", PICTURES)
    done = run("in.npy", name, preexec_fn=limit)
    said = [line for line in done.stderr.decode().splitlines() if not line.startswith("OMP: ")]
    assert (done.returncode, said) == (1, [f"cannot write {name}: File too large"])
    assert not Path(name).exists()
