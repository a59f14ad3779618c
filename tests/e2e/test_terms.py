"""The objective's terms: bounds, counts, weights, gaps, derivatives and spacing."""

import numpy as np
import pytest
import yaml
from harness import assert_same_bits, refusal, result, run
from pictures import cartoons, noisy, saved, scenes
from scipy import io, optimize

RNG = np.random.default_rng(0)
MATRIX = RNG.uniform(size=(30, 20))
TRUTH = np.maximum(RNG.normal(size=(4, 20)), 0)
DATA = noisy(TRUTH @ MATRIX.T, 0.3)
WEIGHTS = RNG.uniform(0.2, 3, size=DATA.shape) * (RNG.uniform(size=DATA.shape) > 0.1)
LAMBDA = 0.7


def study(data=DATA):
    np.save("A", MATRIX)
    np.save("w", WEIGHTS)
    return saved(TRUTH, data) + " --operator A.npy"


def restored(*flags):
    """What `apply` makes of the training data, whose losses `learn` must have reported."""
    found = result("learn", *flags, f"--grid {LAMBDA}:{LAMBDA}:1")
    run("apply result.h5 --data data.npy --sample-axis first -o x.npy --force")
    x = np.load("x.npy")
    errors = ((x - np.load("truth.npy")) ** 2).reshape(len(x), -1).sum(1)
    np.testing.assert_allclose(found["loss"][:, 0], errors, rtol=1e-5)
    return x


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (0, np.inf), (0.1, 1)])
def test_weighted_tikhonov_is_a_bounded_least_squares_problem(order, bounds):
    flags = [
        f"--{name} {at}"
        for name, at in zip(["lower", "upper"], bounds, strict=True)
        if np.isfinite(at)
    ]
    flags += [f"--derivative {order}", "--spacing 0.5" * (order > 0), "--background 2"]
    x = restored(study(DATA + 2), "--weights w.npy", *flags)
    penalty = LAMBDA**0.5 * np.diff(np.eye(20), order, axis=0) / 0.5**order
    for own, y, root in zip(x, DATA, WEIGHTS**0.5, strict=True):
        system = np.vstack([root[:, None] * MATRIX, penalty])
        right = np.append(root * y, np.zeros(len(penalty)))
        best = optimize.lsq_linear(system, right, bounds, method="bvls", tol=1e-14).x
        np.testing.assert_allclose(own, best, atol=1e-5)


def test_counts_with_a_background_meet_the_optimality_conditions():
    counts = np.random.default_rng(1).poisson(TRUTH @ MATRIX.T + 0.5)
    x = restored(study(counts), "--method lasso --data-term poisson --background 0.5")
    gradient = (1 - counts / (x @ MATRIX.T + 0.5)) @ MATRIX + LAMBDA
    assert (x >= 0).all() and (x > 0).any() and (x == 0).any()
    np.testing.assert_allclose(np.minimum(x, gradient), 0, atol=1e-5)


@pytest.mark.parametrize("method", ["tikhonov", "lasso", "lq", "tv", "tv-isotropic", "entropy"])
def test_every_objective_keeps_its_bounds(method):
    x = restored(study(), f"--method {method} --lower 0.2 --upper 0.6")
    assert (x.min(), x.max()) == (0.2, 0.6)


def test_a_gap_is_a_weight_of_zero():
    np.save("seen", WEIGHTS > 0)
    masked = restored(study(np.where(WEIGHTS > 0, DATA, 1e6)), "--method tv --weights seen.npy")
    gaps = study(np.where(WEIGHTS > 0, DATA, np.nan))
    np.testing.assert_allclose(restored(gaps, "--method tv"), masked, atol=1e-5)
    printed = run("learn", gaps, "--method tv -o one.h5").stderr
    assert f"{(WEIGHTS == 0).sum()} entries that are NaN" in printed
    run("learn", gaps, "--method tv -o three.h5", ranks=3)
    assert_same_bits("one.h5", "three.h5")


def test_new_data_need_weights_of_their_own():
    x = restored(study(), "--weights w.npy")
    np.save("new", DATA[::-1])
    np.save("own", WEIGHTS[::-1])
    assert "--weights" in refusal("apply result.h5 --data new.npy -o y.npy")
    run("apply result.h5 --data new.npy --weights own.npy -o y.npy")
    np.testing.assert_allclose(np.load("y.npy"), x[::-1])


def test_weights_and_spacing_follow_images_that_are_flattened_by_column():
    truth = scenes(3, (5, 8))
    weights = RNG.uniform(0.1, 2, size=(5, 8))
    io.savemat("w.mat", {"w": weights})
    flags = saved(truth, noisy(truth, 0.1)), "--derivative 1 --spacing 1,3 --weights w.mat"
    np.testing.assert_allclose(restored(*flags, "--order F"), restored(*flags), atol=1e-6)


def test_simulated_counts_have_the_units_of_the_poisson_term():
    """With σ² for a photon, the term and TV both scale with the data, so λ̂ stays."""
    photons = 40 * cartoons(4, (16, 16)) + 20
    found = []
    for photon in 1, 0.01:
        np.save("truth", photon * photons)
        flags = f"--noise {photon**0.5} --background {3 * photon} --grid 0.02:1:9 --tol 1e-6"
        found.append(result("learn --truth truth.npy --method tv --data-term poisson", flags))
    counts = found[0]["example_data"]
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)
    assert (counts - photons[:2]).mean() == pytest.approx(3, abs=0.8)
    np.testing.assert_allclose(found[1]["loss"], 1e-4 * found[0]["loss"], rtol=1e-3)


def test_tao_options_are_stored_and_apply_obeys_them():
    flags = study(), "--method tv --solver admm"
    short = restored(*flags, "-tao_max_it 3 -tao_monitor")
    assert abs(short - restored(*flags)).max() > 1e-3
    settings = result("learn", *flags, "--grid 1:2:2 -tao_max_it 3 -tao_monitor")["settings"]
    assert yaml.safe_load(settings)["tao-options"] == "-tao_max_it 3"


@pytest.mark.parametrize("method", ["lasso", "cgls", "tikhonov"])
def test_a_solver_that_ignores_tao_options_says_so(method):
    assert "-tao_" in result("learn", study(), f"--method {method} -tao_max_it 3")["warnings"]


@pytest.mark.parametrize(
    "weights, flags, words",
    [
        (-WEIGHTS, "--weights bad.npy", "bad.npy have the negative entry"),
        (0 * WEIGHTS[0], "--weights bad.npy", "bad.npy are all zero"),
        (WEIGHTS * [[1], [1], [0], [1]], "--weights bad.npy", "all zero for sample 2"),
        (WEIGHTS[:, 1:], "--weights bad.npy", "bad.npy are 4×29"),
        (WEIGHTS[1:], "--weights bad.npy", "bad.npy are 3×30"),
        (1, "--lower 2 --upper 1", "exceeds the upper bound"),
        (1, "--data-term poisson", "negative"),
        (1, "--method cutoff --lower 0", "tikhonov"),
        (1, "--method landweber --weights w.npy", "--weights"),
        (1, "--method tv --derivative 2", "--derivative"),
        (1, "--derivative 1 --penalty A.npy", "only one"),
        (1, "--method tv --spacing 1,2", "one for each axis"),
        (1, "--method tv --lower 0 --loss bregman", "loss bregman"),
        (1, "--weights w.npy --rules gcv", "rule gcv"),
        (1, "--lower 0 --rules gcv", "rule gcv"),
        (1, "--method lasso --lower -1 --solver active-set", "--solver active-set"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(weights, flags, words):
    np.save("bad", weights)
    assert words in refusal("learn", study(DATA - 5), flags, "-o r.h5")
