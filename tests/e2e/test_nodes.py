"""What differs between a cluster's nodes, played by ranks in other folders or environments."""

import os
import platform
import re
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import assert_same_bits, command, complaints, read, result, run
from pictures import deblurring, denoising, scenes
from running import AT_ONCE, ENDLESS, OFTEN, RESUMABLE, Running, files, send, solved

SMALL = "learn --problem spectral --noise 0.1 --train-size 3 --grid 1e-3:10:9"
THREADS = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"]


def beside(prefix, *arguments):
    """Runs three ranks, of which the last starts through the words of `prefix`."""
    words = command(*arguments)
    launch = ["mpirun", "-n", "2", *words, ":", "-n", "1", *prefix.split(), *words]
    return subprocess.run(launch, capture_output=True, text=True, timeout=60)


def copy_to_other_node():
    shutil.copytree(".", "other", ignore=shutil.ignore_patterns("other"))


def change(path):
    if path.suffix == ".yaml":
        path.write_text(path.read_text() + "seed: 1\n")
    elif path.suffix == ".h5":
        with h5py.File(path, "r+") as file:
            file["lambda_hat"][()] *= 2
    else:
        values = np.load(path)
        values.flat[0] += 1e-9
        np.save(path, values)


@pytest.mark.parametrize("stale", ["truth.npy", "data.npy", "kernel.npy", "study.yaml", "a.h5", ""])
def test_a_stale_copy_on_one_node_is_refused_by_name(stale):
    deblurring(scenes(6, (16, 16)), 0.01)
    Path("study.yaml").write_text("truth: truth.npy\ndata: data.npy\nkernel: kernel.npy\n")
    run("learn study.yaml -o a.h5")
    copy_to_other_node()
    if stale:
        change(Path("other", stale))
    study = "apply a.h5 --data data.npy" if stale == "a.h5" else "learn study.yaml"
    done = beside("env -C other", study, "-o", Path("r.h5").resolve())
    if stale:
        (line,) = complaints(done.stderr)
        assert done.returncode == 2 and f"{stale} is not the same for rank 2" in line
        assert not Path("r.h5").exists()
    else:
        assert_same_bits("r.h5", "a.h5")


def test_a_copy_with_fewer_samples_is_refused():
    np.save("truth", scenes(6, (8, 8)))
    copy_to_other_node()
    np.save("other/truth", scenes(5, (8, 8)))
    done = beside("env -C other", "learn --truth truth.npy --noise 1 -o", Path("r.h5").resolve())
    assert done.returncode == 2 and "truth.npy is not the same" in done.stderr


def test_a_folder_that_one_node_does_not_see_is_refused_even_with_stale_files():
    Path("other").mkdir()
    for name in ["r.h5.partial", "r.h5.lock"]:
        Path("other", name).write_text("stale")
    done = beside("env -C other", SMALL, "-o r.h5")
    (line,) = complaints(done.stderr)
    assert done.returncode == 2 and "rank 2" in line and "all nodes share" in line
    assert files() == {"other"}


def test_a_resume_without_a_checkpoint_says_so():
    assert "no checkpoint of r.h5" in run(SMALL, "-o r.h5 --resume").stderr


def test_only_rank_0_writes_reconstructions():
    np.save("y", np.random.default_rng(0).normal(size=(5000, 70)))
    run(SMALL, "-o a.h5")
    run("apply a.h5 --data y.npy -o alone.npy")
    copy_to_other_node()
    assert beside("env -C other", "apply a.h5 --data y.npy -o x.npy").returncode == 0
    assert Path("x.npy").read_bytes() == Path("alone.npy").read_bytes()
    assert not any(name.startswith("x.") for name in files("other"))


def test_unlike_processors_are_both_named_in_the_result():
    if platform.machine() != "x86_64" or "OpenBLAS" not in run("--version").stdout:
        pytest.skip("it takes OpenBLAS on x86-64 to play another processor")
    done = beside("env OPENBLAS_CORETYPE=Nehalem", SMALL, "-o r.h5")
    assert done.returncode == 0
    assert re.search(r"nodes differ.*rank 2 on .*Nehalem", read("r.h5")["warnings"])


@pytest.mark.skipif(not shutil.which("strace"), reason="strace injects the fault")
@pytest.mark.parametrize("error", ["ENOLCK", "524"])
def test_a_file_system_without_locks(error):
    with h5py.File("x.h5", "w") as file:
        file["x"] = scenes(3, (8, 8))
    strace = f"strace -f -o /dev/null -e trace=flock -e inject=flock:error={error}".split()
    if subprocess.run([*strace, "true"], capture_output=True).returncode:
        pytest.skip("strace is not permitted here")
    for words in ["learn --truth x.h5 --noise 0.1 -o r.h5", "apply r.h5 --data x.h5 -o y.h5"]:
        done = subprocess.run([*strace, *command(words)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_a_file_that_is_being_written_is_refused():
    with h5py.File("x.h5", "w", locking=True) as file:
        file["x"] = scenes(3, (8, 8))
        file.flush()
        assert "in use" in run("learn --truth x.h5 --noise 0.1 -o r.h5", status=2).stderr


def test_the_blas_keeps_to_one_thread():
    study = "learn --problem spectral --size 400 --noise 0.1 --train-size 300 --grid 1e-3:1:40"
    plain = {name: value for name, value in os.environ.items() if name not in THREADS}
    run(study, "-o one.h5", env=plain | dict.fromkeys(THREADS, "1"))
    for more in [{}, {"OPENBLAS_NUM_THREADS": "1"}, {"OMP_NUM_THREADS": "2"}]:
        run(study, "-o r.h5 --force", env=plain | more)
        assert_same_bits("r.h5", "one.h5")


def test_a_nonlinear_study_has_the_same_bits_in_every_run():
    study = "learn --problem coefficient --noise 0.01 --train-size 4 --grid 1e-6:1e-2:5"
    run(study, "-o one.h5")
    assert read("one.h5")["unconverged_solves"] == 0
    run(study, "-o r.h5", ranks=3)
    assert_same_bits("r.h5", "one.h5")


def test_a_silent_rank_ends_the_run_and_a_suspended_job_does_not():
    with Running(ENDLESS, "-o r.h5 --patience 1", OFTEN, ranks=3) as running:
        assert running.wait_for(solved)
        ranks = running.pids()
        send(ranks, signal.SIGSTOP)
        with pytest.raises(subprocess.TimeoutExpired):
            running.process.wait(2)
        send(ranks, signal.SIGCONT)
        before = solved()
        assert running.wait_for(lambda: solved() > before + 20)
        send(ranks[1:2], signal.SIGSTOP)
        status, stderr = running.end(30)
    assert status != 0 and "rank 1 has been silent for 1.0 s" in stderr


def test_ranks_share_the_bootstrap_to_the_same_bits():
    study = "learn --problem spectral --size 8 --noise 0.1 --train-size 6000 --grid 1e-3:1:60"
    run(study, "-o one.h5")
    run(study, "-o r.h5", ranks=3)
    assert_same_bits("r.h5", "one.h5")


def test_one_large_pair_is_cut_into_stretches():
    study = f"learn --method tv-isotropic {deblurring(scenes(1, (256, 256)), 0.01)}"
    grid = "--grid 1e-4:1e-2:9"
    run(study, grid, "-o one.h5")
    stopped = run(study, grid, "-o r.h5", AT_ONCE, ranks=2, status=RESUMABLE)
    assert "saved" in stopped.stderr
    run(study, grid, "-o r.h5 --resume", ranks=3)
    assert_same_bits("r.h5", "one.h5")
    assert read("r.h5")["blocks"] == 9

    whole = result(study, grid, "--rules quasi-optimality")
    assert whole["blocks"] == 1
    np.testing.assert_allclose(read("r.h5")["loss"], whole["loss"], rtol=0.02)


@pytest.mark.parametrize("method", ["tv-isotropic", "tikhonov --derivative 1", "landweber"])
def test_ranks_share_the_examples_to_the_same_bits(method):
    study = f"learn --method {method} {deblurring(scenes(5, (48, 56)), 0.01)} --examples 5"
    run(study, "-o one.h5")
    run(study, "-o r.h5", ranks=3)
    assert_same_bits("r.h5", "one.h5")

    stored = read("r.h5")
    errors = (stored["example_reconstruction"] - stored["example_truth"]) ** 2
    np.testing.assert_allclose(errors.sum(axis=(1, 2)), stored["example_loss"], rtol=1e-12)
    for value, shown in zip(stored["other_lambda"], stored["example_other"], strict=True):
        run(f"apply r.h5 --data data.npy --lambda {value:.17g} -o x.npy --force")
        applied = np.load("x.npy")[0]
        assert np.linalg.norm(shown - applied) < 0.02 * np.linalg.norm(applied)


def test_a_short_studys_examples_are_its_tables_own_solves():
    study = f"learn --method tv-isotropic {deblurring(scenes(2, (136, 130)), 0.01)}"
    run(study, "--boundary unknown -o one.h5")
    stored = read("one.h5")
    errors = ((stored["example_other"] - stored["example_truth"][0]) ** 2).sum(axis=(1, 2))
    columns = np.searchsorted(stored["lambda"], stored["other_lambda"])
    assert columns.size >= 2
    np.testing.assert_allclose(errors, stored["loss"][0, columns], rtol=1e-12)

    run(study, "--boundary unknown -o r.h5", ranks=3)
    assert_same_bits("r.h5", "one.h5")


def test_examples_that_a_resume_has_lost_are_solved_again_to_the_same_bits():
    pairs = denoising(scenes(120, (48, 56)), 0.1)
    study = f"learn --method tv-isotropic {pairs} --examples 100 --grid 0.01:1:15"
    run(study, "-o one.h5")
    with Running(study, "-o r.h5", OFTEN) as running:
        assert running.wait_for(solved)
    run(study, "-o r.h5 --resume", ranks=3)
    assert_same_bits("r.h5", "one.h5")
