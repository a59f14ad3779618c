#!/usr/bin/env python3
"""How regtune scales with ranks and samples, as Markdown tables. Run it on a quiet machine.

build/venv/bin/python tests/bench/scaling.py [BUILD]

It needs root, the tests' Python, and a build with -DREGTUNE_TESTS=ON; the default is build/.
"""

import heapq
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "build").resolve()
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OPENBLAS_NUM_THREADS": "1",
}
PATHS = 1_000_000
RANKS = (64, 256, 1024, 4096)
CROWD = 64  # ranks that really run, on blocks that sleep

COLLECTIVES = 40  # small ones, in set-up and finish; a run has fewer

# As in src/parallel/dealer.c and agree.c.
HAND_SECONDS = 0.2
HANDS_PER_RANK = 2
LONGEST_DOZE = 1e-3


def tv_sweep(paths: int) -> dict[str, str]:
    """Ten noise levels and 30 trials. A tenth of the paths are for testing."""
    return {
        "problem": "image-denoising",
        "noise": "0.05:0.5:10",
        "grid": "1e-3:1:50",
        "train-size": str(paths * 3 // 1000),
        "test-size": str(paths // 100),
    }


def launcher(ranks: int) -> list[str]:
    return ["mpirun", "-n", str(ranks)] if ranks > 1 else []


def drive(ranks: int, *words: str, hosts: bool = False) -> dict[str, list[float]]:
    """With `hosts`, two ranks talk over TCP between network namespaces, which needs root."""
    apart = [sys.executable, str(Path(__file__).parents[1] / "e2e" / "hosts.py")]
    launch = [
        *(apart if hosts else launcher(ranks)),
        str(BUILD / "tests" / "parallel" / "scaling"),
        *words,
    ]
    values = defaultdict(list)
    for line in subprocess.check_output(launch, text=True).splitlines():
        name, value = line.split()
        values[name].append(float(value))
    return values


@dataclass
class Run:
    wall: float
    solving: float
    saving: float
    mebibytes: float  # the peak of the largest process


def run(command: str, settings: dict[str, str], ranks: int = 1) -> Run:
    program = str(BUILD / "regtune")
    flags = [word for name, value in settings.items() for word in (f"--{name}", value)]
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        output = f"{folder}/result.h5"
        launch = [*launcher(ranks), program, command, *flags, "-o", output]
        start = time.perf_counter()
        child = subprocess.Popen(launch, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        usage = os.wait4(child.pid, 0)[2]
        wall = time.perf_counter() - start
        facts = json.loads(subprocess.check_output([program, "show", output, "--json"]))
    return Run(wall, facts["solving_seconds"], facts["checkpoint_seconds"], usage.ru_maxrss / 1024)


def mpi_start_seconds() -> float:
    """A run that is refused as soon as MPI and PETSc have started."""
    start = time.perf_counter()
    subprocess.run([BUILD / "regtune", "learn", "--dry-run"], capture_output=True)
    return time.perf_counter() - start


def simulate_deal(
    blocks: Sequence[float], ranks: int, service: float, latency: float
) -> tuple[float, int]:
    """The seconds and messages of a deal by a coordinator that answers one report at a time."""
    reports = [(0.0, 0, 0.0)] * (ranks - 1)  # when it arrives, the hand's blocks and seconds
    dealt = messages = 0
    now = 0.0
    while reports:
        arrival, solved, seconds = heapq.heappop(reports)
        now = max(now, arrival) + service
        messages += 1
        if dealt < len(blocks):
            fair = (len(blocks) - dealt) / (HANDS_PER_RANK * ranks)
            count = int(max(1, min(fair, HAND_SECONDS * solved / seconds if solved else 1)))
            work = sum(blocks[dealt : dealt + count])
            dealt += count
            wait = 2 * latency + min(LONGEST_DOZE, max(0, now - arrival) / 8)
            heapq.heappush(reports, (now + wait + work, count, work))
    dismissal = (ranks - 1) * service
    return now + dismissal + LONGEST_DOZE, messages + ranks - 1


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |", flush=True)


def many_ranks() -> float:
    """Returns the seconds that a path takes."""
    parts = drive(
        2, "parts", *(word for pair in tv_sweep(PATHS).items() for word in pair), hosts=True
    )
    count, timed = int(parts["blocks"][0]), parts["block"]
    blocks = [timed[i * len(timed) // count] for i in range(count)]
    work = sum(blocks)
    exchange, dealing, reduction = (
        statistics.median(parts[k]) for k in ("exchange", "deal_per_block", "reduction")
    )

    # A sweep's set-up and finish do not depend on the number of its samples.
    # Taken in turns, and at their best, since one is subtracted from the other.
    pairs = [(mpi_start_seconds(), run("sweep", tv_sweep(334))) for _ in range(9)]
    start = min(seconds for seconds, _ in pairs)
    serial = max(0, min(one.wall - one.solving for _, one in pairs) - start)
    table(
        f"Measured, for a sweep of {PATHS:,} TV paths (28×28, 50 λ) in {count:,} blocks:",
        ["Part", "Time"],
        [
            ["A block: mean, slowest", f"{1e3 * work / count:.1f} ms, {1e3 * max(timed):.1f} ms"],
            ["Dealing a block", f"{1e6 * dealing:.2f} µs"],
            ["A report and its answer, there and back", f"{1e6 * exchange:.1f} µs"],
            ["The reduction between two ranks", f"{1e3 * reduction:.2f} ms"],
            ["Set-up, statistics, writing and verifying", f"{1e3 * serial:.0f} ms"],
            ["Starting the process, MPI and PETSc", f"{1e3 * start:.0f} ms"],
        ],
    )

    # A report is taken to cost the coordinator a whole round trip.
    service, latency = exchange + dealing, exchange / 2
    rows = []
    for ranks in RANKS:
        deal, messages = simulate_deal(blocks, ranks, service, latency)
        joining = math.log2(ranks) * (reduction + COLLECTIVES * latency)
        total = deal + joining + serial
        shares = [messages * service / deal, work / ranks / total, work / ranks / (total + start)]
        rows.append(
            [f"{ranks:,}", f"{total:.2f} s", f"{messages:,}", *(f"{x:.0%}" for x in shares)]
        )
    table(
        "An estimate, not a measurement: the dealer's rule played out on those block times. It "
        f"assumes cores like these, the latency of {1e6 * latency:.0f} µs that TCP has between two "
        "hosts on this machine, and a file system as fast as this one. A real launch "
        "of many ranks takes longer than the start measured here.",
        ["Ranks", "Time", "Reports", "Coordinator busy", "Efficiency", "With the start"],
        rows,
    )

    share = count * CROWD // 1024
    crowd = drive(CROWD, "sleep", str(share), str(work / count))
    slept = crowd["busy_per_block"][0]
    predicted = slept * share / CROWD / simulate_deal([slept] * share, CROWD, service, latency)[0]
    print(
        f"\nAs a check, the real dealer on {CROWD} ranks, each with as many sleeping blocks as at "
        f"1,024, keeps them {slept / CROWD / crowd['deal_per_block'][0]:.1%} busy. "
        f"The estimate for that deal is {predicted:.1%}."
    )
    return work / PATHS


def more_samples(path_seconds: float) -> None:
    """The larger sweep takes over 20 s on two ranks."""
    paths = 10_000 * math.ceil(50 / path_seconds / 10_000)
    studies = [
        (tv_sweep(paths // 10), 1),
        (tv_sweep(paths), 1),
        ({**tv_sweep(paths), "checkpoint-every": "6"}, 2),
    ]
    rounds = [[run("sweep", *study) for study in studies] for _ in range(5)]
    small, large, shared = (
        sorted(runs, key=lambda one: one.wall)[len(runs) // 2] for runs in zip(*rounds, strict=True)
    )
    table(
        "Measured, on the same sweep with fewer samples; medians of five alternating runs:",
        ["Paths", "Ranks", "Time", "Ratio", "Memory of a rank"],
        [
            [f"{size:,}", str(ranks), f"{one.wall:.1f} s", ratio, f"{one.mebibytes:.1f} MiB"]
            for size, ranks, one, ratio in [
                (paths // 10, 1, small, ""),
                (paths, 1, large, f"{large.wall / small.wall:.1f} times as long"),
                (paths, 2, shared, f"{large.wall / shared.wall:.2f} times as fast"),
            ]
        ],
    )
    print(
        "\nThe run on two ranks saved ten times as often as the default, and its checkpoints took "
        f"{shared.saving / shared.wall:.2%} of its time."
    )


if __name__ == "__main__":
    os.environ.update({**OPEN_MPI, **os.environ})
    more_samples(many_ranks())
