"""Arrays written by the Python libraries read back equal."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from arrays import CUBE, MATRIX, check, read, refusal, write_matlab_7_3
from harness import ROOT
from numpy.testing import assert_array_equal

SHARED = ROOT.parent / "shared" / "data"


@pytest.mark.parametrize("order", ["<C", ">F"])
@pytest.mark.parametrize("code", "?bBhHiIqQefdg")
def test_npy_types(code, order):
    values = (CUBE - 50 * (code in "bhiqefdg")).astype(order[0] + code, order=order[1])
    np.save("a.npy", values)
    check("a.npy", values, every_axis=code == "d")


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_versions_under_any_name(version):
    with gzip.open("array", "wb") as file:
        np.lib.format.write_array(file, CUBE, version)
    check("array", CUBE)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    save("one.npz", x=np.asfortranarray(CUBE), label="text", count=5)
    check("one.npz", CUBE)
    check("one.npz:count", 5)
    assert "text" in refusal("one.npz:label")
    save("two.npz", x=CUBE, y=MATRIX)
    check("two.npz:y", MATRIX)
    assert "x (5×4×7), y (10×14)" in refusal("two.npz")


def test_a_large_stored_member_is_read_in_place():
    values = np.arange(3e6).reshape(6, 5, -1)
    np.savez("a.npz", other=CUBE, x=values)
    assert_array_equal(read("a.npz:x", 1).values, values)


@pytest.mark.parametrize("scheme", ["csr", "csc", "coo", "dia", "bsr"])
@pytest.mark.parametrize("values", [MATRIX, MATRIX.T, 0 * MATRIX], ids=["wide", "tall", "zero"])
def test_scipy_sparse(scheme, values):
    matrix = scipy.sparse.csr_array(values)
    matrix = matrix.tobsr((2, 2)) if scheme == "bsr" else matrix.asformat(scheme)
    scipy.sparse.save_npz("a.npz", matrix)
    check("a.npz", matrix)


@pytest.mark.parametrize("options", [{}, {"chunks": (2, 3, 4), "compression": "gzip"}])
@pytest.mark.parametrize("code", ["?", "u1", ">i2", "f2", "f4", ">f8"])
def test_hdf5(code, options):
    with h5py.File("a.h5", "w", userblock_size=512) as file:
        data = file.create_dataset("run/1/x", data=CUBE.astype(code), **options)
        file["time"] = np.arange(5.0)
        file["time"].make_scale()
        data.dims[0].attach_scale(file["time"])
        file["title"] = "text"
        file["alias"] = h5py.SoftLink("/run/1/x")
    check("a.h5", CUBE.astype(code), every_axis=code == "f4")
    check("a.h5:/alias", CUBE.astype(code), every_axis=False)


def test_hdf5_refusals():
    with h5py.File("a.h5", "w") as file:
        file["z"] = CUBE * 1j
        file["none"] = np.zeros((0, 3))
        file.create_dataset("unwritten", (10**6, 10**6), "f8", chunks=True)
        file.create_dataset("begun", (10**6, 10**6), "f8", chunks=True)[0, 0] = 1
        odd = file.create_dataset("odd", (5, 4), "f8", compression=300, allow_unknown_filter=True)
        odd.id.write_direct_chunk((0, 0), b"packed")
    for member, words in [
        ("z", "complex"),
        ("none", "empty"),
        ("unwritten", "never written"),
        ("begun", "never written"),
        ("odd", "filter 300"),
        ("absent", "odd (5×4)"),
    ]:
        assert words in refusal(f"a.h5:{member}")


@pytest.mark.parametrize("prefix", ["", "/gone/"])
def test_a_virtual_dataset_needs_its_sources(prefix):
    Path("run").mkdir()
    layout = h5py.VirtualLayout((6, 4, 7), "f8")
    for i, sample in enumerate(CUBE):
        with h5py.File(f"run/{i}.h5", "w") as file:
            file["g/x"] = sample
        layout[i] = h5py.VirtualSource(f"{prefix}{i}.h5", "g/x", sample.shape)
    with h5py.File("run/all.h5", "w") as file:
        file.create_virtual_dataset("x", layout)
    check("run/all.h5", [*CUBE, np.zeros((4, 7))])
    assert "28 of 168 entries were never written" in read("run/all.h5").note

    h5py.File("run/3.h5", "w").close()
    assert "run/3.h5 has no array 'g/x'" in refusal("run/all.h5")
    Path("run/1.h5").unlink()
    assert "1.h5 cannot be read" in refusal("run/all.h5")


def test_a_file_of_links_is_followed():
    with h5py.File("a.h5", "w") as file, h5py.File("links.h5", "w") as links:
        file["x"] = CUBE
        links["y"] = h5py.ExternalLink("a.h5", "x")
    check("links.h5", CUBE)
    Path("a.h5").unlink()
    assert "the link 'y' leads nowhere" in refusal("links.h5")


@pytest.mark.parametrize("name", ["_FillValue", "missing_value"])
def test_netcdf_gaps_are_not_read_as_numbers(name):
    with h5py.File("a.nc", "w") as file:
        file["x"] = CUBE.astype("f4")
        file["x"].attrs[name] = np.float32([-999.9])
    check("a.nc", CUBE.astype("f4"))
    with h5py.File("a.nc", "a") as file:
        file["x"][4, 3, 6] = -999.9
    gapped = CUBE.astype("f4")
    gapped[4, 3, 6] = np.nan
    check("a.nc", gapped)


def test_a_newer_hdf5_format_is_named():
    """Byte 8 is the superblock's version."""
    h5py.File("a.h5", "w").create_dataset("x", data=CUBE).file.close()
    with open("a.h5", "r+b") as file:
        file.seek(8)
        file.write(b"\x63")
    assert "too new" in refusal("a.h5")


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_matlab(options):
    arrays = {
        "dense": MATRIX,
        "single": MATRIX.astype("f4"),
        "short": -MATRIX.astype("i2"),
        "mask": MATRIX > 0,
        "rows": scipy.sparse.csr_matrix(MATRIX),
        "pattern": scipy.sparse.csc_matrix(MATRIX > 0),
        "zero": scipy.sparse.csc_matrix((3, 4)),
    }
    others = {"text": "abc", "complex": MATRIX * 1j, "empty": np.zeros((0, 3))}
    if "format" not in options:
        arrays["cube"] = CUBE
        others |= {"struct": {"a": MATRIX}, "cell": np.array([CUBE, "a"], dtype=object)}
    scipy.io.savemat("a.mat", arrays | others, **options)
    for name, values in arrays.items():
        check(f"a.mat:{name}", values, every_axis=name in ("dense", "cube"))
    for name in others:
        assert name in refusal(f"a.mat:{name}").split(" ", 1)[1]


def test_matlab_7_3():
    write_matlab_7_3("a.mat")
    check("a.mat:cube", CUBE)
    check("a.mat:A", scipy.sparse.csc_matrix(MATRIX))


@pytest.mark.parametrize("storage", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market(storage, symmetry):
    square = MATRIX[:, :10]
    values = {"general": MATRIX, "symmetric": square + square.T}.get(symmetry, square - square.T)
    with gzip.open("a.mtx.gz", "wb") as file:
        scipy.io.mmwrite(file, storage(values), symmetry=symmetry)
    check("a.mtx.gz", storage(values))


def reference_arrays(path):
    if path.suffix == ".npy":
        return {"": np.load(path)}
    if path.suffix == ".npz":
        return {f":{name}": values for name, values in np.load(path).items()}
    if ".mtx" in path.suffixes:
        return {"": scipy.io.mmread(path)}
    if "ubyte" in path.name:
        pixels = np.frombuffer(gzip.decompress(path.read_bytes()), "u1", offset=16)
        return {"": pixels.reshape(-1, 28, 28) / 255}
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            return {f":{name}": values[...].T for name, values in file.items()}
    return {f":{name}": values for name, values in scipy.io.loadmat(path).items() if name[0] != "_"}


@pytest.mark.parametrize(
    "path",
    sorted([*SHARED.glob("formats/*/*"), *SHARED.glob("*.gz"), *SHARED.glob("*.mat")]),
    ids=lambda path: path.name,
)
def test_public_samples(path):
    for member, values in reference_arrays(path).items():
        if values.dtype.kind in "biuf":
            check(f"{path}{member}", values, every_axis=False)
        else:
            reason = {"c": "complex", "U": "text", "S": "text", "O": "cells"}[values.dtype.kind]
            assert reason in refusal(f"{path}{member}").split(" ", 1)[1]
