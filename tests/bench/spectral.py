"""Figure 5's sweeps, against NumPy."""

import time
from collections.abc import Callable
from functools import partial

import h5py  # type: ignore[import-untyped]
import numpy as np
from command import ROOT, learning, result, whole_seconds
from machine import dgemm_rate
from numpy.typing import NDArray
from race import Array, Contender, Pairs, Run, race, relative_error
from report import Report

SIZE = 70
STEP = 0.2
STUDIES = ROOT / "jobs" / "studies"


def stages_of(method: str, grid: Array) -> tuple[Array, NDArray[np.intp]]:
    """The distinct λ or step counts, and each grid point's place among them."""
    values = grid if method == "tikhonov" else np.floor((1 + 1e-12) / grid)
    return np.unique(values, return_inverse=True)


def gains(method: str, singular: Array, stages: Array) -> Array:
    """What multiplies the data in the singular basis, as [component, stage]."""
    s = singular[:, None]
    if method == "tikhonov":
        return s / (s * s + stages)
    return np.asarray(-np.expm1(stages * np.log1p(-STEP * s * s)) / s)


def truncated(length: Array, inner: Array, truth: Array) -> Array:
    """The loss from ‖x_λ‖² and −2⟨x_λ, x⟩, in place. Every truth lies in the unit ball."""
    outside = np.flatnonzero(length.max(axis=0) > 1)
    if outside.size:
        span = slice(outside[0], outside[-1] + 1)
        excess = np.maximum(length[:, span], 1)
        inner[:, span] /= np.sqrt(excess, out=excess)
        np.minimum(length[:, span], 1, out=length[:, span])
    length += inner
    length += np.einsum("ij,ij->i", truth, truth)[:, None]
    return length


class Problem:
    def __init__(self) -> None:
        self.random = np.random.default_rng(0)
        matrix = self.random.standard_normal((SIZE, SIZE))
        self.left, singular, self.right = np.linalg.svd(matrix)
        self.singular = singular / singular[0]
        self.matrix = matrix / singular[0]

    def draw(self, count: int, sigma: float) -> tuple[Array, Array]:
        z = self.random.standard_normal((count, SIZE))
        z *= (self.random.random(count) ** (1 / SIZE) / np.linalg.norm(z, axis=1))[:, None]
        truth = (z * self.singular) @ self.right
        return truth, truth @ self.matrix.T + self.random.normal(0, sigma, z.shape)


Losses = Callable[[Array, Array], Array]  # from truths and data to losses[sample, stage]
Solver = Callable[[Problem, Array], Losses]  # which it prepares for some stages


def by_products(method: str, problem: Problem, stages: Array) -> Losses:
    gain = gains(method, problem.singular, stages)
    squared = gain * gain

    def losses(truth: Array, data: Array) -> Array:
        t, c = truth @ problem.right.T, data @ problem.left
        return truncated((c * c) @ squared, (-2 * c * t) @ gain, truth)

    return losses


def by_normal_equations(problem: Problem, stages: Array) -> Losses:
    gram = problem.matrix.T @ problem.matrix

    def losses(truth: Array, data: Array) -> Array:
        right_sides = (data @ problem.matrix).T
        length, inner = np.empty((2, len(stages), len(truth)))
        for j, value in enumerate(stages):
            x = np.linalg.solve(gram + value * np.eye(SIZE), right_sides)
            length[j], inner[j] = np.einsum("ij,ij->j", x, x), np.einsum("ij,ji->j", x, truth)
        return truncated(length.T, -2 * inner.T, truth)

    return losses


class Sweep:
    """One study, with the axes that regtune's own result gives."""

    def __init__(self, method: str) -> None:
        self.method = method
        self.words = ["sweep", str(STUDIES / f"figure-05-{method}.yaml")]
        axes = result(*self.words)
        self.noise, self.grid, self.oracle = axes["noise"], axes["lambda"], axes["oracle_lambda"]
        self.trials, self.test = len(axes["trial"]), int(axes["test_size"])
        self.train = self.trials * int(axes["train_size"][0])

    def by_numpy(self, solver: Solver, noise: Array, save: bool) -> None:
        problem = Problem()
        stages, place = stages_of(self.method, self.grid)
        oracle_stages, oracle_place = stages_of(self.method, self.oracle)
        train, test = solver(problem, stages), solver(problem, oracle_stages)

        empirical = np.empty((len(noise), self.trials, len(self.grid)))
        oracle = np.empty((len(noise), len(self.oracle)))
        for i, sigma in enumerate(noise):
            losses = train(*problem.draw(self.train, sigma))
            empirical[i] = losses.reshape(self.trials, -1, len(stages)).mean(axis=1)[:, place]
            oracle[i] = test(*problem.draw(self.test, sigma)).mean(axis=0)[oracle_place]
        if save:
            self.save(empirical, oracle)

    def save(self, empirical: Array, oracle: Array) -> None:
        expected = oracle[:, np.searchsorted(self.oracle, self.grid * (1 - 1e-9))]
        best = len(self.grid) - 1 - empirical[..., ::-1].argmin(axis=-1)
        with h5py.File("numpy.h5", "w") as file:
            file["empirical_risk"], file["oracle_risk"] = empirical, oracle
            file["mean"], file["deviation"] = empirical.mean(axis=1), empirical.std(axis=1)
            file["expected_risk"], file["lambda_hat"] = expected, self.grid[best]
            file["risk_at_lambda_hat"] = np.take_along_axis(expected, best, axis=1)
            file["lambda_star"] = self.oracle[oracle.argmin(axis=1)]

    def errors(self, solver: Solver) -> tuple[float, float]:
        """regtune's and the solver's, on shared samples, against sums in extended precision."""
        problem = Problem()
        truth, data = np.concatenate([problem.draw(2, sigma) for sigma in self.noise], axis=1)
        stages, place = stages_of(self.method, self.grid)
        gain = gains(self.method, problem.singular.astype(np.longdouble), stages).T
        reference = []
        for t, c in zip(truth @ problem.right.T, data @ problem.left, strict=True):
            x = gain * c
            x /= np.maximum(1, np.linalg.norm(x, axis=1, keepdims=True))
            reference.append(((x - t) ** 2).sum(axis=1)[place])

        np.save("operator.npy", problem.matrix)
        options = f"--method {self.method} --operator operator.npy --loss truncated"
        ours = result(*learning(Pairs(truth, data, self.grid), options))["loss"]
        theirs = solver(problem, stages)(truth, data)[:, place]
        return relative_error(ours, np.array(reference)), relative_error(
            theirs, np.array(reference)
        )

    def contenders(
        self, name: str, solver: Solver, target: float, whole: bool, stride: int = 1
    ) -> tuple[Contender, Contender]:
        """regtune, and a peer that runs one noise level in every `stride`."""
        our_error, their_error = self.errors(solver)

        def ours(_: float) -> Run:
            seconds = (
                whole_seconds(*self.words) if whole else result(*self.words)["solving_seconds"]
            )
            return Run(seconds, our_error)

        def theirs(_: float) -> Run:
            noise = self.noise[stride // 2 :: stride]
            start = time.perf_counter()
            self.by_numpy(solver, noise, save=whole)
            return Run((time.perf_counter() - start) * len(self.noise) / len(noise), their_error)

        return Contender("regtune", [ours]), Contender(name, [theirs], target=target)

    def operations(self) -> int:
        """Of the two matrix products that give every sample's loss at every stage."""
        train, test = (len(stages_of(self.method, grid)[0]) for grid in (self.grid, self.oracle))
        return 4 * SIZE * len(self.noise) * (self.train * train + self.test * test)


def against_products(report: Report, sweep: Sweep) -> None:
    work = f"Figure 5, {sweep.method.title()}"
    peer = ("NumPy, SVD and GEMM", partial(by_products, sweep.method), 3)

    ours, theirs = sweep.contenders(*peer, whole=False)
    race(ours, [theirs])
    share = sweep.operations() / dgemm_rate()
    note = (
        "Each side draws its own samples, inside the time; errors are from 60 shared ones. By the "
        f"operations of NumPy's two products, regtune runs at {share / ours.seconds:.0%} of "
        f"DGEMM's rate and NumPy at {share / theirs.seconds:.0%}. regtune does fewer operations, "
        "as it pools samples."
    )
    report.compare(f"{work}: solving", ours, [theirs], note)

    ours, theirs = sweep.contenders(*peer, whole=True)
    race(ours, [theirs])
    note = (
        "With set-up, statistics and an HDF5 file. Only regtune starts MPI, and syncs and verifies "
        "its file."
    )
    report.compare(f"{work}: whole run", ours, [theirs], note)


def tikhonov(report: Report) -> None:
    sweep = Sweep("tikhonov")
    against_products(report, sweep)

    peer = ("NumPy, normal equations", by_normal_equations, 100)
    ours, theirs = sweep.contenders(*peer, whole=False, stride=len(sweep.noise))
    race(ours, [theirs])
    note = "One solve for each λ takes a noise level's samples at once. One level is timed for all."
    report.compare("Figure 5, Tikhonov: solving", ours, [theirs], note)


def landweber(report: Report) -> None:
    against_products(report, Sweep("landweber"))
