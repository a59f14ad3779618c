"""The lasso and its relatives, on an operator whose columns differ in size by many decades."""

import itertools

import numpy as np
import pytest
from harness import result
from pictures import saved

# Each has the shares of |x| and of x²/2 in its penalty, and the signs that it allows.
METHODS = {
    "lasso": (1, 0, (-1, 0, 1)),
    "lasso --lower 0": (1, 0, (0, 1)),
    "elastic-net --ratio 2": (1, 2, (-1, 0, 1)),
    "elastic-net --ratio 2 --lower 0": (1, 2, (0, 1)),
    "tikhonov --lower 0": (0, 1, (0, 1)),
}


def exact(method, matrix, y, weight):
    """The best of all sign patterns."""
    absolute, square, allowed = METHODS[method]
    size = matrix.shape[1]
    matrix = np.vstack([matrix, np.sqrt(square * weight) * np.eye(size)])
    y = np.append(y, np.zeros(size))
    norms = np.linalg.norm(matrix, axis=0)
    rank = np.linalg.matrix_rank(matrix / norms)
    found = [np.zeros(size)]
    for signs in map(np.array, itertools.product(allowed, repeat=size)):
        if 0 < (on := signs != 0).sum() <= rank:
            q, r = np.linalg.qr(matrix[:, on] / norms[on])
            pull = np.linalg.solve(r.T, absolute * weight * signs[on] / norms[on])
            found.append(np.zeros(size))
            found[-1][on] = np.linalg.solve(r, q.T @ y - pull) / norms[on]
    return min(
        (x for x in found if -1 in allowed or x.min() >= 0),
        key=lambda x: ((matrix @ x - y) ** 2).sum() / 2 + absolute * weight * abs(x).sum(),
    )


def risks(method, matrix, truth, data, grid):
    solved = [[exact(method, matrix, y, weight) for y in data] for weight in grid]
    return ((solved - truth) ** 2).sum(axis=2).mean(axis=1)


def learn(method, matrix, truth, data, flags=""):
    np.save("matrix", matrix)
    return result("learn --operator matrix.npy --method", method, saved(truth, data), flags)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_the_search_reaches_short_columns(method, unit):
    rng = np.random.default_rng(1)
    matrix = unit * rng.normal(size=(30, 3)) * [1, 1e4, 1e8]
    truth = rng.normal(size=(8, 3)) * (rng.random((8, 3)) < 0.6)
    truth = abs(truth) if "--lower" in method else truth
    data = truth @ matrix.T + 2 * unit * rng.normal(size=(8, 30))
    least = risks(method, matrix, truth, data, unit**2 * np.logspace(-1, 2, 10)).min()
    assert learn(method, matrix, truth, data)["risk_at_lambda_hat"] < 1.02 * least


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", [2, 20])
def test_the_whole_path_is_exact(method, rows):
    rng = np.random.default_rng(2)
    matrix = np.vander(np.linspace(1, 30, rows), 4)
    truth = rng.normal(size=(3, 4))
    data = truth @ matrix.T + rng.normal(size=(3, rows))
    found = learn(method, matrix, truth, data, "--grid 1e-1:1e9:11")
    expected = risks(method, matrix, truth, data, found["lambda"])
    np.testing.assert_allclose(found["empirical_risk"], expected, rtol=1e-6)
