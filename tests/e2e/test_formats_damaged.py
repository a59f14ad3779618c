"""A cut or lying file is refused in one line."""

import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import tifffile
from arrays import COLOUR, CUBE, MATRIX, PICTURES, refusal, write_matlab_7_3
from PIL import Image

WRITERS = {
    "a.npy": lambda name: np.save(name, CUBE),
    "a.npz": lambda name: np.savez_compressed(name, CUBE),
    "a.h5": lambda name: h5py.File(name, "w").create_dataset("x", data=CUBE).file.close(),
    "4.mat": lambda name: scipy.io.savemat(name, {"x": MATRIX}, format="4"),
    "6.mat": lambda name: scipy.io.savemat(name, {"x": CUBE}),
    "7.mat": lambda name: scipy.io.savemat(name, {"x": CUBE}, do_compression=True),
    "7.3.mat": write_matlab_7_3,
    "a.mtx": lambda name: scipy.io.mmwrite(name, MATRIX),
    "a.png": lambda name: Image.fromarray(COLOUR).save(name),
    "a.tif": lambda name: tifffile.imwrite(name, PICTURES),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_is_refused_when_it_is_opened(name):
    WRITERS[name](name)
    content = Path(name).read_bytes()
    for size in [3, 30, len(content) // 2, len(content) - 40]:
        Path(name).write_bytes(content[:size])
        assert name in refusal(name)


def test_hdf5_says_nothing_of_its_own_about_a_damaged_header(monkeypatch):
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")  # HDF5 itself leaks here.
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("x", data=CUBE, chunks=(2, 3, 4))
    content = Path("a.h5").read_bytes()
    chunk = struct.pack("4I", 2, 3, 4, 8)
    Path("a.h5").write_bytes(content.replace(chunk, struct.pack("4I", 2**30, 3, 4, 8)))
    assert "damaged" in refusal("a.h5")


def test_lying_sparse_archives_are_refused():
    parts = {"format": "csr", "shape": (2, 2), "data": [1.0], "indices": [0], "indptr": [0, 1, 1]}
    for lie, words in [
        ({"indices": [2]}, "out of range"),
        ({"indices": [-1]}, "out of range"),
        ({"indptr": [0, 5, 1]}, "row 1"),
        ({"indptr": [0, 1]}, "2 offsets"),
        ({"shape": (2, 10**9)}, "limit"),
        ({"data": [1j]}, "complex"),
    ]:
        np.savez("a.npz", **parts | lie)
        assert words in refusal("a.npz")


def test_a_zip_bomb_is_refused():
    with zipfile.ZipFile("a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("x.npy", "w") as member:
            np.save(member, np.zeros(10**4))
        archive.filelist[0].file_size = 8 * 10**9
    assert "would unpack to 7.5 GiB" in refusal("a.npz")


def test_a_lying_matlab_file_is_refused():
    scipy.io.savemat("a.mat", {"x": MATRIX})
    content = Path("a.mat").read_bytes()
    for extents in [(10, 15), (10**6, 10**6)]:
        lie = content.replace(struct.pack("2i", 10, 14), struct.pack("2i", *extents))
        Path("a.mat").write_bytes(lie)
        assert "offset 128" in refusal("a.mat")


def test_a_part_of_a_sparse_matlab_matrix_cannot_claim_gigabytes():
    scipy.io.savemat("a.mat", {"x": scipy.sparse.csc_matrix(MATRIX)})
    offsets = struct.pack("2I", 5, 4 * 15)
    content = Path("a.mat").read_bytes()
    Path("a.mat").write_bytes(content.replace(offsets, struct.pack("2I", 5, 3 * 10**9)))
    assert "reaches past its end" in refusal("a.mat")


def test_a_sparse_matlab_variable_has_numbers_for_indices():
    scipy.io.savemat("a.mat", {"x": scipy.sparse.identity(3, format="csc")})
    content = bytearray(Path("a.mat").read_bytes())
    content[content.index(b"\1\0\1\0x") + 8] = 250
    Path("a.mat").write_bytes(content)
    assert "does not hold the entries" in refusal("a.mat")


def test_a_matlab_variable_with_a_padded_name_is_checked_too():
    scipy.io.savemat("a.mat", {"x": np.ones((2, 2))})
    content = bytearray(Path("a.mat").read_bytes())
    name = content.index(b"\1\0\1\0x")
    content[name + 2] = 3
    content[name + 12 : name + 16] = b"\xc8\xff\xff\xff"
    Path("a.mat").write_bytes(content)
    assert "reaches past its end" in refusal("a.mat")
