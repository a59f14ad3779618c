"""`sweep` against closed forms and the paper's measured ranges."""

import re

import numpy as np
import pytest
import xarray
from harness import assert_same_bits, read, refusal, result, run


def listed(setting):
    """The names that --help lists under a setting."""
    block = re.search(rf"--{setting} NAME.*\n((?: {{6}}.*\n)+)", run("--help").stdout)[1]
    return [line.split()[0] for line in block.splitlines()]


@pytest.mark.parametrize(
    ("method", "parameter", "risk"),
    [
        ("tikhonov", [(0.0049, 0.0058), (0.066, 0.070)], [(0.00101, 0.00120), (0.0243, 0.0259)]),
        ("landweber", [(370, 410), (38, 40)], [(0.00084, 0.00101), (0.0209, 0.0226)]),
    ],
)
def test_the_spectral_problem_falls_in_the_known_ranges(method, parameter, risk):
    study = f"sweep --problem spectral --method {method} --noise 0.001,0.01 --test-size 1000"
    runs = [result(study, f"--grid 1e-3:0.2:1500 --trials 2 --seed {seed}") for seed in range(5)]
    best = np.median([r["lambda_star"] for r in runs], axis=0)
    best = np.floor(1 / best) if method == "landweber" else best
    least = np.median([r["risk_at_lambda_star"] for r in runs], axis=0)
    for value, (low, high) in zip([*best, *least], parameter + risk, strict=True):
        assert low <= value <= high


@pytest.mark.parametrize("method", ["tikhonov", "landweber", "cutoff"])
@pytest.mark.parametrize("smoothness", [0.25, 1.5])
def test_measured_risks_stay_under_the_a_priori_bound(method, smoothness):
    found = result(
        f"sweep --problem spectral --method {method} --smoothness {smoothness}",
        "--noise 1e-4:0.1:4 --grid 1e-7:10:81 --train-size 20 --trials 5",
    )
    assert (found["expected_risk"] <= found["a_priori_curve"]).all()
    np.testing.assert_allclose(found["a_priori_curve"].min(1), found["a_priori_bound"], rtol=0.03)
    for bound in "theorem_bound", "lemma_bound", "hoeffding_bound":
        assert (found["risk_at_lambda_hat"] <= found[bound][..., None]).all()


def test_the_bounds_follow_their_formulas():
    found = result(
        "sweep --problem spectral --noise 0.01 --grid 1e-3:10:9 --train-size 300 --trials 2",
        "--confidence 0.9",
    )
    tau, ratio, epsilon = 0.01 * 70**0.5, 10**0.5, 13 * 4 / (6 * 300) * np.log(2 * 9 / 0.1)
    assert found["lambda_a_priori"] == pytest.approx(tau)
    assert found["a_priori_bound"] == pytest.approx(tau / 2)
    assert found["theorem_bound"] == pytest.approx((1 + ratio**2) / (2 * ratio) * tau + 3 * epsilon)
    np.testing.assert_allclose(
        found["risk_bound"], 1.5 * (found["empirical_risk"].min(-1) + epsilon)
    )


def test_a_convex_penalty_stays_under_its_bound():
    # For ℓ¹ denoising, sign(x) is a source, and four spikes give it the norm 2.
    found = result(
        "sweep --problem sparse-denoising --size 32 --sparsity 4 --loss bregman --source-norm 2",
        "--noise 0.01,0.1 --grid 1e-3:10:21 --trials 2",
    )
    tau = found["noise"] * 32**0.5
    np.testing.assert_allclose(found["lambda_a_priori"], tau / 2)
    assert (found["expected_risk"] <= found["a_priori_curve"]).all()


@pytest.mark.parametrize(
    ("model", "variance"),
    [("gaussian", 1), ("relative", 9), ("poisson", 3)],
)
def test_shrinking_a_constant_learns_the_noise_to_signal_ratio(model, variance):
    np.save("x", np.full((400, 500), 3.0))
    found = result("sweep --truth x.npy --noise 0.3:1:3 --train-size 40 --noise-model", model)
    best = variance * found["noise"] ** 2 / 9
    np.testing.assert_allclose(found["lambda_star"], best, rtol=0.15)
    np.testing.assert_allclose(found["risk_at_lambda_star"], 4500 * best / (1 + best), rtol=0.03)
    assert found["law_exponent"] == pytest.approx(2, abs=0.15)


def test_training_and_test_samples_never_overlap():
    # Each sample's loss is its own power of two, so a sum of losses spells out its samples.
    np.save("x", np.sqrt(2.0 ** np.arange(20))[:, None])
    np.save("y", np.zeros((20, 1)))
    found = result("sweep --truth x.npy --data y.npy --grid 1:2:2 --train-size 6 --test-size 8")
    assert np.isnan(found["noise"]).all()
    test = round(8 * found["expected_risk"][0, 0])
    trains = [round(6 * risk) for risk in found["empirical_risk"][0, 0, :, 0]]
    assert test.bit_count() == 8
    assert all(train.bit_count() == 6 and not train & test for train in trains)
    assert len(set(trains)) > 25


def test_the_summaries_follow_from_the_tables():
    run(
        "sweep --problem sparse-denoising --size 64 --loss squared --noise 0.2,0.05,0.1 -o r.h5",
        "--train-size 40,1,8 --grid 1e-2:1:15 --oracle-grid 1e-3:3:200 --rules upre",
    )
    with xarray.open_dataset("r.h5") as found:
        assert found["empirical_risk"].dims == ("noise", "train_size", "trial", "lambda")
        assert found["lambda_upre"].dims == ("noise", "test_sample")
        looked_up = found["expected_risk"].sel({"lambda": found["lambda_hat"]})
        risk = found["risk_at_lambda_hat"]
        np.testing.assert_array_equal(risk, looked_up)
        assert (found["risk_at_lambda_star"] <= risk).all()
        assert (found["risk_at_lambda_star"] < found["expected_risk"].min("lambda")).any()
        np.testing.assert_allclose(found["risk_at_lambda_hat_p95"], risk.quantile(0.95, "trial"))
        enough = risk.quantile(0.95, "trial") <= 1.05 * found["risk_at_lambda_star"]
        smallest = found["train_size"].where(enough).min("train_size")
        np.testing.assert_array_equal(found["sufficient_train_size"], smallest)


@pytest.mark.parametrize("ranks", [2, 3, 8])
@pytest.mark.parametrize("problem", ["spectral", "image-denoising --size 9"])
def test_any_number_of_ranks_gives_the_same_bits(problem, ranks):
    study = f"sweep --problem {problem} --noise 0.05,0.2 --train-size 3,10 --trials 6 --rules gcv"
    run(study, "--test-size 90 -o one.h5")
    run(study, "--test-size 90 -o many.h5", ranks=ranks)
    assert_same_bits("one.h5", "many.h5")


def test_every_problem_and_every_method_runs():
    np.save("groups", np.arange(16) // 4)
    studies = [f"--problem {name}" for name in listed("problem")]
    studies += [f"--problem density --method {name}" for name in listed("method")]
    assert len(studies) >= 20
    for study in studies:
        groups = "--groups groups.npy" * ("group" in study)
        found = result("sweep", study, groups, "--size 16 --noise 0.02 --trials 2 --test-size 4")
        assert found["unconverged_solves"] == 0, study
        assert np.isfinite(found["expected_risk"]).all(), study


def test_flags_win_over_a_study_file_saved_on_windows(tmp_path):
    (tmp_path / "a folder").mkdir()
    np.save("a folder/x", np.random.default_rng(0).normal(size=(30, 8)))
    text = "# σ sweep\ntruth:\u00a0x.npy\nnoise:\n  - 0.1\n  - 1e0\ntrain_size: [2, 4]\ntrials: 9\n"
    (tmp_path / "a folder/S.YAML").write_text(text, encoding="utf-16", newline="\r\n")
    run("sweep", tmp_path / "a folder/S.YAML", "--trials 3 -o r.h5")
    assert read("r.h5")["lambda_hat"].shape == (2, 2, 3)


def test_a_code_page_is_read_if_it_is_western_and_else_refused(tmp_path):
    study, file = "problem: spectral\nnoise: 0.1\ntrials: 2\ntest-size: 4\n", tmp_path / "s.yaml"
    file.write_bytes(f"{study}title: Größe # ".encode("cp1252") + "длина".encode("cp1251"))
    assert "Größe" in result("sweep", file)["settings"]
    for title, page in [("Длина", "cp1251"), ("図像復元", "shift_jis"), ("图像复原", "gbk")]:
        file.write_text(f"{study}title: {title}", encoding=page)
        assert "line 5" in refusal("sweep", file, "-o r.h5")


@pytest.mark.parametrize("size", [5, 10])
def test_trials_that_exhaust_the_pool_are_warned_of(size):
    np.save("x", np.random.default_rng(0).normal(size=(20, 6)))
    found = result(f"sweep --truth x.npy --noise 0.5 --test-size 10 --train-size {size}")
    assert ("share most of them" in found["warnings"]) == (size == 10)
