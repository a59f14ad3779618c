"""Total-variation denoising of small and large images."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

import numpy as np
from command import TOLERANCES, learning, regtune, result
from images import camera, fashion
from race import Array, Contender, Pairs, noisy, race
from report import Report, aim_at_fastest

Solve = Callable[[Array, float, float], Array]  # from the data, λ and a setting to x


def counts(most: int) -> list[int]:
    """Iteration counts up to `most`, each a quarter more than the last."""
    return sorted({round(most * 0.8**k) for k in range(40)} - {0})


def dual_fista(y: Array, weight: float, isotropic: bool) -> Iterator[Array]:
    """Yields each step's x, flat. flow[0] joins a pixel to the one below, flow[1] to its right."""
    width, pixels = y.shape[1], y.ravel()
    flow, ahead, fresh = np.zeros((3, 2, y.size))
    t = 1.0
    while True:
        x = pixels + ahead[0]
        x += ahead[1]
        x[width:] -= ahead[0, :-width]
        x[1:] -= ahead[1, :-1]
        yield x

        np.subtract(x[width:], x[:-width], out=fresh[0, :-width])
        np.subtract(x[1:], x[:-1], out=fresh[1, :-1])
        fresh[1, width - 1 :: width] = 0
        fresh *= 1 / 8
        fresh += ahead
        if isotropic:
            fresh *= weight / np.sqrt(np.maximum(np.einsum("ij,ij->j", fresh, fresh), weight**2))
        else:
            fresh.clip(-weight, weight, out=fresh)

        before, t = t, (1 + (1 + 4 * t * t) ** 0.5) / 2
        np.subtract(fresh, flow, out=ahead)
        ahead *= (before - 1) / t
        ahead += fresh
        flow, fresh = fresh, flow


def fista_until_still(y: Array, weight: float, change: float) -> Array:
    """The paper's rule."""
    pairs = itertools.pairwise(dual_fista(y, weight, isotropic=False))
    return next(x for last, x in pairs if np.linalg.norm(x - last) < change).reshape(y.shape)


def fista_for_steps(isotropic: bool, y: Array, weight: float, steps: float) -> Array:
    return next(itertools.islice(dual_fista(y, weight, isotropic), int(steps), None)).reshape(
        y.shape
    )


def prox_tv(module: ModuleType, method: str, y: Array, weight: float, steps: float) -> Array:
    # It works on columns, so the transpose saves it a copy.
    return np.asarray(module.tv1_2d(y.T, weight, max_iters=int(steps), method=method).T)


def chambolle(module: ModuleType, y: Array, weight: float, steps: float) -> Array:
    return np.asarray(module.denoise_tv_chambolle(y, weight, eps=0, max_num_iter=int(steps)))


def cut_pursuit(module: ModuleType, side: int) -> Solve:
    index = np.arange(side * side, dtype=np.uint32)
    present = np.stack([index % side < side - 1, index // side < side - 1], axis=1)
    neighbours = np.stack([index + 1, index + side], axis=1)[present]
    first = np.append(0, present.sum(axis=1).cumsum()).astype(np.uint32)

    def solve(y: Array, weight: float, tolerance: float) -> Array:
        region, level = module.cp_d1_ql1b(
            y.ravel(),
            np.ones(1),
            first,
            neighbours,
            edge_weights=np.array([weight]),
            cp_dif_tol=tolerance,
            cp_it_max=50,
            pfdr_rho=1.5,
            verbose=0,
            max_num_threads=1,
            balance_parallel_split=False,
        )
        return np.asarray(level.ravel()[region].reshape(y.shape))

    return solve


def small(report: Report) -> None:
    truth = fashion(report, 1 if report.quick else 3)
    pairs = Pairs(truth, noisy(truth, 0.25), np.geomspace(1e-3, 1, 50))
    module = report.load("pycut_pursuit.cp_d1_ql1b")
    tight = cut_pursuit(module, 28) if module else fista_until_still
    reference = pairs.losses(lambda y: np.array([tight(y, value, 1e-12) for value in pairs.grid]))
    parts = partial(pairs.each_lambda, reference=reference)

    peers = [Contender("NumPy dual FISTA", parts(fista_until_still), (1e-8,), 1, target=300)]
    if module:
        peers.append(Contender("cut pursuit", parts(tight), TOLERANCES[3::2], rounds=1))
    defaults = []
    if module := report.load("prox_tv"):
        splitting = parts(partial(prox_tv, module, "dr"))
        peers.append(Contender("prox-tv, dr", splitting, counts(2000), rounds=3))
        defaults.append(Contender("prox-tv's default", splitting, rounds=3))

    ours = regtune(learning(pairs, "--method tv", copies=50), reference)
    race(ours, peers + defaults)
    aim_at_fastest(peers, 10)
    note = (
        f"{len(truth)} of Fashion-MNIST's images, σ = 0.25. FISTA starts cold and stops by the "
        "paper's rule. The reference is cut pursuit at 1e-12, or FISTA where that is missing."
    )
    report.compare("TV, 28×28, 50 λ", ours, peers + defaults, note)


def photograph(report: Report) -> Pairs:
    truth = camera(report, 64 if report.quick else 512)
    return Pairs(truth, noisy(truth, 0.1), np.geomspace(0.01, 0.5, 20))


def large(report: Report) -> None:
    work = "TV, 512×512, 20 λ"
    pairs = photograph(report)
    words = learning(pairs, "--method tv")
    reference = result(*words, "--tol", "1e-8")["loss"]
    parts = partial(pairs.each_lambda, reference=reference)

    def fista() -> Contender:
        solve = partial(fista_for_steps, False)
        return Contender("NumPy dual FISTA", parts(solve), counts(1000), rounds=1)

    def fastest() -> Contender:
        if module := report.load("prox_tv"):
            solve = partial(prox_tv, module, "dr")
            return Contender("prox-tv, dr", parts(solve), counts(1000), rounds=1)
        return fista()

    ours, peers = regtune(words, reference, rounds=3), [fastest()]
    race(ours, peers, 1e-5)
    aim_at_fastest(peers, 3)
    note = (
        "A photograph, σ = 0.1; the goal is 1e-5. The reference is regtune's own answer, certified "
        "by the duality gap, so only the peer's error says how well they agree. Cut pursuit is "
        "left out, as it is built for at most 65,535 regions."
    )
    report.compare(work, ours, peers, note)

    ours, peers = regtune(words, reference, rounds=1), [fastest(), fista()]
    race(ours, peers, 1e-3)
    report.compare(f"{work}, rough", ours, peers, "The goal is 1e-3, but regtune is always exact.")


def isotropic(report: Report) -> None:
    pairs = photograph(report)
    words = learning(pairs, "--method tv-isotropic")
    reference = result(*words, "--tol", "1e-5")["loss"]

    solvers: list[tuple[str, Solve, float]] = [
        ("NumPy dual FISTA", partial(fista_for_steps, True), 1e-3)
    ]
    if module := report.load("skimage.restoration"):
        solvers.append(("scikit-image", partial(chambolle, module), 2e-2))

    for name, solve, goal in solvers:
        ours = regtune(words, reference, TOLERANCES, rounds=3)
        peer = Contender(name, pairs.each_lambda(solve, reference), counts(1000), 1, target=3)
        race(ours, [peer], goal)
        note = f"The goal is {goal:g}, for the peer's sake; the reference is regtune at 1e-5."
        report.compare("Isotropic TV, 512×512, 20 λ", ours, [peer], note)
