"""What a capable user would write instead: a solver in NumPy, and Brent's search over log λ.

The peers of the shared material are used where it exists. These stand in for them elsewhere.
"""

import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np
from command import ROOT
from race import Array
from scipy import fft, ndimage  # type: ignore[import-untyped]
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
    back = matrix.T.tocsr()
    return brent(
        lambda y, weight: tomography(y, matrix, back, weight, lower), truth, data, 1e-2, 1e3
    )


def tomography(
    y: Array, matrix: Any, back: Any, weight: float, lower: float, iterations: int = 150
) -> Array:
    """Primal-dual steps with diagonal step sizes (Pock and Chambolle, ICCV 2011)."""
    shape = (round(matrix.shape[1] ** 0.5),) * 2
    ray_step = 5 / np.maximum(matrix @ np.ones(matrix.shape[1]), 1e-9)
    pixel_step = 0.2 / (back @ np.ones(matrix.shape[0]) + 40).reshape(shape)
    x, before = np.zeros(shape), np.zeros(shape)
    rays, flow = np.zeros(y.size), np.zeros((2, *shape))
    for _ in range(iterations):
        guess = 2 * x - before
        rays = (rays + ray_step * (matrix @ guess.ravel() - y.ravel())) / (1 + ray_step)
        flow[0, :-1] += 25 * np.diff(guess, axis=0)
        flow[1, :, :-1] += 25 * np.diff(guess, axis=1)
        flow /= np.maximum(1, np.hypot(*flow) / weight)
        inflow = sum(np.diff(flow[axis], axis=axis, prepend=0) for axis in (0, 1))
        before = x
        x = np.maximum(x - pixel_step * ((back @ rays).reshape(shape) - inflow), lower)
    return x


def deblur(y: Array, kernel: Array, weight: float) -> Array:
    """60 steps of ADMM, with the data seen through a mask on a padded torus."""
    shape = [
        fft.next_fast_len(sum(pair) - 1, True) for pair in zip(y.shape, kernel.shape, strict=True)
    ]
    frame = np.s_[: y.shape[0], : y.shape[1]]
    impulse = np.zeros(shape)
    impulse[0, 0] = 1
    response = fft.rfft2(ndimage.convolve(impulse, kernel, mode="wrap"))
    slopes = np.array([fft.rfft2(np.roll(impulse, -1, axis) - impulse) for axis in (0, 1)])
    rho = 10 * weight / y.max()
    metric = 0.1 * abs(response) ** 2 + rho * (abs(slopes) ** 2).sum(0)
    x = blurred = np.pad(y, [(0, n - m) for n, m in zip(shape, y.shape, strict=True)], "edge")
    misfit, flow = np.zeros(shape), np.zeros((2, *shape))
    for _ in range(60):
        aim = blurred + misfit
        misfit[frame] = (aim[frame] - y) / 1.1
        step = np.array([np.roll(x, -1, axis) - x for axis in (0, 1)])
        wanted = flow + step
        flow = wanted / np.maximum(1, np.hypot(*wanted) * rho / weight)
        target = wanted - 2 * flow
        inflow = sum(np.roll(target[axis], 1, axis) - target[axis] for axis in (0, 1))
        right = 0.1 * response.conj() * fft.rfft2(aim - 2 * misfit) + rho * fft.rfft2(inflow)
        x, blurred = (fft.irfft2(right / metric * factor, shape) for factor in (1, response))
    return x[frame]


def learn_deblurring(truth: Array, data: Array, kernel: Array) -> Answer:
    return brent(
        lambda y, weight: deblur(y, kernel, weight), truth, data, data.max() / 1e6, data.max()
    )


def peer(name: str) -> Callable[..., Any]:
    found: Callable[..., Any] = globals()[name]
    specification = importlib.util.spec_from_file_location("notebooks", SHARED / "notebooks.py")
    if (SHARED / "notebooks.py").exists() and specification and specification.loader:
        module = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(module)
        found = getattr(module, name)
    return found
