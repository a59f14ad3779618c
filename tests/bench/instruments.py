"""The time until λ̂ for cameras, scanners and microscopes: the whole process, default flags."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scanner
from command import peak_bytes, stored
from notebook import SHARED, brent, peer, tomography
from race import Array, noisy
from report import Report, duration
from scipy import ndimage, signal  # type: ignore[import-untyped]
from scipy.sparse.linalg import LinearOperator  # type: ignore[import-untyped]
from waiting import ISOTROPIC, median_run, photographs, saved

NOTEBOOK_STEPS = 150


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def shaken(report: Report) -> tuple[Array, Array, Array]:
    if (path := SHARED / "data/pairs/camera-shake-b.npz").exists() and not report.quick:
        with np.load(path) as pairs:
            return pairs["truth"] * 1.0, pairs["data"] * 1.0, pairs["kernel"]
    report.notes.append("A simulated shake stands in for the real one.")
    trace = np.cumsum(np.random.default_rng(0).normal(size=(2, 200)), axis=1)
    kernel = np.histogram2d(trace[0], trace[1], 23)[0] / 200
    scene = 255 * photographs(report, 4, 86 if report.quick else 262)
    return (
        scene[:, 11:-11, 11:-11],
        noisy(signal.convolve(scene, kernel[None], "valid"), 1.5),
        kernel,
    )


def pylops_deblurring(report: Report, kernel: Array, shape: tuple[int, ...]) -> Any:
    """Its primal-dual solver on the whole scene, as a function of the data, λ and the steps."""
    if not (pylops := report.load("pylops")) or not (proximal := report.load("pyproximal")):
        return None
    scene = tuple(n + k - 1 for n, k in zip(shape, kernel.shape, strict=True))
    margins = [(k - 1 - k // 2, k // 2) for k in kernel.shape]
    crop = pylops.Pad(shape, margins).H
    blur = crop @ pylops.signalprocessing.Convolve2D(scene, kernel, [k // 2 for k in kernel.shape])
    stack = pylops.VStack([blur, 0.2 * pylops.Gradient(scene, kind="forward", edge=False)])

    def solve(y: Array, weight: float, steps: int) -> Array:
        terms = [proximal.L2(b=y.ravel()), proximal.L21(2, sigma=weight / 0.2)]
        dual = proximal.VStack(terms, nn=[y.size, stack.shape[0] - y.size])
        start = np.pad(y, margins, "edge").ravel()
        x = proximal.optimization.primaldual.PrimalDual(
            proximal.Box(), dual, stack, start, tau=16.0, mu=0.055, niter=steps
        )
        return np.asarray(crop @ x).reshape(shape)

    return solve


def at_equal_risk(
    solve: Callable[[Array, float, int], Array], truth: Array, data: Array, found: dict[str, Any]
) -> tuple[float, int]:
    """The time of Brent's search, with the fewest steps that come within 3% of regtune's risk."""
    weight = found["lambda_hat"]
    for steps in 25, 35, 50, 70, 100, 140, 200, 280, 400:
        restored = np.array([solve(y, weight, steps) for y in data])
        if ((restored - truth) ** 2).sum() / len(truth) <= 1.03 * found["risk_at_lambda_hat"]:
            break
    ends = weight / 1000, weight * 100
    return timed(lambda: brent(lambda y, at: solve(y, at, steps), truth, data, *ends))[0], steps


def shake(report: Report) -> None:
    truth, data, kernel = shaken(report)
    np.save("kernel.npy", kernel)
    ours, found = median_run(saved(truth, data, f"{ISOTROPIC} --kernel kernel.npy --peak 255"))
    theirs, (weight, _) = timed(lambda: peer("learn_deblurring")(truth, data, kernel))
    work = "λ̂ for 4 shaken photos of 240×240"
    report.wait(work, theirs, ours, 5)
    errors = [
        ((peer("deblur")(y, kernel, weight) - x) ** 2).mean()
        for x, y in zip(truth, data, strict=True)
    ]
    own, other = found["psnr_at_lambda_hat"], np.mean(10 * np.log10(255**2 / np.array(errors)))
    report.limit("… its PSNR", f"{own:.2f} dB", f"{other:.2f} − 0.15", own >= other - 0.15)
    if solve := pylops_deblurring(report, kernel, truth.shape[1:]):
        seconds, steps = at_equal_risk(solve, truth, data, found)
        report.wait(work, seconds, ours, 0, f"PyLops and PyProximal, {steps} steps")


def astra_projector(report: Report, side: int, views: int) -> Any:
    if not (astra := report.load("astra")):
        return None
    angles = np.arange(views) * np.pi / views
    geometry = astra.create_proj_geom("parallel", 1, scanner.detectors(side), angles)
    scan = astra.OpTomo(
        astra.create_projector("linear", geometry, astra.create_vol_geom(side, side))
    )
    return LinearOperator(scan.shape, lambda x: scan.FP(x).ravel(), lambda y: scan.BP(y).ravel())


def small_scan(report: Report) -> None:
    side = 48 if report.quick else 128
    truth, data = scanner.ellipses(4, side, 45)
    matrix = scanner.joseph(side, 45)
    ours, found = median_run(saved(truth, data, f"{ISOTROPIC} --angles 45 --lower 0"))
    theirs, (_, risk) = timed(lambda: peer("learn_tomography")(truth, data, matrix, 0))
    work = "λ̂ for 4 scans of 128×128, 45 views, `--lower 0`"
    report.wait(work, theirs, ours, 5)
    own = found["risk_at_lambda_hat"]
    report.limit("… its risk", f"{own:.4g}", f"{risk:.4g} + 5%", own <= 1.05 * risk)
    if scan := astra_projector(report, side, 45):
        seconds, steps = at_equal_risk(
            lambda y, weight, count: tomography(y, scan, scan.T, weight, 0, count),
            truth,
            data,
            found,
        )
        report.wait(work, seconds, ours, 0, f"the notebook on ASTRA's CPU projector, {steps} steps")


def run_once(words: list[str]) -> tuple[float, int]:
    """Its seconds and its peak memory."""
    seconds, memory = timed(lambda: peak_bytes(*words, default=True))
    return seconds, memory


def large_scan(report: Report) -> None:
    """The notebook's search is counted on a scan of 64×64, and 10 of its steps are timed."""
    side, views = (96, 30) if report.quick else (512, 180)
    truth, data = scanner.ellipses(4, side, views)
    ours, memory = run_once(saved(truth, data, f"{ISOTROPIC} --angles {views}"))
    small, solves = scanner.joseph(64, 45), []

    def counted(y: Array, weight: float) -> Array:
        solves.append(weight)
        return tomography(y, small, small.T, weight, -np.inf)

    brent(counted, *scanner.ellipses(4, 64, 45), 1e-2, 1e3)
    matrix = scanner.joseph(side, views)
    back, weight = matrix.T.tocsr(), stored()["lambda_hat"]
    solve = functools.partial(peer("tomography"), data[0], matrix, back, weight, -np.inf)
    seconds = [timed(functools.partial(solve, steps))[0] for steps in (1, 11)]
    theirs = (seconds[1] - seconds[0]) / 10 * NOTEBOOK_STEPS * len(solves)
    report.wait(
        "λ̂ for 4 scans of 512×512, 180 views", theirs, ours, 5, "notebook, scaled from 10 steps"
    )
    report.limit("… its peak memory", f"{memory / 2**20:.0f} MiB", "1 GiB", memory < 2**30)


def microscope(report: Report) -> None:
    """Fluorescent bodies of up to 50 photons, under a Gaussian point-spread function."""
    shape = (16, 48, 48) if report.quick else (64, 256, 256)
    random = np.random.default_rng(0)
    field = ndimage.gaussian_filter(random.normal(size=(2, *shape)), (0, 3, 5, 5))
    truth = 50 * np.clip(4 * (field / field.std() - 1), 0, 1)
    kernel = ndimage.gaussian_filter(np.pad([[[1.0]]], [(7, 7), (4, 4), (4, 4)]), (2.5, 1.3, 1.3))
    np.save("kernel.npy", kernel)
    clean = signal.convolve(
        np.pad(truth, [(0, 0), (7, 7), (4, 4), (4, 4)], "wrap"), kernel[None], "valid"
    )
    model = "--kernel kernel.npy --data-term poisson --background 2"
    seconds, memory = run_once(saved(truth, random.poisson(clean + 2), f"{ISOTROPIC} {model}"))
    each = memory / truth[0].size
    work = "λ̂ for 2 volumes of 64×256×256, Poisson deconvolution"
    report.limit(work, f"{duration(seconds)}, {each:.0f} B a voxel", "300 B", each < 300)
