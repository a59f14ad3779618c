"""What a capable user would write instead: a solver in NumPy, and Brent's search over log λ.

The peers of the shared material are used where it exists. These stand in for them elsewhere.
"""

import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np
from command import ROOT
from race import Array
from scipy.optimize import minimize_scalar  # type: ignore[import-untyped]

SHARED = ROOT.parent / "shared"
Answer = tuple[float, float]  # λ and its risk


def brent(
    solve: Callable[[Array, float], Array], truth: Array, data: Array, *ends: float
) -> Answer:
    def risk(exponent: float) -> float:
        restored = np.array([solve(y, np.exp(exponent)) for y in data])
        return float(((restored - truth) ** 2).sum() / len(truth))

    found = minimize_scalar(risk, bounds=np.log(ends), method="bounded", options={"xatol": 0.05})
    return float(np.exp(found.x)), float(found.fun)


def learn_denoising(truth: Array, data: Array) -> Answer:
    chambolle = importlib.import_module("skimage.restoration").denoise_tv_chambolle
    return brent(
        lambda y, weight: chambolle(y, weight), truth, data, data.max() / 1e4, data.max() * 10
    )


def learn_tomography(truth: Array, data: Array, matrix: Any, lower: float = -np.inf) -> Answer:
    """150 primal-dual steps with diagonal step sizes (Pock and Chambolle, ICCV 2011)."""
    shape, back = truth.shape[1:], matrix.T.tocsr()
    ray_step = 5 / np.maximum(matrix @ np.ones(matrix.shape[1]), 1e-9)
    pixel_step = 0.2 / (back @ np.ones(matrix.shape[0]) + 40).reshape(shape)

    def solve(y: Array, weight: float) -> Array:
        x, before = np.zeros(shape), np.zeros(shape)
        rays, flow = np.zeros(y.size), np.zeros((2, *shape))
        for _ in range(150):
            guess = 2 * x - before
            rays = (rays + ray_step * (matrix @ guess.ravel() - y.ravel())) / (1 + ray_step)
            flow[0, :-1] += 25 * np.diff(guess, axis=0)
            flow[1, :, :-1] += 25 * np.diff(guess, axis=1)
            flow /= np.maximum(1, np.hypot(*flow) / weight)
            inflow = sum(np.diff(flow[axis], axis=axis, prepend=0) for axis in (0, 1))
            before = x
            x = np.maximum(x - pixel_step * ((back @ rays).reshape(shape) - inflow), lower)
        return x

    return brent(solve, truth, data, 1e-2, 1e3)


def peer(name: str) -> Callable[..., Answer]:
    found: Callable[..., Answer] = globals()[name]
    specification = importlib.util.spec_from_file_location("notebooks", SHARED / "notebooks.py")
    if (SHARED / "notebooks.py").exists() and specification and specification.loader:
        module = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(module)
        found = getattr(module, name)
    return found
