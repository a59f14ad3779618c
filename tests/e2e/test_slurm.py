"""The job scripts, under a private one-node Slurm that listens on loopback only."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from harness import BUILD, PROGRAM, ROOT, assert_same_bits, command, complaints, read, run
from pages import run_page
from running import AT_ONCE, OFTEN, SAVED, files, solved, wait_until

LOCAL_SLURM = Path(__file__).with_name("local-slurm")
SWEEP = ROOT / "jobs" / "sweep.sbatch"
STUDY = "problem: image-denoising\nnoise: [0.1, 0.3]\ngrid: 1e-2:1:40\ntest-size: 300\ntrials: 40\n"
SMALL = "learn --problem spectral --noise 0.1 --grid 1e-3:10:9 -o r.h5 --force"
LAUNCHERS = ["srun --mpi=pmix", "mpirun"]


def missing():
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    for program in ["munged", "slurmctld", "slurmd", "sbatch", "ss"]:
        if not shutil.which(program, path=path):
            return f"{program} is not installed (Debian: slurm-wlm munge iproute2)"
    return "Slurm's daemons need root" if os.geteuid() else None


@pytest.fixture(scope="module", autouse=True)
def _cluster():
    give_up = pytest.fail if os.environ.get("REGTUNE_REQUIRE_SLURM") == "1" else pytest.skip
    if missing():
        give_up(missing())

    # Sockets live in this folder, so its name must be short.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, pytest.MonkeyPatch.context() as patch:
        os.chmod(folder, 0o755)
        for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_"))]:
            patch.delenv(name)
        patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        patch.setenv("LOCAL_SLURM_CPUS", "4")
        patch.setenv("REGTUNE_BUILD", str(BUILD))
        started = subprocess.run([LOCAL_SLURM, "start", folder], capture_output=True, text=True)
        if started.returncode:
            give_up(f"Slurm did not start: {started.stderr}")
        yield
        subprocess.run([LOCAL_SLURM, "stop", folder], check=True)


@pytest.fixture(autouse=True)
def _study(_in_a_scratch_folder):
    Path("my study.yaml").write_text(STUDY)
    yield
    slurm("scancel", "--partition=local")


def slurm(*words, **variables):
    environment = {**os.environ, **variables}
    done = subprocess.run(words, capture_output=True, text=True, timeout=60, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Job:
    def __init__(self, *words, **variables):
        self.id = slurm("sbatch", "--parsable", "--output=log", *words, **variables).strip()

    def __getitem__(self, key):
        words = slurm("scontrol", "--oneliner", "show", "job", self.id).split()
        return next(word.partition("=")[2] for word in words if word.startswith(f"{key}="))

    def end(self):
        """The last state and the number of requeues."""

        def ended():
            state = self["JobState"]
            if state == "PENDING" and self["Restarts"] != "0" and self["Reason"] == "BeginTime":
                # Slurm would hold it for two minutes. Within the same second, the node would take
                # its credential for the revoked one.
                time.sleep(1.5)
                update = ["scontrol", "update", f"JobId={self.id}", "StartTime=now"]
                subprocess.run(update, capture_output=True)
            return state in ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")

        wait_until(ended, seconds=90, pause=0.2)
        return self["JobState"], int(self["Restarts"])


def sweep(options, settings="", script=SWEEP, **variables):
    return Job(*options.split(), script, "my study.yaml", "r.h5", *settings.split(), **variables)


def log():
    return Path("log").read_text() if Path("log").exists() else ""


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_warned_job_requeues_and_resumes_to_the_same_bits(launcher):
    job = sweep("--ntasks=2", OFTEN, REGTUNE_LAUNCHER=launcher)
    wait_until(solved)
    slurm("scancel", "--batch", "--signal=USR1", job.id)
    assert job.end() == ("COMPLETED", 1), log()
    assert "stopped by SIGUSR1" in log() and "resuming" in log()

    run("sweep", Path("my study.yaml"), "-o whole.h5", ranks=3)
    assert_same_bits("r.h5", "whole.h5")
    assert read("r.h5")["ranks"] == 2


def test_the_time_limit_warns_in_time():
    # Slurm looks at limits every 30 s. If set at the start, this could warn before the ranks run.
    job = sweep("--ntasks=1", "--train-size 100000")
    wait_until(lambda: "truth:" in log())
    slurm("scontrol", "update", f"JobId={job.id}", "TimeLimit=1")
    wait_until(lambda: job["Restarts"] == "1", pause=0.5)
    assert f"stopped by SIGUSR1; {SAVED}" in log()
    assert "r.h5.checkpoint" in files()


# Each warns its job once, at a moment when no rank can hear it.
EARLY_WARNINGS = {
    "while modules load": "((SLURM_RESTART_COUNT)) || kill -USR1 $$",
    "while the launcher starts": """
        early() { ((SLURM_RESTART_COUNT)) || { kill -USR1 $$; exec ./mpirun 60; }; srun "$@"; }
        REGTUNE_LAUNCHER="early --mpi=pmix"
    """,
}


@pytest.mark.parametrize("moment", EARLY_WARNINGS)
def test_a_warning_before_the_ranks_run_requeues_the_job(moment):
    shutil.copytree(SWEEP.parent, "jobs")
    shutil.copy(shutil.which("sleep"), "mpirun")
    with open("jobs/site.sh", "a") as site:
        print(": ${SLURM_RESTART_COUNT:=0}", EARLY_WARNINGS[moment], sep="\n", file=site)
    job = sweep(
        "--ntasks=1", "--trials 2 --test-size 4", script=Path("jobs/sweep.sbatch").resolve()
    )
    assert job.end() == ("COMPLETED", 1), log()
    assert "r.h5" in files()


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_cancelled_job_saves_its_work_and_stays_cancelled(launcher):
    job = sweep("--ntasks=2", "--train-size 100000", REGTUNE_LAUNCHER=launcher)
    wait_until(lambda: "truth:" in log())
    slurm("scancel", job.id)
    assert job.end() == ("CANCELLED", 0), log()
    assert "r.h5.checkpoint" in files(), log()


def test_folders_and_spaces_in_the_arguments_without_the_command_on_path():
    assert not shutil.which("regtune", path=os.defpath)
    shutil.copytree(SWEEP.parent, "my jobs")
    with open("my jobs/site.sh", "a") as site:
        print("echo this site", file=site)
    for folder in ["in put", "out put"]:
        Path(folder).mkdir()
    study = shutil.copy("my study.yaml", "in put")
    words = ["my jobs/sweep.sbatch", study, "out put/r.h5", "--trials", "2", "--title", "a / b"]
    job = Job("--ntasks=2", *words, PATH=os.defpath)
    assert job.end() == ("COMPLETED", 0), log()
    assert "this site" in log() and read("out put/r.h5")["title"] == "a / b"


def test_the_manuals_sweep_runs_as_written():
    Path("jobs").symlink_to(SWEEP.parent)
    run_page("docs/examples/sweep.md")
    assert read("sweep.h5")["ranks"] == 2 and Path("report/lambda-by-noise.png").exists()


def test_a_failure_is_not_requeued():
    job = sweep("--ntasks=2", "--method nonsense")
    assert job.end() == ("FAILED", 0)
    assert job["ExitCode"] == "2:0" and len(complaints(log())) == 1


def test_a_copied_script_finds_the_command_on_path_and_gives_up_in_the_end():
    Path("prefix/bin").mkdir(parents=True)
    shutil.copy(PROGRAM, "prefix/bin")
    shutil.copytree(SWEEP.parent, "prefix/share/regtune/jobs")
    variables = {
        "PATH": f"{Path('prefix/bin').resolve()}:{os.environ['PATH']}",
        "REGTUNE_BUILD": "",
        "REGTUNE_MAX_REQUEUES": "1",
    }
    job = sweep("--ntasks=1", AT_ONCE, script=shutil.copy(SWEEP, "."), **variables)
    assert job.end() == ("FAILED", 1), log()
    assert "giving up" in log() and "prefix/bin/regtune" in log()


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_srun_without_pmix_is_told_the_right_launcher(plugin):
    launch = ["srun", "--ntasks=2", f"--mpi={plugin}", *command(SMALL)]
    done = subprocess.run(launch, capture_output=True, text=True, timeout=60)
    (line,) = complaints(done.stderr)
    assert done.returncode == 2 and "srun --mpi=pmix" in line


def test_one_copy_runs_however_it_is_started():
    alone = " ".join(command(SMALL))
    launchers = ["", "srun -n1", "srun -n1 --mpi=pmi2", "srun -n1 --mpi=pmix", "mpirun -n 1"]
    job = Job("--ntasks=2", "--wrap", " && ".join(f"{start} {alone}" for start in launchers))
    assert job.end() == ("COMPLETED", 0), log()
    assert log().count("on 1 rank") == len(launchers)


def test_the_paper_runs_as_an_array_and_its_report_waits_for_a_requeued_task():
    script = SWEEP.with_name("paper.sbatch")
    array = Job("--array=0-1", "--ntasks=1", script, "--reduced", "--output", "out/my paper")
    wait_until(lambda: "[3/" in log())
    array.id += "_0"
    slurm("scancel", "--batch", "--signal=USR1", array.id)
    assert array.end() == ("COMPLETED", 1), log()

    wait_until(lambda: not slurm("squeue", "--noheader"), seconds=180, pause=0.5)
    (report,) = Path().glob("slurm-*.out")
    assert Path("out/my paper/reduced/index.html").exists(), log() + report.read_text()


def test_a_cancelled_job_lasts_until_its_ranks_have_saved():
    slow = Path("slow").resolve()
    slow.write_text(
        "#!/bin/bash\ntrap 'sleep 2; touch saved; exit' TERM\ntouch up\nsleep 60 & wait\n"
    )
    slow.chmod(0o755)
    job = sweep("--ntasks=1", REGTUNE_LAUNCHER=str(slow))
    wait_until(Path("up").exists)
    slurm("scancel", job.id)
    assert job.end() == ("CANCELLED", 0) and "saved" in files(), log()
