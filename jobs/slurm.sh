# shellcheck shell=bash
# What the Slurm scripts share: outliving the time limit.

# shellcheck source-path=SCRIPTDIR
source "$(dirname "${BASH_SOURCE[0]}")/site.sh"
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# pass_warning PID: sends SIGUSR1 to the launcher below that process. A shell on the way would die
# of it, and Slurm's own signal to a job's tasks misses the ranks of mpirun.
pass_warning() {
    local child children
    case $(cat "/proc/$1/comm" 2>/dev/null) in
    srun | mpirun | mpiexec* | prterun | regtune) kill -USR1 "$1" || true ;;
    *)
        read -ra children 2>/dev/null <"/proc/$1/task/$1/children" || true
        for child in "${children[@]}"; do
            pass_warning "$child"
        done
        ;;
    esac
}

this_job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
this_job=${this_job:-$SLURM_JOB_ID}
terminated=false

# ask_squeue FORMAT: about this job. A busy controller can fail to answer.
ask_squeue() {
    for _ in 1 2 3 4 5; do
        squeue --noheader --states=all --jobs="$this_job" --format="$1" && return
        sleep 2 || true
    done
    return 1
}

requeue() {
    local state

    # scancel stops the ranks just as the warning does, and must not be undone.
    state=$(ask_squeue %T) || $terminated || state=RUNNING
    [[ $state == RUNNING ]] || return 0
    ((${SLURM_RESTART_COUNT:-0} < REGTUNE_MAX_REQUEUES)) ||
        complain "giving up after $REGTUNE_MAX_REQUEUES requeues; submit the job again to go on," \
            "with more time or tasks" || return 0
    echo "requeueing job $this_job" >&2
    scontrol requeue "$this_job" ||
        complain "this cluster does not requeue jobs; submit the job again to go on" || return 0
}

# run_or_requeue COMMAND...: runs a command that exits 75 when it can be resumed, stops it when
# Slurm warns of the time limit, and then requeues the job. The script's first act must be to trap
# SIGUSR1 and set `warned`: Slurm can warn a short job at once, and an untrapped warning kills it.
run_or_requeue() {
    local status=0 child
    if ${warned:?}; then
        requeue
        return 75
    fi

    # srun would turn a SIGTERM into SIGKILL for the ranks. So it stays out of this process group,
    # and they get the warning in its place. The job must last until they have saved.
    trap 'warned=true terminated=true' TERM
    set -m
    "$@" </dev/null &
    child=$!
    set +m

    # The warning is repeated, since it can come before there are ranks to hear it.
    while kill -0 "$child" 2>/dev/null; do
        if $warned; then
            pass_warning "$child"
            sleep 2 || true
        else
            wait "$child" || true
        fi
    done
    wait "$child" || status=$?
    trap - TERM

    # A launcher that is still starting dies of the warning, with a status of its own.
    if ((status == 75)) || { $warned && ((status != 0 && status != 2)); }; then
        requeue
    fi
    return "$status"
}
