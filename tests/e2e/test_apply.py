"""`apply` against NumPy."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from harness import read, refusal, result, run
from scipy import sparse

RNG = np.random.default_rng(0)


def soft_threshold(y, lam):
    return np.sign(y) * np.maximum(abs(y) - lam, 0)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix])
def test_the_result_carries_its_operator(kind):
    a = RNG.normal(size=(15, 12)) * (RNG.uniform(size=(15, 12)) < 0.5)
    y = RNG.normal(size=(5, 15))
    with open("A", "wb") as file:
        (np.save if kind is np.asarray else sparse.save_npz)(file, kind(a))
    np.save("x", RNG.normal(size=(8, 3, 4)))
    np.save("y", y)
    lam = result("learn --operator A --truth x.npy --noise 0.5")["lambda_hat"]
    Path("A").unlink()

    run("apply result.h5 --data y.npy -o one.npy")
    expected = np.linalg.solve(a.T @ a + lam * np.eye(12), a.T @ y.T).T.reshape(5, 3, 4)
    np.testing.assert_allclose(np.load("one.npy"), expected, atol=1e-12)

    run("apply result.h5 --data y.npy -o many:3.h5", ranks=3)
    run("apply result.h5 --data y.npy -o stack.TIF")
    with h5py.File("many:3.h5") as file:
        np.testing.assert_array_equal(file["reconstruction"], np.load("one.npy"))
    np.testing.assert_allclose(tifffile.imread("stack.TIF"), expected, atol=1e-6)


def test_a_large_operator_is_found_again_by_path_and_checksum():
    a = sparse.diags([np.full(3_000_000, 2.0)], [0], format="csr")
    sparse.save_npz("A", a, compressed=False)
    np.save("x", np.ones((1, a.shape[0]), np.int8))
    result("learn --operator A.npz --truth x.npy --noise 1 --grid 4:4:1 --examples 0")
    assert Path("result.h5").stat().st_size < 100_000

    run("apply result.h5 --data x.npy -o out.npy")
    np.testing.assert_allclose(np.load("out.npy"), 0.25)
    sparse.save_npz("A", 2 * a, compressed=False)
    assert "checksum" in refusal("apply result.h5 --data x.npy -o other.npy")


def test_its_help_speaks_of_new_data_and_not_of_studies():
    text = run("apply --help").stdout
    assert "the measurements to reconstruct" in text and "--lambda" in text
    assert "simulated" not in text and "--trials" not in text


def test_a_sweep_gives_lambda_for_any_noise():
    run("sweep --problem sparse-denoising --size 64 --loss squared --noise 0.16,0.01,0.04 -o s.h5")
    high, _, middle = read("s.h5")["lambda_hat_median"][:, 0]
    y = RNG.normal(size=(3, 64))
    np.save("y", y)

    cases = {"--noise 0.08": (high * middle) ** 0.5, "--noise 2": high, "--lambda 0.3": 0.3}
    for flags, lam in cases.items():
        done = run("apply s.h5 --data y.npy -o x.npy --force", flags)
        np.testing.assert_allclose(np.load("x.npy"), soft_threshold(y, lam), atol=1e-14)
        assert ("outside the swept range" in done.stderr) == (flags == "--noise 2")
    assert "--noise" in refusal("apply s.h5 --data y.npy -o other.npy")


def test_a_built_in_problem_reconstructs_its_own_examples():
    found = result("learn --problem coefficient --noise 0.01 --train-size 3 --grid 1e-3:1:4")
    np.save("y", found["example_data"])
    run("apply result.h5 --data y.npy -o x.npy")
    np.testing.assert_array_equal(np.load("x.npy"), found["example_reconstruction"])


def test_a_denoiser_takes_larger_images_but_not_other_things():
    result("learn --problem image-denoising --size 8 --noise 0.1 --train-size 4")
    np.save("large", np.ones((2, 20, 30)))
    assert "learned on samples of 8×8" in run("apply result.h5 --data large.npy -o x.npy").stderr
    np.testing.assert_allclose(np.load("x.npy"), np.ones((2, 20, 30)))

    np.save("flat", np.ones((2, 50)))
    assert "flat.npy" in refusal("apply result.h5 --data flat.npy -o z.npy")
    assert "--force" in refusal("apply result.h5 --data large.npy -o x.npy")
    assert ".npy" in refusal("apply result.h5 --data large.npy -o z.png")
    assert "--method" in refusal("apply result.h5 --data large.npy --method lasso -o z.npy")


def test_toward_no_noise_lambda_follows_the_law():
    found = result("sweep --problem sparse-denoising --size 64 --loss squared --noise 0,0.04,0.16")
    np.save("y", np.ones((1, 64)))
    run("apply result.h5 --data y.npy --noise 0.02 -o x.npy")
    lam = found["lambda_for_noise"][1] / 2 ** found["law_exponent"]
    assert found["law_exponent"] == pytest.approx(1, abs=0.3)
    np.testing.assert_allclose(np.load("x.npy"), 1 - lam)


def test_lambda_is_not_interpolated_toward_the_zero_solution():
    found = result("sweep --problem sparse-denoising --size 64 --loss squared --noise 0.1,10")
    assert found["lambda_for_noise"][1] == found["lambda"][-1]
    np.save("y", np.ones((1, 64)))
    done = run("apply result.h5 --data y.npy --noise 0.2 -o x.npy")
    assert "at noise 10" in done.stderr
    np.testing.assert_allclose(np.load("x.npy"), 1 - 2 * found["lambda_for_noise"][0])


def test_an_iteration_tells_its_steps():
    found = result("learn --problem spectral --method cgls --noise 0.01")
    np.save("y", found["example_data"])
    assert "or 4 steps" in run("apply result.h5 --data y.npy --lambda 0.06 -o x.npy").stdout


def test_the_output_may_not_replace_a_sample_in_a_folder():
    result("learn --problem image-denoising --size 8 --noise 0.1 --train-size 4")
    Path("new").mkdir()
    tifffile.imwrite("new/a.tif", np.ones((8, 8), np.float32))
    assert "one of the samples" in refusal("apply result.h5 --data new -o new/a.tif --force")
    assert tifffile.imread("new/a.tif").shape == (8, 8)
