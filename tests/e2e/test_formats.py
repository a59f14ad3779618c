"""Files written by the Python libraries read back equal, and ours open in those libraries."""

import gzip
import os
import resource
import signal
import struct
import subprocess
import zipfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared" / "data"
DUMP = Path(os.environ.get("REGTUNE_BUILD", ROOT / "build")).resolve() / "tests/io/dump_array"

CUBE = np.random.default_rng(1).uniform(0, 100, (5, 4, 7))
MATRIX = np.where(CUBE > 60, CUBE, 0).reshape(10, 14)
PICTURES = np.random.default_rng(2).uniform(0, 127, (5, 37, 50))
COLOUR = np.random.default_rng(3).integers(0, 256, (20, 30, 3), dtype="u1")
LUMA = [0.299, 0.587, 0.114]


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


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
        file.create_dataset("lzf", data=CUBE.round(), compression="lzf")
    for member, words in [
        ("z", "complex"),
        ("none", "empty"),
        ("unwritten", "never written"),
        ("begun", "never written"),
        ("lzf", "filter 32000"),
        ("absent", "lzf (5×4×7)"),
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
    done = run("a.nc")
    assert done.returncode == 2 and f"its {name} -999.9".encode() in done.stderr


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


@pytest.mark.parametrize("code", ["?", "u1", "u2"])
def test_png(code):
    values = PICTURES[0] > 60 if code == "?" else (PICTURES[0] * 500).astype("u2").astype(code)
    Image.fromarray(values).save("A.PNG")
    check("A.PNG", values[None])


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_colour_becomes_luma(name, mode):
    image = Image.fromarray(COLOUR).convert(mode)
    image.save(name)
    reading = read(name)
    assert_allclose(reading.values[0], np.asarray(image.convert("RGB")) @ LUMA, atol=1e-12)
    assert "0.299" in reading.note
    Image.fromarray(COLOUR[..., 0]).convert(mode).save(name)
    check(name, COLOUR[None, ..., 0], every_axis=False)


@pytest.mark.parametrize(
    "options",
    [
        {"rowsperstrip": 5, "byteorder": ">"},
        {"tile": (16, 32), "compression": "zlib", "bigtiff": True, "metadata": None},
    ],
)
@pytest.mark.parametrize("code", ["?", "u1", "i1", "u2", "i2", "u4", "f2", "f4", "f8"])
def test_tiff(code, options):
    values = PICTURES > 60 if code == "?" else PICTURES.astype(code)
    tifffile.imwrite("a.tif", values, photometric="minisblack", **options)
    check("a.tif", values, every_axis=code == "u2")


@pytest.mark.parametrize(
    "options", [{}, {"ome": True}, {"imagej": True}, {"imagej": True, "truncate": True}]
)
@pytest.mark.parametrize("shape", [(10,), (2, 5)])
def test_tiff_stacks_keep_their_shape(shape, options):
    values = np.stack([PICTURES, -PICTURES]).astype("f4").reshape(*shape, 37, 50)
    tifffile.imwrite("a.tif", values, byteorder=">", **options)
    check("a.tif", values)


@pytest.mark.parametrize("axes", ["TZYX", "ZTYX", "CZYX"])
def test_ome_axes_come_in_their_stored_order(axes):
    values = np.stack([PICTURES, -PICTURES])
    tifffile.imwrite("a.ome.tif", values, metadata={"axes": axes})
    check("a.ome.tif", values)
    assert ("channels" in read("a.ome.tif").note) == ("C" in axes)


def test_three_images_stored_as_planes_are_not_mixed():
    tifffile.imwrite("a.tif", PICTURES[:3], photometric="rgb", planarconfig="separate")
    check("a.tif", PICTURES[:3])


def test_a_folder_of_images():
    values = PICTURES.astype("u1")
    Path("set/inner").mkdir(parents=True)
    names = ["i1.png", "I2.TIF", "i003.png", "i10.tiff", "j.png"]
    for name, picture in zip(names, values, strict=True):
        Image.fromarray(picture).save(f"set/{name}")
    for name in ["._i1.png", "Thumbs.db", "README.txt"]:
        Path("set", name).write_text("other")
    check("set", values)
    assert "1 other file, such as README.txt" in read("set/").note
    Image.fromarray(values[0].T).save("set/k.png")
    assert "set/k.png is 50×37" in refusal("set")


@pytest.mark.parametrize("ending", ["", "_noisy", "-s25", ".ome"])
def test_a_common_ending_does_not_change_a_folders_order(ending):
    Path("set").mkdir()
    for name, sample in zip(["a", "a2", "a2_flip", "a2b", "a10"], CUBE, strict=True):
        np.save(f"set/{name}{ending}.npy", sample)
    check("set", CUBE)


def test_a_name_picks_an_array_in_each_file_of_a_folder():
    Path("set").mkdir()
    for i, sample in enumerate(CUBE):
        np.savez(f"set/{i}", x=sample, y=-sample)
    assert "set/:NAME" in refusal("set")
    check("set:x", CUBE)
    check("set/:y", -CUBE)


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
    assert (done.returncode, done.stderr.decode()) == (1, f"cannot write {name}: File too large\n")
    assert not Path(name).exists()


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
