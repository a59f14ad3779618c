"""Bad input gets one line, exit status 2, and leaves nothing behind."""

from pathlib import Path

import numpy as np
import pytest
from harness import refusal, run

PAIRS = "learn --truth x.npy --data y.npy -o r.h5"
DRAWN = "sweep --problem spectral --noise 0.1 -o r.h5"


@pytest.fixture(autouse=True)
def _files(_in_a_scratch_folder):
    x = np.random.default_rng(0).normal(size=(6, 10))
    poisoned = x.copy()
    poisoned[4, 7] = np.nan
    arrays = {"x": x, "y": x, "few": x[:5], "short": x[:, :9], "nan": poisoned, "none": x[:0]}
    for name, array in {**arrays, "A": np.ones((10, 9)), "huge": 1e200 * x}.items():
        np.save(name, array)
    Path("cut.npy").write_bytes(Path("x.npy").read_bytes()[:-9])
    Path("taken.h5").write_text("precious")
    studies = {
        "key": "method: tv\nmetod: tv\n",
        "twice": "seed: 1\nseed: 2\n",
        "tabs": "method: tv\n\tloss: squared\n",
        "nested": "grid:\n  first: 1\n",
        "comma": "noise: 0,05\n",
        "empty": "# nothing\n",
    }
    for name, text in studies.items():
        Path(f"{name}.yaml").write_text(text)


CASES = {
    f"{PAIRS} --truth gone.npy": "gone.npy",
    f"{PAIRS} --data cut.npy": "cut.npy",
    f"{PAIRS} --truth nan.npy": "nan.npy: sample 4 has NaN or a missing value at entry 7",
    f"{PAIRS} --data nan.npy --method cutoff": "nan.npy has 1 entry that is NaN",
    f"{PAIRS} --operator nan.npy": "nan.npy",
    f"{PAIRS} --data few.npy": "counts must agree",
    f"{PAIRS} --data short.npy": "6 samples of 9",
    f"{PAIRS} --truth none.npy": "none.npy",
    f"{PAIRS} --operator A.npy": "takes truths of 9 entries",
    f"{PAIRS} --operator A.npy --kernel A.npy": "only one",
    f"{PAIRS} --kernel A.npy": "--shape",
    f"{PAIRS} --truth huge.npy": "overflow",
    f"{PAIRS} --grid 0:1:5": "above 0",
    f"{PAIRS} --grid 1:0.1:5": "give 0.1:1:5",
    f"{PAIRS} --grid 1:2": "first:last:count",
    f"{PAIRS} --grid 1:nan:3": "first:last:count",
    f"{PAIRS} --grid 1:2:1e12": "100000",
    f"{PAIRS} --method tikonov": "did you mean 'tikhonov'",
    f"{PAIRS} --gird 1:2:3": "'--grid'",
    f"{PAIRS} -method tv": "two dashes",
    f"{PAIRS} --loss": "needs a value",
    f"{PAIRS} --loss bregman-sign": "ℓ¹ penalty",
    f"{PAIRS} --method tv --step 1": "takes no --step",
    f"{PAIRS} --method landweber --step 3": "diverge",
    f"{PAIRS} --method cgls --grid 1e-30:1:3": "limit",
    f"{PAIRS} --method group-lasso": "--groups",
    f"{PAIRS} --method lasso --penalty A.npy": "A.npy",
    f"{PAIRS} --method cgls --rules gcv": "gcv",
    f"{PAIRS} --rules upre": "--noise",
    f"{PAIRS} --solver krilov": "krylov",
    f"{PAIRS} --method tv-isotropic --shape 2x5 -tao_type nonsense": "nonsense",
    f"{PAIRS} --trials 3": "not a setting of learn",
    f"{PAIRS} -o taken.h5": "--force",
    f"{PAIRS} -o x.npy --force": "also the input",
    f"{PAIRS} -o gone/r.h5": "gone/r.h5",
    f"{PAIRS} -o . --force": "folder",
    "learn --truth x.npy --data y.npy": "-o",
    "sweep --truth x.npy -o r.h5": "--noise",
    "sweep --truth x.npy --noise 1 --train-size 4 --test-size 3 -o r.h5": "only 6",
    "sweep --truth x.npy --noise 1 --noise-model poisson -o r.h5": "negative",
    f"{PAIRS} --noise-model poisson": "simulated",
    f"{DRAWN} --sparsity 3": "takes no --sparsity",
    f"{DRAWN} --noise -1": "--noise",
    f"{DRAWN} --trials 0": "--trials",
    f"{DRAWN} --train-size 2.5": "whole numbers",
    f"{DRAWN} --train-size 1e9 --trials 1e6": "limit",
    f"{DRAWN} key.yaml": "key.yaml, line 2",
    f"{DRAWN} twice.yaml": "twice",
    f"{DRAWN} tabs.yaml": "line 2",
    f"{DRAWN} nested.yaml": "first:last:count",
    f"{DRAWN} comma.yaml": "point",
    f"{DRAWN} empty.yaml": "key: value",
    "learn --truth x.npy x.npy -o r.h5": "such as --data",
    "lern": "'learn'",
    "": "--help",
    "show x.npy": "not a regtune result",
    "show gone.h5": "gone.h5",
}


@pytest.mark.parametrize("words", CASES)
def test_on_one_rank(words):
    assert CASES[words] in refusal(words)
    assert Path("taken.h5").read_text() == "precious"


@pytest.mark.parametrize("words", list(CASES)[2::10])
def test_on_three_ranks(words):
    assert CASES[words] in refusal(words, ranks=3)


def test_a_cut_result_is_refused():
    run(PAIRS)
    Path("r.h5").write_bytes(Path("r.h5").read_bytes()[:-2000])
    assert "r.h5" in refusal("show r.h5")


def test_a_file_name_cannot_break_the_line():
    assert "\x1b" not in refusal(PAIRS, "--truth", Path("two\nlines\x1b[2J.npy"))


def test_no_library_is_loaded_from_the_working_folder():
    Path("libm.so.6").write_text("not a library")
    assert run("--version").stdout.startswith("regtune")
