"""Writes small sound files into the current folder, in a folder for each parser.

Its argument is the built regtune.
"""

import shutil
import struct
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.sparse
import tifffile

ROOT = Path(__file__).resolve().parents[2]
DENSE = np.array([[1.5, 0, -2, 0], [0, 3, 0, 0], [-2, 0, 4, 1], [0, 0, 1, 0]])
SPARSE = scipy.sparse.csr_matrix(DENSE)
TEXTS = [
    "1.5,2,3e-3\n4,-5,nan\n",
    'sep=;\r\nTitle\r\n"a";"b"\r\n1,5;−2,25;\r\n;;\r\n3;4D+01;\r\n',
    ",0,1\n0,0.5,1.5\n1,2.5,3.5\n",
    "# comment\n 1 2\t0.1-100 # note\n\n4 5 6\n",
    "0,5\n1,05\n",
    "name,Time (s),a,b,\nx,0.5,1,2,\ny,1.5,3,4,\nz,2.5,5,6,\n",
]
STUDIES = [
    "sweep --noise 0.1,0.2 --trials 2 --train-size 2 --test-size 3 --rules all",
    "learn --data y.npy --kernel k.npy --method tv --grid 0.01:1:4",
    "learn --data y.npy --operator a.npz --method lasso --weights w.npy",
    "learn --data y.npy --method tv,tikhonov",
    "learn --data y.npy --predict",
]


def seed(parser: str, name: object) -> Path:
    Path(parser).mkdir(exist_ok=True)
    return Path(parser, f"{name}.{parser}")


def write_arrays() -> None:
    for k, code in enumerate(["<f8", ">i2", "?", "f2", "g"]):
        np.save(seed("npy", k), DENSE.reshape(2, 4, 2).astype(code, order="F" if k % 2 else "C"))
    for scheme in ["csr", "csc", "coo", "dia", "bsr"]:
        scipy.sparse.save_npz(seed("npz", scheme), SPARSE.asformat(scheme), compressed=False)
    np.savez_compressed(seed("npz", "dense"), x=DENSE, label="a")

    for k, matrix in enumerate([DENSE, SPARSE]):
        for j, options in enumerate([{"format": "4"}, {}, {"do_compression": True}]):
            scipy.io.savemat(seed("mat", f"{k}{j}"), {"label": "a", "x": matrix}, **options)
        scipy.io.savemat(seed("mat", f"{k}nested"), {"s": {"a": 1, "b": {"c": "d"}}, "x": matrix})
        for symmetry in ["general", "symmetric", "skew-symmetric"]:
            scipy.io.mmwrite(seed("mtx", f"{k}{symmetry}"), matrix, symmetry=symmetry)

    for word in "iq":
        header = struct.pack(f">9{word}2d", 1211216, 3, 2, 2, 1, 0, 1, 1, 0, 1.5, 2.5)
        seed("petsc", f"sparse{word}").write_bytes(header)
        seed("petsc", f"vec{word}").write_bytes(2 * struct.pack(f">2{word}2d", 1211214, 2, 1, 2))
    seed("petsc", "dense").write_bytes(struct.pack(">4i2d", 1211216, 1, 2, -1, 1, 2))
    seed("idx", "bytes").write_bytes(struct.pack(">4B3I8B", 0, 0, 8, 3, 2, 2, 2, *range(8)))
    seed("idx", "float").write_bytes(struct.pack(">4BI2f", 0, 0, 13, 1, 2, 1, 2))

    for k, text in enumerate(TEXTS):
        for encoding in ["utf-8", "utf-16"]:
            seed("csv", f"{k}{encoding}").write_bytes(text.encode(encoding))


def write_stacks() -> None:
    stack = np.arange(48, dtype="u2").reshape(2, 3, 2, 4)
    gray = {"photometric": "minisblack"}
    tifffile.imwrite(seed("tif", "shaped"), stack.astype("f4"), tile=(16, 16), **gray)
    tifffile.imwrite(seed("tif", "rgb"), stack.reshape(4, 4, 3).astype("u1"), compression="zlib")
    tifffile.imwrite(
        seed("tif", "imagej"), stack, imagej=True, metadata={"cf": 0, "c0": 1, "c1": 2}
    )
    with tifffile.TiffWriter(seed("tif", "ome"), ome=True) as writer:
        for volume in stack:
            writer.write(volume, metadata={"axes": "ZYX"}, **gray)


def write_studies() -> None:
    for path in [*ROOT.glob("jobs/studies/*.yaml"), *ROOT.glob("tests/stored/*.yaml")]:
        shutil.copy(path, seed("study", path.stem))
    for path in ROOT.glob("tests/stored/*.checkpoint"):
        seed("checkpoint", path.stem).write_bytes(path.read_bytes()[:-4])
    shutil.copy(ROOT / "tests/stored/format-1.yaml", ".")


def as_edit(name: str, value: object, dataset: bool) -> bytes:
    """In the spelling of fuzz_result.c."""
    if isinstance(value, str | bytes):
        return f"t{name}=".encode() + (value.encode() if isinstance(value, str) else value)
    array = np.asarray(value)
    width = [array.shape[-1] if array.ndim > 1 else 0] if dataset else []
    numbers = " ".join(f"{number:g}" for number in [*width, *array.flat[:60]])
    return f"{'d' if dataset else 'n'}{name}={numbers}".encode()


def write_results(program: str) -> None:
    random = np.random.default_rng(0)
    truth = random.random((12, 4, 4))
    np.save("x.npy", truth)
    np.save("y.npy", truth + 0.1 * random.normal(size=truth.shape))
    np.save("k.npy", np.full((1, 3), 1 / 3))
    np.save("w.npy", truth[0])
    scipy.sparse.save_npz("a.npz", scipy.sparse.identity(16, format="csr"))
    for k, study in enumerate(STUDIES):
        words = f"{study} --truth x.npy -o sound-{k}.h5 --force".split()
        subprocess.run([program, *words], check=True, capture_output=True)
        with h5py.File(f"sound-{k}.h5") as file:
            edits = [as_edit(name, value, False) for name, value in file.attrs.items()]
            edits += [as_edit(name, file[name][()], True) for name in file]
        edits += [b"vscale_factor=2\0vadd_offset=1\0vvalid_range=0 1\0vmissing_value=1 2"]
        for j, edit in enumerate(edits):
            seed("result", f"{k}-{j}").write_bytes(bytes([k]) + edit + b"\0")


if __name__ == "__main__":
    write_arrays()
    write_stacks()
    write_studies()
    write_results(sys.argv[1])
