"""Tikhonov's whole grid on a large sparse operator, against SciPy's LSQR for each λ."""

from functools import partial
from typing import Any

import numpy as np
from command import TOLERANCES, learning, regtune
from images import camera
from race import Array, Contender, Pairs, noisy, race
from report import Report
from scipy import sparse  # type: ignore[import-untyped]
from scipy.sparse.linalg import LinearOperator, lsqr  # type: ignore[import-untyped]

ANGLES = 30


def parallel_beams(side: int) -> Any:
    """Each pixel is shared between the two nearest bins of each view."""
    bins = int(side * 2**0.5) + 2
    row, column = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    angle = np.linspace(0, np.pi, ANGLES, endpoint=False)[:, None]
    place = row * np.sin(angle) + column * np.cos(angle) + (bins - 1) / 2
    lower, share = np.divmod(place, 1)
    ray = (lower.astype(int) + bins * np.arange(ANGLES)[:, None]).ravel()
    pixel = np.tile(np.arange(side * side), 2 * ANGLES)
    entries = (np.append(1 - share, share), (np.append(ray, ray + 1), pixel))
    return sparse.csr_matrix(entries, shape=(ANGLES * bins, side * side))


def by_lanczos(operator: Any, grid: Array, y: Array) -> Array:
    """x = Aᵀ(AAᵀ + λI)⁻¹y in an orthogonal Krylov basis, grown until residuals are rounding."""
    basis = [y / np.linalg.norm(y)]
    diagonal: list[float] = []
    beside: list[float] = []
    while True:
        vectors = np.array(basis)
        fresh = operator.matvec(operator.rmatvec(basis[-1]))
        diagonal.append(fresh @ basis[-1])
        for _ in range(2):
            fresh -= (vectors @ fresh) @ vectors
        length = float(np.linalg.norm(fresh))

        if len(basis) % 50 == 0:
            values, rotation = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
            weights = (rotation[0] / (values + grid[:, None])) @ rotation.T
            if length * np.abs(weights[:, -1]).max() < 1e-14:
                return np.array(
                    [operator.rmatvec(z) for z in np.linalg.norm(y) * weights @ vectors]
                )
        beside.append(length)
        basis.append(fresh / length)


def by_lsqr(operator: Any, y: Array, weight: float, tolerance: float) -> Array:
    return np.asarray(lsqr(operator, y, weight**0.5, atol=tolerance, btol=0, conlim=0)[0])


def tikhonov(report: Report) -> None:
    side = 48 if report.quick else 224
    matrix = parallel_beams(side)
    sparse.save_npz("operator.npz", matrix, compressed=False)
    operator = LinearOperator(matrix.shape, matrix.dot, matrix.T.tocsr().dot, dtype=float)

    truth = camera(report, side).reshape(1, -1)
    clean = (matrix @ truth.T).T
    pairs = Pairs(truth, noisy(clean, 0.05 * np.sqrt(np.mean(clean**2))), np.geomspace(1, 1e4, 50))
    reference = pairs.losses(partial(by_lanczos, operator, pairs.grid))

    words = learning(pairs, "--method tikhonov --operator operator.npz --solver krylov")
    ours = regtune(words, reference, TOLERANCES[3:], rounds=3)
    parts = pairs.each_lambda(partial(by_lsqr, operator), reference)[::-1]
    peer = Contender("SciPy LSQR", parts, TOLERANCES, 1, target=15)
    race(ours, [peer])
    note = (
        f"Parallel-beam tomography with {ANGLES} views, {matrix.nnz:,} entries and 5% noise. The "
        f"grid runs from 1 to 10,000 and the best λ is {pairs.grid[reference.argmin()]:.0f}. The "
        "reference is Lanczos with full reorthogonalisation."
    )
    report.compare(f"Tikhonov, sparse, {side * side:,} unknowns, 50 λ", ours, [peer], note)
