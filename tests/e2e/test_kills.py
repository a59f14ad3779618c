"""Seeded kills. REGTUNE_KILLS=1000 gives the long form."""

import os
import random
import time
from collections import Counter
from pathlib import Path

import numpy as np
from harness import read, run
from pictures import deblurring, scenes
from running import GRID, LEARN, OFTEN, SWEEP, Running, checkpoint, files

KILLS = int(os.environ.get("REGTUNE_KILLS", "14"))

STUDIES = {
    "scouts": "learn --problem image-denoising --size 64 --noise 0.2 --train-size 40 "
    "--loss squared",
    "candidates": "learn --problem image-denoising --noise 0.2 --train-size 40 --loss squared "
    "--method tv,tikhonov,lasso",
    "apply": "apply ../learned.h5 --data ../new.npy",
    "stretches": "learn --truth ../truth.npy --data ../data.npy --kernel ../kernel.npy --method tv "
    "--grid 1e-4:1e-2:9",
    "sweep on a grid": f"{SWEEP} {GRID}",
    "slow to write": "learn --problem spectral --noise 0.1 --train-size 2000 --grid 1e-3:10:250",
    "learn": LEARN,
    "sweep": SWEEP,
}


def progress():
    """Orders the checkpoints of a study, and checks that each one on the disk is sound."""
    saved = [checkpoint(name) for name in files() & {"r.h5.checkpoint", "r.h5.checkpoint.previous"}]
    return max(((header.round, blocks) for header, blocks in saved), default=(0, 0))


def is_staged(ending):
    return any(name.endswith(ending) for name in os.listdir())


def kill_at(moment, running, dice):
    """Whether the run was still there to be killed."""
    if moment == "start":
        time.sleep(dice.uniform(0, 0.4))
        return running.kill()[0] != 0

    ending = "h5.partial" if moment == "final write" else ".checkpoint.partial"
    running.process.stderr.readline()  # the work has begun
    time.sleep(0 if moment == "final write" else dice.uniform(0, 0.12))
    if moment != "any time":
        running.wait_for(lambda: is_staged(ending), pause=0)
        time.sleep(dice.choice([0, dice.uniform(0, 0.001 if moment == "checkpoint" else 0.02)]))
    return running.kill()[0] != 0


def numbers(path):
    stored = read(path)
    return {
        name: np.array(value).tobytes()
        for name, value in stored.items()
        if np.array(value).dtype.kind == "f" and "seconds" not in name
    }


def wrong_bits(path, whole):
    ours, right = numbers(path), numbers(whole)
    assert {name: len(ours[name]) for name in ours} == {name: len(right[name]) for name in right}
    return sum(
        (int.from_bytes(ours[k], "big") ^ int.from_bytes(right[k], "big")).bit_count()
        for k in right
    )


def kill_and_resume(name, whole, dice):
    """Returns the number of kills."""
    learns = name != "apply"
    study = f"{STUDIES[name]} -o r.h5 " + ("--resume" if learns else "--force")
    moments = ["start", "any time", "any time", *["checkpoint" if learns else "any time"] * 2]
    kills = 0
    for moment in [*dice.sample(moments, 4 if KILLS > 50 else 1), "final write"]:
        before = progress()
        for stale in Path().glob("*.partial"):
            stale.unlink()
        with Running(study, OFTEN * learns, ranks=dice.randint(1, 4)) as running:
            kills += kill_at(moment, running, dice)
        if Path("r.h5").exists():
            assert wrong_bits("r.h5", whole) == 0, (name, moment)
            break
        assert progress() >= before, (name, moment)

    assert "damaged" not in run(study, ranks=dice.randint(1, 3)).stderr
    assert wrong_bits("r.h5", whole) == 0, name
    assert files() == {"r.h5"}, name
    os.remove("r.h5")
    return kills


def test_no_kill_loses_saved_work_or_spoils_a_result(monkeypatch):
    deblurring(scenes(1, (256, 256)), 0.01)
    np.save("new", scenes(150, (28, 28)).repeat(12, axis=0))
    run(LEARN, GRID, "--train-size 4 -o learned.h5")
    Path("work").mkdir()
    monkeypatch.chdir("work")

    dice = random.Random(6)
    kills = Counter()
    for turn in range(KILLS):
        name = list(STUDIES)[turn % len(STUDIES)]
        whole = Path("..", f"{name}.h5")
        if not whole.exists():
            run(STUDIES[name], "-o", whole)
        kills[name] += kill_and_resume(name, whole, dice)
        print(kills.total(), "kills, with no wrong bit:", dict(kills))
        if kills.total() >= KILLS:
            return
    raise AssertionError("the runs end before they can be killed")
