"""A sweep across three hosts, over TCP."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import assert_same_bits, command, complaints, read, run
from hosts import Hosts
from running import GRID, OFTEN, files, program_of, solved, wait_until

STUDY = f"sweep --problem image-denoising --noise 0.1,0.3 --trials 60 --test-size 300 {GRID}"


def give_up(reason):
    (pytest.fail if os.environ.get("REGTUNE_REQUIRE_HOSTS") == "1" else pytest.skip)(reason)


@pytest.fixture
def hosts(tmp_path_factory):
    if not shutil.which("ip") or os.geteuid():
        give_up("network namespaces need root and ip (Debian: iproute2)")
    try:
        made = Hosts(tmp_path_factory.mktemp("hosts")).__enter__()
    except subprocess.CalledProcessError as error:
        give_up(f"network namespaces are not permitted here: {error.stderr.decode()}")
    yield made
    made.__exit__()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.h5"
    run(STUDY, "-o", path)
    return path


def across(hosts, *arguments, **options):
    words = [*hosts.launcher(), *command(*arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, **options)


def test_three_hosts_give_the_bits_of_one_rank(hosts, whole):
    done = across(hosts, STUDY, "-o r.h5")
    assert done.returncode == 0, done.stderr
    assert_same_bits("r.h5", whole)
    assert read("r.h5")["busy_seconds"].min() > 0


@pytest.mark.parametrize("fault, host", [("killed", 3), ("cut off", 2), ("cut off", 1)])
def test_a_lost_host_ends_every_rank_and_the_checkpoint_resumes(hosts, whole, fault, host):
    def ranks():
        pids = [pid for k in (1, 2, 3) for pid in hosts.pids(hosts.name(k))]
        return [pid for pid in pids if program_of(pid) == command()[0]]

    words = [*hosts.launcher(), *command(STUDY, "-o r.h5 --patience 2", OFTEN)]
    with open("log", "w") as log:
        launcher = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    wait_until(solved)
    assert len(ranks()) == 3
    hosts.kill(hosts.name(host)) if fault == "killed" else hosts.cut_off(host)
    wait_until(lambda: not ranks(), seconds=30, pause=0.05)
    assert launcher.wait(60) != 0
    assert fault == "killed" or "has been silent" in Path("log").read_text()

    assert "resuming" in run(STUDY, "-o r.h5 --resume", ranks=2).stderr
    assert_same_bits("r.h5", whole)


def test_a_private_scratch_folder_is_refused(hosts):
    scratch = Path("scratch").resolve()
    scratch.mkdir()
    done = across(hosts, STUDY, "-o scratch/r.h5", env=os.environ | {"PRIVATE": str(scratch)})
    (line,) = complaints(done.stderr)
    assert done.returncode == 2 and "on host2" in line and "all nodes share" in line
    assert files(scratch) == set()


def test_workers_stay_busy_with_a_millisecond_of_latency(hosts, whole):
    if not shutil.which("wirefilter") or not shutil.which("vde_switch"):
        give_up("the delay needs VDE (Debian: vde-switch vde-wirefilter)")
    for host in (2, 3):
        hosts.delay(host, 1)
    done = across(hosts, STUDY, "-o r.h5")
    assert done.returncode == 0, done.stderr
    assert_same_bits("r.h5", whole)
    stored = read("r.h5")
    shares = stored["busy_seconds"] / stored["solving_seconds"]
    print(shares)
    assert shares.min() > 0.8
