"""Writes small sound files into the current folder, in a folder for each parser."""

import struct
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

DENSE = np.array([[1.5, 0, -2, 0], [0, 3, 0, 0], [-2, 0, 4, 1], [0, 0, 1, 0]])
SPARSE = scipy.sparse.csr_matrix(DENSE)
TEXTS = [
    "1.5,2,3e-3\n4,-5,nan\n",
    'sep=;\r\nTitle\r\n"a";"b"\r\n1,5;−2,25;\r\n;;\r\n3;4D+01;\r\n',
    ",0,1\n0,0.5,1.5\n1,2.5,3.5\n",
    "# comment\n 1 2\t0.1-100 # note\n\n4 5 6\n",
    "0,5\n1,05\n",
]


def seed(parser: str, name: object) -> Path:
    Path(parser).mkdir(exist_ok=True)
    return Path(parser, f"{name}.{parser}")


def main() -> None:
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


if __name__ == "__main__":
    main()
