"""The lasso paths of the problems sparse-deblurring and sparse-denoising."""

from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

import numpy as np
from command import learning, regtune
from race import Array, Contender, Pairs, noisy, race, timed
from report import Report, aim_at_fastest
from scipy.linalg import circulant  # type: ignore[import-untyped]
from scipy.optimize import nnls  # type: ignore[import-untyped]

Path = Callable[[float, Array], Array]  # from a setting and the data to x[λ, entry]


def spikes(samples: int, size: int, count: int) -> Array:
    random = np.random.default_rng(0)
    truth = np.zeros((samples, size))
    for x in truth:
        x[random.choice(size, count, replace=False)] = random.uniform(-1, 1, count)
    return np.asarray(truth / np.linalg.norm(truth, axis=1, keepdims=True))


class Paths:
    """Each solver's path on an ascending grid. What does not depend on the data is done once."""

    def __init__(self, matrix: Array, grid: Array) -> None:
        self.matrix = np.asfortranarray(matrix)
        self.gram = np.asfortranarray(matrix.T @ matrix)
        self.grid = grid
        self.alphas = grid[::-1] / len(matrix)

    def exact(self, y: Array) -> Array:
        """The dual is a least-distance problem, which Lawson and Hanson solve by NNLS."""
        signed = np.hstack([self.matrix, -self.matrix])
        last = np.append(np.zeros_like(y), 1)
        path = []
        for value in self.grid:
            excess = y @ signed - value
            weights = nnls(np.vstack([-signed, excess]), last, maxiter=100_000)[0]
            positive, negative = np.split(weights / (1 - excess @ weights), 2)
            path.append(positive - negative)
        return np.array(path)

    def interpolate(self, knots: Array, path: Array) -> Array:
        """From x[knot, entry] at descending breakpoints."""
        place = np.interp(-self.grid, -knots, np.arange(len(knots)))
        before = np.minimum(place.astype(int), len(knots) - 2)
        share = (place - before)[:, None]
        return np.asarray((1 - share) * path[before] + share * path[before + 1])

    def lars(self, module: ModuleType, _: float, y: Array) -> Array:
        # It stops within an absolute distance of alpha_min, which larger units make harmless.
        scale = 2.0**20
        alphas, _active, path = module.lars_path(
            self.matrix,
            scale * y,
            Gram=self.gram,
            method="lasso",
            alpha_min=scale * self.alphas[-1],
            max_iter=100_000,
        )
        return self.interpolate(alphas * len(y) / scale, path.T) / scale

    def spams(self, module: ModuleType, length: float, y: Array) -> Array:
        correlations = y @ self.matrix
        _, path = module.lasso(
            y[:, None],
            Q=self.gram,
            q=correlations[:, None],
            lambda1=self.grid[0],
            mode=2,
            numThreads=1,
            return_reg_path=True,
            max_length_path=int(length),
        )
        path = path.T[: np.flatnonzero(path.any(axis=0))[-1] + 1]

        # SPAMS gives no λ for its breakpoints, but any active entry's correlation equals it.
        active = np.abs(path).argmax(axis=1)
        knots = np.abs(correlations[active] - np.einsum("ij,ij->i", self.gram.T[active], path))
        knots[~path.any(axis=1)] = np.abs(correlations).max()
        return self.interpolate(knots, path)

    def celer(self, module: ModuleType, tolerance: float, y: Array) -> Array:
        found = module.celer_path(
            self.matrix, y, "lasso", alphas=self.alphas, tol=tolerance, max_iter=100
        )
        return np.asarray(found[1].T[::-1])

    def skglm(self, module: ModuleType, tolerance: float, y: Array) -> Array:
        model = module.Lasso(fit_intercept=False, tol=tolerance)
        return np.asarray(model.path(self.matrix, y, self.alphas)[1].T[::-1])


def deblurring_peers(
    report: Report, pairs: Pairs, paths: Paths, reference: Array
) -> Iterator[Contender]:
    def part(path: Path, samples: int | None = None) -> Callable[[float], Array]:
        return lambda setting: pairs.losses(partial(path, setting), samples)

    if module := report.load("sklearn.linear_model"):
        yield Contender(
            "lars_path", [timed(part(partial(paths.lars, module)), reference)], target=40
        )
    if module := report.load("spams"):
        lengths = range(200, 2000, 50)
        yield Contender("SPAMS", [timed(part(partial(paths.spams, module)), reference)], lengths)
    for name, path in ("celer", paths.celer), ("skglm", paths.skglm):
        if module := report.load(name):
            losses = part(partial(path, module), samples=1)
            losses(1e-3)  # compiles skglm
            yield Contender(name, [timed(losses, reference)], (1e-10, 1e-12, 1e-14), rounds=1)


def deblurring(report: Report) -> None:
    t = np.arange(-128, 128) / np.pi
    kernel = (1 - t * t) * np.exp(-t * t / 2)
    kernel -= kernel.mean()
    np.save("kernel.npy", kernel)
    paths = Paths(circulant(np.fft.ifftshift(kernel)), np.geomspace(1e-2, 1, 50))

    truth = spikes(1 if report.quick else 5, len(kernel), 8)
    pairs = Pairs(truth, noisy(truth @ paths.matrix.T, 0.1), paths.grid)
    reference = pairs.losses(paths.exact)
    ours = regtune(learning(pairs, "--method lasso --kernel kernel.npy", copies=40), reference)
    peers = list(deblurring_peers(report, pairs, paths, reference))
    race(ours, peers)
    aim_at_fastest(peers, 2)
    note = f"σ = 0.1, {len(truth)} samples; celer and skglm get the first. The reference is NNLS."
    report.compare("`sparse-deblurring`, 50 λ", ours, peers, note)


def by_broadcasting(pairs: Pairs, _: float) -> Array:
    """The error of soft thresholding is y − x − clip(y, −λ, λ). Strips of λ stay in the cache."""
    strip = 50
    table = np.empty((len(pairs.truth), len(pairs.grid)))
    errors = np.empty((strip, pairs.truth.shape[1]))
    for row, x, y in zip(table, pairs.truth, pairs.data, strict=True):
        size, noise = np.abs(y), np.sign(y) * (y - x)
        for j in range(0, len(pairs.grid), strip):
            np.minimum(size, pairs.grid[j : j + strip, None], out=errors)
            errors -= noise
            row[j : j + strip] = np.einsum("ij,ij->i", errors, errors)
    return table


def by_sorting(pairs: Pairs, _: float) -> Array:
    """regtune's idea in NumPy: running sums over the entries in order of size."""
    table = []
    for x, y in zip(pairs.truth, pairs.data, strict=True):
        size = np.abs(y)
        order = np.argsort(size)
        noise = (np.sign(y) * (y - x))[order]
        sums = np.zeros((3, len(y) + 1))
        np.cumsum([x[order] ** 2, noise[::-1] ** 2, noise[::-1]], axis=1, out=sums[:, 1:])
        zeros = np.searchsorted(size[order], pairs.grid)
        kept = len(y) - zeros
        shrinkage = pairs.grid * (kept * pairs.grid - 2 * sums[2, kept])
        table.append(sums[0, zeros] + sums[1, kept] + shrinkage)
    return np.array(table)


def denoising(report: Report) -> None:
    truth = spikes(10 if report.quick else 100, 1024, 16)
    pairs = Pairs(truth, noisy(truth, 0.25), np.geomspace(1e-4, 10, 1000))
    grid = pairs.grid.astype(np.longdouble)[:, None]
    reference = pairs.losses(lambda y: np.sign(y) * np.maximum(np.abs(y) - grid, 0), samples=10)

    ours = regtune(learning(pairs, "--method lasso", copies=40), reference)
    peers = [
        Contender(
            "NumPy, vectorised", [timed(partial(by_broadcasting, pairs), reference)], target=100
        ),
        Contender("NumPy, sorting", [timed(partial(by_sorting, pairs), reference)]),
    ]
    race(ours, peers)
    note = f"σ = 0.25, {len(truth)} samples. The reference is the formula in extended precision."
    report.compare("`sparse-denoising`, 1,000 λ", ours, peers, note)
