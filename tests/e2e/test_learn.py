"""`learn` against NumPy."""

import json

import h5py
import numpy as np
import pytest
import xarray
import yaml
from harness import assert_same_bits, read, result, run
from scipy import sparse, special

FILES = "--operator A.npy --truth x.npy --data y.npy"
SIGMA = 0.05


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    u, _, vt = np.linalg.svd(rng.normal(size=(30, 20)), full_matrices=False)
    a = (u * np.geomspace(3, 0.01, 20)) @ vt
    x = rng.normal(size=(7, 30)) @ a / 3
    y = x @ a.T + SIGMA * rng.normal(size=(7, 30))
    for name, array in {"A": a, "x": x, "y": y}.items():
        np.save(name, array)
    return a, x, y


def tikhonov(a, y, lam):
    return np.linalg.solve(a.T @ a + lam * np.eye(a.shape[1]), a.T @ y.T).T


def descend(a, y, steps, step, momentum, lookahead):
    x = previous = np.zeros((len(y), a.shape[1]))
    for k in range(steps):
        ahead = x + momentum(k) * (x - previous)
        gradient = (y - (ahead if lookahead else x) @ a.T) @ a
        x, previous = ahead + step / np.linalg.norm(a, 2) ** 2 * gradient, x
    return x


def jacobi_filter(a, y, steps, nu=1.5):
    u, s, vt = np.linalg.svd(a, full_matrices=False)
    orders = steps, 2 * nu - 0.5, -0.5
    lost = special.eval_jacobi(*orders, 1 - 2 * (s / s[0]) ** 2) / special.eval_jacobi(*orders, 1)
    return (y @ u * (1 - lost) / s) @ vt


def krylov_minimiser(a, y, steps):
    basis = np.zeros((a.shape[1], 0))
    direction = a.T @ y
    for _ in range(steps):
        basis = np.linalg.qr(np.c_[basis, direction])[0]
        direction = a.T @ a @ basis[:, -1]
    return basis @ np.linalg.lstsq(a @ basis, y, rcond=None)[0] if steps else 0 * direction


ITERATIONS = {
    "nu --nu 1.5": jacobi_filter,
    "heavy-ball --momentum 0.6": lambda a, y, k: descend(a, y, k, 0.2, lambda _: 0.6, False),
    "nesterov": lambda a, y, k: descend(a, y, k, 1, lambda i: max(0, (i - 1) / (i + 2)), True),
    "cgls": lambda a, y, k: np.array([krylov_minimiser(a, row, k) for row in y]),
}


@pytest.mark.parametrize("method", ITERATIONS)
def test_accelerated_iterations_follow_their_definitions(problem, method):
    a, x, y = problem
    found = result("learn", FILES, "--grid 0.015625:4:9 --method", method)
    assert list(found["steps"]) == [8, 5, 4, 2, 2, 1, 1, 0, 0]
    losses = [((ITERATIONS[method](a, y, int(k)) - x) ** 2).sum(1) for k in found["steps"]]
    np.testing.assert_allclose(found["loss"], np.transpose(losses), rtol=1e-7)


def test_rules_choose_as_they_are_defined(problem):
    a, x, y = problem
    found = result("learn", FILES, f"--grid 1e-5:30:60 --rules all --noise {SIGMA}")
    grid = found["lambda"]
    path = np.array([tikhonov(a, y, lam) for lam in grid])
    residual = ((path @ a.T - y) ** 2).sum(2)
    squares = np.linalg.svd(a, compute_uv=False) ** 2
    freedom = (squares / (squares + grid[:, None])).sum(1, keepdims=True)
    expected = {
        "quasi_optimality": np.linalg.norm(np.diff(path, axis=0), axis=2).argmin(0),
        "discrepancy": np.maximum((residual <= 30 * SIGMA**2).sum(0) - 1, 0),
        "gcv": (residual / (30 - freedom) ** 2).argmin(0),
        "upre": (residual + 2 * SIGMA**2 * freedom).argmin(0),
    }
    for rule, choice in expected.items():
        np.testing.assert_array_equal(found[f"lambda_{rule}"], grid[choice])
        assert found[f"risk_{rule}"] == pytest.approx(found["loss"][range(7), choice].mean())

    across, up = np.log(residual) / 2, np.log(np.linalg.norm(path, axis=2))
    dx, dy = np.gradient(across, axis=0), np.gradient(up, axis=0)
    bend = (dx * np.gradient(dy, axis=0) - dy * np.gradient(dx, axis=0)) / np.hypot(dx, dy) ** 3
    assert abs(np.searchsorted(grid, found["lambda_l_curve"]) - bend.argmax(0)).max() <= 1


def test_quasi_optimality_doubles_the_steps_of_an_iteration(problem):
    a, _, y = problem
    found = result("learn", FILES, "--method landweber --grid 5e-3:2:20 --rules quasi-optimality")
    needed = {int(k) for k in [*found["steps"], *(2 * found["steps"])]}
    iterate = {k: descend(a, y, k, 0.2, lambda _: 0, False) for k in needed}
    change = [np.linalg.norm(iterate[2 * k] - iterate[k], axis=1) for k in found["steps"] if k]
    chosen = np.floor((1 + 1e-12) / found["lambda_quasi_optimality"])
    np.testing.assert_array_equal(chosen, found["steps"][np.argmin(change, axis=0)])


def test_a_rule_that_takes_an_end_of_the_grid_says_so(problem):
    study = f"learn {FILES} --rules quasi-optimality"
    assert "took an end of the grid for 100%" in result(study, "--grid 1e3:1e6:9")["warnings"]
    assert "took an end" not in result(study, "--grid 1e-4:1:30")["warnings"]


def test_an_l_curve_without_a_corner_says_so(problem):
    done = run("learn", FILES, "--grid 0.3:30:12 --rules l-curve -o r.h5")
    assert "no corner" in done.stderr
    assert set(read("r.h5")["lambda_l_curve"]) <= {0.3, 30}


@pytest.mark.parametrize(
    "method", ["tikhonov", "cutoff", "landweber", "nu", "cgls", "lasso", "tv", "lq"]
)
def test_the_found_grid_is_within_one_percent_of_the_best(problem, method):
    found = result("learn", FILES, "--method", method)
    centre = found["lambda_hat"]
    fine = result("learn", FILES, f"--method {method} --grid {centre / 30}:{centre * 30}:500")
    assert found["warnings"] == ""
    assert found["empirical_risk"].min() <= 1.01 * fine["empirical_risk"].min()


def test_the_search_follows_an_exact_solver_to_a_tiny_lambda():
    rng = np.random.default_rng(3)
    a = np.geomspace(1, 1e-5, 30)[:, None] * np.linalg.qr(rng.normal(size=(30, 30)))[0]
    x = rng.normal(size=(40, 30)) * (rng.random((40, 30)) < 0.3)
    for name, array in {"A": a, "x": x, "y": x @ a.T + 1e-7 * rng.normal(size=x.shape)}.items():
        np.save(name, array)
    found = result("learn", FILES, "--method lasso")
    fine = result("learn", FILES, "--method lasso --grid 1e-13:1e-7:600")
    assert found["lambda_hat"] < 1e-9 and found["warnings"] == ""
    assert found["empirical_risk"].min() <= 1.01 * fine["empirical_risk"].min()


@pytest.mark.parametrize("seed", [0, 13, 14])
def test_a_lasso_path_that_rounding_ends_stays_finite_and_spoils_no_other(seed):
    """Which of these paths run out of digits depends on the BLAS kernel."""
    rng = np.random.default_rng(seed)
    u, _, vt = np.linalg.svd(rng.normal(size=(13, 50)), full_matrices=False)
    a = (u * np.geomspace(1, 1e-8, 13)) @ vt
    x = rng.normal(size=(20, 50)) * (rng.random((20, 50)) < 0.3)
    y = x @ a.T + 1e-7 * rng.normal(size=(20, 13))
    np.save("A", a)
    losses = []
    for order in (1, -1):
        np.save("x", x[::order])
        np.save("y", y[::order])
        found = result("learn", FILES, "--method lasso --grid 1e-20:1:200")
        assert np.isfinite(found["loss"]).all() and not found["unconverged"][130:].any()
        losses.append(found["loss"][::order])
    np.testing.assert_array_equal(*losses)


@pytest.mark.parametrize(
    ("method", "weak"), [("lasso", 1e-2), ("nu", 1e-3), ("tikhonov --solver krylov", 1e-4)]
)
def test_the_search_crosses_a_gap_in_the_spectrum(method, weak):
    """Least squares has a risk of 0.2, and losing the weak half of x costs 20."""
    rng = np.random.default_rng(0)
    a = np.diag(np.repeat([1, weak], 20))
    x = rng.normal(size=(10, 40))
    for name, array in {"A": a, "x": x, "y": x @ a + weak / 10 * rng.normal(size=x.shape)}.items():
        np.save(name, array)
    assert result("learn", FILES, "--method", method)["empirical_risk"].min() < 0.25


@pytest.mark.parametrize("unit", [1e-90, 1e-15, 1e80])
def test_neither_units_nor_a_blank_first_pair_mislead(unit):
    rng = np.random.default_rng(0)
    x = (rng.normal(size=(6, 40)) * (rng.random((6, 40)) < 0.15)).cumsum(axis=1)
    pairs = np.array([x, x + 0.1 * rng.normal(size=x.shape)])
    pairs[:, 0] = 0
    found = []
    for scale in (1, unit):
        np.savez("p", x=scale * pairs[0], y=scale * pairs[1])
        found.append(result("learn --method tv --truth p.npz:x --data p.npz:y"))
    for name, power in {
        "lambda_hat": 1,
        "standard_error": 2,
        "lambda_one_standard_error": 1,
    }.items():
        np.testing.assert_allclose(found[1][name], unit**power * found[0][name], rtol=1e-9)


@pytest.mark.parametrize("unit", [1, 255, 1e-9])
def test_rounding_does_not_break_a_tie_of_the_bregman_loss(unit):
    random = np.random.default_rng(7)
    truth = np.repeat(random.normal(size=(3, 3)), 4, axis=1)
    np.save("x", unit * truth)
    np.save("y", unit * (truth + 0.1 * random.normal(size=truth.shape)))
    study = f"learn --method tv --truth x.npy --data y.npy --grid {1e-3 * unit}:{10 * unit}:81"

    # While every true jump survives with its sign, both losses are 0.
    signs = result(study, "--loss bregman-sign")
    found = result(study, "--loss bregman --force")
    assert np.count_nonzero(signs["empirical_risk"] == 0) > 40
    np.testing.assert_array_equal(found["empirical_risk"] == 0, signs["empirical_risk"] == 0)


def test_a_jagged_curve_is_warned_of():
    """The loss is (1.01 − λ)² once the noise is cut away: a dip narrower than any grid's step."""
    study = "learn --method lasso --truth x.npy --data y.npy --sample-axis first"
    np.save("x", [[1.0, 0.0, 0.0]])
    np.save("y", [[2.01, 1.0, 0.0]])
    assert "jagged" in result(study)["warnings"]
    assert "jagged" not in result(study, "--grid 0.1:10:20")["warnings"]

    np.save("x", [[1.0, 0.0, 0.0]] * 4)
    np.save("y", [[2.01, 1.0, 0.0]] * 4)
    sweep = study.replace("learn", "sweep --train-size 1 --trials 2")
    assert "jagged" in result(sweep)["warnings"]


@pytest.mark.parametrize("shape", [(150, 400), (400, 150)])
def test_krylov_on_a_sparse_operator_meets_the_normal_equations(shape):
    """Positive entries give a large, lone singular value, which a run would find many times."""
    rng = np.random.default_rng(4)
    a = sparse.random(*shape, density=0.2, random_state=4, format="csr")
    x = rng.normal(size=(2, shape[1]))
    y = x @ a.T + rng.normal(size=(2, shape[0]))
    sparse.save_npz("A", a)
    np.save("x", x)
    np.save("y", y)
    found = result(
        "learn --operator A.npz --truth x.npy --data y.npy --solver krylov --grid 1e-2:1e2:5"
    )
    expected = [((tikhonov(a.toarray(), y, lam) - x) ** 2).sum(axis=1) for lam in found["lambda"]]
    np.testing.assert_allclose(found["loss"].T, expected, rtol=1e-7)


@pytest.mark.parametrize(("method", "power"), [("tikhonov", 2), ("lasso", 2), ("landweber", 0)])
def test_a_change_of_units_scales_the_found_lambda(problem, method, power):
    a, _, y = problem
    before = result("learn", FILES, "--method", method)
    np.save("A", 3e-7 * a)
    np.save("y", 3e-7 * y)
    after = result("learn", FILES, "--method", method)
    assert after["lambda_hat"] == pytest.approx(3e-7**power * before["lambda_hat"], rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["tikhonov", "landweber", "lasso"])
def test_the_search_names_the_limiting_cases(method):
    x = np.random.default_rng(1).normal(size=(30, 12))
    cases = {
        "no regularization is best": (x, x),
        "zero solution is best": (x, -x),
        "flat": (x, 0 * x),
    }
    for words, (truth, data) in cases.items():
        np.save("x", truth)
        np.save("y", data)
        assert words in result("learn --truth x.npy --data y.npy --method", method)["warnings"]


@pytest.mark.parametrize(("grid", "side"), [("1:100:5", "lower"), ("1e-6:1e-4:5", "upper")])
def test_an_edge_is_warned_of(problem, grid, side):
    assert f"{side} edge" in run("learn", FILES, "-o r.h5 --grid", grid).stderr


def test_missed_tolerances_are_counted_with_their_lambda():
    found = result(
        "learn --problem image-denoising --method tv-isotropic --noise 0.2 --train-size 3",
        "--grid 0.1:1:4 -tao_max_it 1",
    )
    assert found["unconverged_solves"] == found["unconverged"].sum() == 12
    assert "from 0.1 to 1" in found["warnings"]


def test_truths_outside_the_ball_are_warned_of(problem):
    outside = (np.linalg.norm(problem[1], axis=1) > 1).sum()
    assert (
        f"{outside} of 7 truths lie outside"
        in result("learn", FILES, "--loss truncated")["warnings"]
    )


def test_one_sample_has_no_interval(problem):
    done = run("learn", FILES, "--train-size 1 -o r.h5")
    assert "no interval" in done.stdout
    assert np.isnan(read("r.h5")["lambda_hat_low"])


@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_any_number_of_ranks_gives_the_same_bits(problem, ranks):
    study = f"learn {FILES} --method tv --rules quasi-optimality,l-curve"
    run(study, "-o one.h5")
    run(study, "-o many.h5", ranks=ranks)
    assert_same_bits("one.h5", "many.h5")


def test_the_result_explains_and_repeats_itself(problem, tmp_path):
    title = 'A "quoted" λ: #1\\'
    run("learn", FILES, "--rules gcv -o r.h5 --title", tmp_path / title)
    for engine in "h5netcdf", "netcdf4":
        with xarray.open_dataset("r.h5", engine=engine) as dataset:
            assert dataset["loss"].dims == ("sample", "lambda")
            assert dataset["lambda_hat"] == dataset["empirical_risk"].idxmin()
    with h5py.File("r.h5") as file:
        assert all(file[name].attrs["long_name"] for name in file)

    stored = read("r.h5")
    assert yaml.safe_load(stored["settings"])["title"].endswith(title)
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/again.yaml").write_text(stored["settings"])
    run("learn elsewhere/again.yaml -o again.h5")
    assert_same_bits("r.h5", "again.h5")

    shown = json.loads(run("show r.h5 --json").stdout)
    assert shown["lambda_hat"] == stored["lambda_hat"]
    assert shown["title"].endswith(title)
    assert f"λ̂ = {stored['lambda_hat']:.4g}" in run("show r.h5").stdout


def test_a_tiny_lambda_still_acts_on_weak_columns():
    """λ is 10⁻¹⁴ to 10⁻¹⁰ of ‖A‖², and each entry's error is λ/(s² + λ)."""
    singular = np.geomspace(1e-3, 1e3, 40)
    np.savez("p", A=np.diag(singular), x=np.ones((1, 40)), y=singular[None])
    found = result(
        "learn --operator p.npz:A --truth p.npz:x --data p.npz:y --grid 1e-8:1e-4:5",
        "--method nonlinear-tikhonov",
    )
    lam = found["lambda"][:, None]
    expected = ((lam / (singular**2 + lam)) ** 2).sum(1)
    np.testing.assert_allclose(found["loss"][0], expected, rtol=1e-3)
    assert found["unconverged_solves"] == 0


def test_krylov_goes_on_until_it_has_found_the_weakest_column():
    dice = np.random.default_rng(1)
    a = dice.normal(size=(20, 10)) * np.geomspace(1e-4, 1e4, 10)
    x = dice.normal(size=(1, 10))
    y = x @ a.T + 1e-3 * dice.normal(size=(1, 20))
    np.savez("p", A=a, x=x, y=y)
    found = result(
        "learn --operator p.npz:A --truth p.npz:x --data p.npz:y --grid 1e-8:1e-2:7 --solver krylov"
    )
    for lam, loss in zip(found["lambda"], found["loss"][0], strict=True):
        stacked = np.vstack([a, np.sqrt(lam) * np.eye(10)])
        exact = np.linalg.lstsq(stacked, np.append(y, np.zeros(10)), rcond=None)[0]
        assert loss == pytest.approx(((exact - x) ** 2).sum(), rel=1e-4)


def test_data_that_a_constant_fits_exactly_count_as_solved():
    np.savez("p", A=np.eye(3)[:1], x=[[1.0, 2, 4]], y=[[0.7]])
    found = result(
        "learn --method tv --operator p.npz:A --truth p.npz:x --data p.npz:y --grid 0.01:1:3"
    )
    np.testing.assert_allclose(found["example_reconstruction"], 0.7)
    assert found["unconverged_solves"] == 0


def test_the_l_curve_of_denoising_has_no_corner_even_in_its_rounding():
    np.save("x", np.random.default_rng(0).normal(size=(5, 40)))
    found = result("learn --truth x.npy --noise 0.03 --rules l-curve --grid 1e-16:10:171")
    assert found["failed_l_curve"] == 1
