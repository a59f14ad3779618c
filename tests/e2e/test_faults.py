"""Lost processes, full disks, changing inputs and wrong launchers."""

import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import assert_same_bits, command, complaints, read, refusal, run
from running import (
    AT_ONCE,
    ENDLESS,
    GRID,
    OFTEN,
    RESUMABLE,
    SAVED,
    SWEEP,
    Running,
    files,
    send,
    solved,
)

# Quick to solve, and slow to write.
TABLE = "learn --problem spectral --noise 0.1 --train-size 2000 --grid 1e-3:10:250"
TABLE_BYTES = 2000 * 250 * 8
SMALL = "learn --problem spectral --noise 0.1 --train-size 3 --grid 1e-3:10:9"


def attempt(*arguments, ranks=1, **options):
    launch = command(*arguments, ranks=ranks)
    return subprocess.run(launch, capture_output=True, text=True, timeout=60, **options)


def limited(kind, size):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}


@pytest.mark.parametrize("victim", ["a worker", "mpirun"])
def test_one_killed_process_ends_the_others(victim):
    study = f"{ENDLESS} -o r.h5 --resume"
    with Running(study, OFTEN, ranks=3) as running:
        assert running.wait_for(solved)
        send([running.pids()[-1] if victim == "a worker" else running.pid], signal.SIGKILL)
        status, stderr = running.end(20)
    assert status not in (0, RESUMABLE) and SAVED not in stderr
    assert "resuming" in run(study, AT_ONCE, status=RESUMABLE).stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_signal_during_the_final_write_lets_it_finish(ranks):
    with Running(TABLE, "-o r.h5", ranks=ranks) as running:
        running.wait_for(Path("r.h5.partial").exists, pause=0)
        send(running.pids()[:1], signal.SIGTERM)
        status, stderr = running.end()
    assert (status, complaints(stderr), files()) == (0, [], {"r.h5"})
    assert read("r.h5")["loss"].min() > 0


def overwrite(path, value):
    with open(path, "r+b") as file:
        file.seek(-8, os.SEEK_END)
        file.write(np.float64(value).tobytes())


CHANGES = {
    "rewritten": lambda path: overwrite(path, 0.5),
    "given a NaN": lambda path: overwrite(path, np.nan),
    "cut": lambda path: os.truncate(path, 1000),
}


@pytest.mark.parametrize(
    ("change", "truth", "ranks"),
    [("rewritten", "x.npy", 1), ("given a NaN", "x.npy", 3), ("cut", "x.npy", 2)]
    + [("rewritten", "folder", 2)],
)
def test_samples_that_change_during_a_run_spoil_nothing(change, truth, ranks):
    images = np.random.default_rng(0).random((150, 40, 40))
    np.save("x", images)
    Path("folder").mkdir()
    for number, image in enumerate(images):
        np.save(f"folder/{number}", image)
    victim = Path("folder/149.npy" if truth == "folder" else truth)
    original = victim.read_bytes()
    study = f"learn --method tv --noise 0.2 {GRID} --truth {truth}"

    with Running(study, "-o r.h5", OFTEN, ranks=ranks) as running:
        assert running.wait_for(solved)
        CHANGES[change](victim)
        status, stderr = running.end()
    (line,) = complaints(stderr)
    assert status == 2 and truth in line and SAVED not in line
    assert not Path("r.h5").exists()

    victim.write_bytes(original)
    assert "resuming" in run(study, "-o r.h5 --resume").stderr
    run(study, "-o whole.h5")
    assert_same_bits("r.h5", "whole.h5")


def test_samples_that_are_replaced_by_name_are_still_read_as_they_were():
    np.save("x", np.random.default_rng(0).random((150, 40, 40)))
    np.save("other", np.zeros((150, 40, 40)))
    study = f"learn --method tv --noise 0.2 {GRID} --truth x.npy"
    run(study, "-o whole.h5")
    with Running(study, "-o r.h5", OFTEN) as running:
        assert running.wait_for(solved)
        os.replace("other.npy", "x.npy")
        assert running.end()[0] == 0
    assert_same_bits("r.h5", "whole.h5")


def test_too_little_memory_gets_one_message():
    hungry = "learn --problem spectral --noise 0.1 --train-size 1000000 --grid 1e-3:10:200 -o r.h5"
    for mebibytes in (260, 330, 400, 1000):
        done = attempt(hungry, **limited(resource.RLIMIT_AS, mebibytes << 20))
        gave_up = re.search("OpenBLAS error|MKL FATAL ERROR", done.stdout + done.stderr)
        libraries_fit = done.returncode != 127 and not gave_up
        if libraries_fit:
            assert done.returncode == 1
            (line,) = done.stderr.splitlines()
            assert line.startswith("regtune: out of memory")
    assert libraries_fit

    # One worker alone is short of it.
    starved = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh", *command(hungry)]
    launch = [*command(hungry, ranks=2), ":", "-n", "1", *starved]
    done = subprocess.run(launch, capture_output=True, text=True, timeout=60)
    (line,) = complaints(done.stderr)
    assert done.returncode == 1 and "out of memory" in line
    assert files() == set()


@pytest.fixture(params=["a small disk", "a file-size limit"])
def squeeze(request):
    """Gives a function that runs a command with only so many bytes left to write in disk/."""
    disk = Path("disk").resolve()
    disk.mkdir()
    if request.param == "a file-size limit":
        if "CONDA_PREFIX" in os.environ:
            pytest.skip("conda's OpenMP writes a file as it loads, before regtune can catch that")

        # On one rank and without UCX's shared memory, which the limit would also strike.
        alone = {**os.environ, "UCX_TLS": "self"}
        yield lambda room, *words, ranks: attempt(
            *words, env=alone, **limited(resource.RLIMIT_FSIZE, room)
        )
        return

    def with_room(room, *words, ranks):
        status = os.statvfs(disk)
        (disk / "ballast").write_bytes(bytes(status.f_bavail * status.f_frsize - room))
        done = attempt(*words, ranks=ranks)
        (disk / "ballast").unlink()
        return done

    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode != 0:
        pytest.skip("mounting a tmpfs is not permitted here")
    yield with_room
    subprocess.run(["umount", "--lazy", disk], check=True)


def assert_full_disk(done):
    (line,) = complaints(done.stderr)
    assert done.returncode == 1 and re.search("No space left|File too large", line), done.stderr
    return line


def test_a_full_disk_leaves_the_checkpoint_and_the_old_result_whole(squeeze):
    run(TABLE, "-o whole.h5")
    run(SMALL, "-o disk/r.h5")
    run(TABLE, "-o disk/r.h5 --force", AT_ONCE, status=RESUMABLE)
    before = {path: path.read_bytes() for path in Path("disk").iterdir()}

    for room, when, ranks in [
        (0, AT_ONCE, 1),
        (TABLE_BYTES // 2, "--checkpoint-every 1e-9", 3),
        (4096, "", 2),
        (TABLE_BYTES // 2, "", 4),
        (TABLE_BYTES, "", 1),
    ]:
        done = squeeze(room, TABLE, "-o disk/r.h5 --resume", when, ranks=ranks)
        assert SAVED not in assert_full_disk(done)
        assert {path: path.read_bytes() for path in Path("disk").iterdir()} == before

    assert squeeze(TABLE_BYTES + 400_000, TABLE, "-o disk/r.h5 --resume", ranks=2).returncode == 0
    assert_same_bits("disk/r.h5", "whole.h5")


def test_a_full_disk_leaves_an_old_reconstruction_whole(squeeze):
    np.save("y", np.random.default_rng(0).normal(size=(2000, 70)))
    size = 2000 * 70 * 8
    run(SMALL, "-o r.h5")
    for name, room, ranks in [("x.npy", 0, 1), ("x.npy", size // 2, 3), ("x.h5", size + 8192, 2)]:
        output = Path("disk", name)
        output.write_text("old")
        done = squeeze(room, "apply r.h5 --data y.npy --force -o", output, ranks=ranks)
        assert_full_disk(done)
        assert output.read_text() == "old" and files("disk") == {name}
        output.unlink()


@pytest.mark.parametrize("io", ["ompio", "^ompio"])
def test_any_name_will_do_for_a_result(io):
    run(SMALL, "-o whole.h5")
    Path("12:30 run").mkdir()
    for name in ["12:30 run/ufs:r.h5", "λ 100%s.h5", "n" * 228 + ".h5"]:
        run(SMALL, "-o", Path(name), ranks=2, env={**os.environ, "OMPI_MCA_io": io})
        assert_same_bits(name, "whole.h5")
        assert "already finished" in run(SMALL, "--resume -o", Path(name)).stderr
        os.remove(name)
    assert files() == {"whole.h5", "12:30 run"}
    assert "too long" in refusal(SMALL, "-o", "n" * 240)


def test_ranks_may_outnumber_the_blocks():
    run(SMALL, "-o whole.h5")
    run(SMALL, "-o r.h5", ranks=6)
    assert_same_bits("r.h5", "whole.h5")
    busy = read("r.h5")["busy_seconds"]
    assert len(busy) == 6 and np.count_nonzero(busy) == read("r.h5")["blocks"] == 3


@pytest.mark.parametrize(
    ("variables", "rank", "cure"),
    [
        ("SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID", "srun --mpi=pmix"),
        ("PMI_SIZE=4", "PMI_RANK", "4 lone copies"),
    ],
)
def test_a_wrong_launcher_is_named_once(variables, rank, cure):
    launched = {**os.environ, **dict(pair.split("=") for pair in variables.split())}
    assert cure in refusal(SMALL, "-o r.h5", env={**launched, rank: "0"})
    assert run(SMALL, "-o r.h5", env={**launched, rank: "3"}, status=2).stderr == ""


def test_a_single_copy_runs_under_any_launcher():
    run(SMALL, "-o r.h5", env={**os.environ, "PMI_SIZE": "1", "PMI_RANK": "0"})


def size_in(text, pattern):
    number, unit = re.search(pattern.replace("SIZE", r"([\d.]+) (\w+)"), text).groups()
    return float(number) * 1024 ** ["B", "KiB", "MiB", "GiB"].index(unit)


def peak_memory(*arguments):
    """By polling: a child's own account includes the memory of the Python that forked it."""
    peak = 0
    with Running(*arguments) as running:
        while running.process.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{running.pid}/status").read_text())
            peak = 1024 * int(found[1]) if found else peak
            time.sleep(0.002)
        assert running.end()[0] == 0
    return peak


@pytest.mark.parametrize("study", [TABLE.replace("2000", "8000"), f"{SWEEP} {GRID}", SWEEP])
def test_a_dry_run_foretells_the_real_one(study):
    estimate = run(study, "-o r.h5 --dry-run").stdout
    assert files() == set()
    assert re.search(r"time +about \d", estimate)
    memory = peak_memory(study, "-o r.h5")

    solves = int(re.search(r"solves +(\d+)", estimate)[1])
    assert solves == read("r.h5")["solves"]
    assert size_in(estimate, "SIZE for rank 0") == pytest.approx(memory, rel=0.25)
    output = size_in(estimate, "output +about SIZE")
    assert output == pytest.approx(Path("r.h5").stat().st_size, rel=0.25)
