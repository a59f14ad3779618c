"""The Slurm scripts when the scheduler misbehaves, with stand-ins for its commands."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from harness import PROGRAM, ROOT
from running import wait_until

STAND_INS = {
    "squeue": """
        [[ -z $SQUEUE_STATES ]] || exit 0
        [[ $* != *%T* ]] || ! rm flaky 2>/dev/null || exit 1
        case $* in *%o*) echo "$ORIGINAL" ;; *%T*) echo RUNNING ;; *%f*) echo 'zen&ib' ;; esac""",
    "scontrol": 'echo "$*" >>scontrol.log',
    "sbatch": 'echo "$*" >>sbatch.log; exit 1',
    "srun": """
        [[ -e stay ]] || exit 75
        trap 'touch terminated; exit 143' TERM
        trap 'touch warned; exit 75' USR1
        touch up; while sleep 0.05; do :; done""",
}


@pytest.fixture
def start():
    Path("bin").mkdir()
    for name, body in STAND_INS.items():
        Path("bin", name).write_text(f"#!/bin/bash\n{body}\n")
        Path("bin", name).chmod(0o755)
    shutil.copytree(ROOT / "jobs", "my jobs")

    def start(script, *arguments, **variables):
        original = Path("my jobs", script).resolve()
        variables |= {
            "PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}",
            "ORIGINAL": " ".join([str(original), *arguments]),
            "REGTUNE": shutil.copy(PROGRAM, "bin/program"),
            "SLURM_JOB_ID": "7",
        }
        words = ["bash", shutil.copy(original, "slurm_script"), *arguments]
        return subprocess.Popen(words, env=os.environ | variables, start_new_session=True)

    return start


@pytest.mark.parametrize("variables", [{}, {"SQUEUE_STATES": "PENDING"}])
def test_a_job_requeues_though_squeue_fails_once_or_has_a_filter(start, variables):
    Path("flaky").touch()
    assert start("sweep.sbatch", "in/a b.yaml", "out/r.h5", **variables).wait(60) == 75
    assert Path("scontrol.log").read_text() == "requeue 7\n"


def test_srun_gets_the_warning_in_place_of_sigterm(start):
    Path("stay").touch()
    job = start("sweep.sbatch", "a.yaml", "r.h5")
    wait_until(Path("up").exists)
    os.killpg(job.pid, signal.SIGTERM)
    assert job.wait(60) == 75
    assert Path("warned").exists() and not Path("terminated").exists()


def test_the_studies_run_though_the_report_is_refused(start):
    array = {"JOB_ID": "7", "TASK_ID": "0", "TASK_MIN": "0", "TASK_MAX": "0", "TASK_COUNT": "1"}
    variables = {f"SLURM_ARRAY_{name}": value for name, value in array.items()}
    variables |= {"SLURM_JOB_PARTITION": "p", "SLURM_JOB_QOS": "q", "SLURM_JOB_RESERVATION": "r"}
    assert start("paper.sbatch", "--output", "out/paper", **variables).wait(60) == 75
    assert Path("scontrol.log").read_text() == "requeue 7_0\n"
    assert "--qos=q --reservation=r --constraint=zen&ib" in Path("sbatch.log").read_text()
