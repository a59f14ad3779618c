#!/bin/bash
# Runs the paper's studies as a Slurm array, and draws the report in one more job after them.
#
#   sbatch [--ntasks=N --time=T --array=0-K ...] jobs/paper.sbatch [options of paper.sh]
#
# The array may have any length: its tasks take the studies in turn.
# Site settings are in site.sh, beside this file.
#
#SBATCH --job-name=regtune-paper
#SBATCH --array=0-7
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
warned=false
trap 'warned=true' USR1

if [[ -z ${SLURM_ARRAY_JOB_ID-} ]]; then
    echo "regtune: usage: sbatch jobs/paper.sbatch [options of paper.sh]" >&2
    exit 2
fi

# Slurm runs a copy of this file, and knows where the original is. Up to version 22.05 it adds the
# arguments to that path. The user's own SQUEUE_ variables could hide the job.
unset "${!SQUEUE_@}"
job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
for _ in 1 2 3 4 5; do
    original=$(squeue --noheader --states=all --jobs="$job" --format=%o) && break
    sleep 2 || true
done
original=${original%%$'\n'*}
while [[ ! -f $original && $original == *" "* ]]; do
    original=${original% *}
done
program=$(realpath -m "$(type -P "${REGTUNE:-regtune}" || echo build/regtune)")
for jobs in "${original%/*}" "${program%/*}"/../{share/regtune/jobs,jobs}; do
    [[ ! -f $jobs/slurm.sh ]] || break
done
if [[ ! -f $jobs/slurm.sh ]]; then
    echo "regtune: slurm.sh is not beside ${original:-this script}; copy the whole jobs folder" >&2
    exit 2
fi
# shellcheck source-path=SCRIPTDIR source=slurm.sh
source "$jobs/slurm.sh"

# The report runs however the studies end, so that it never waits in the queue for ever.
submit_report() {
    local constraint options=(--job-name=regtune-report --nodes=1 --ntasks=1 --time=30)
    options+=(--dependency="afterany:$SLURM_ARRAY_JOB_ID" --partition="$SLURM_JOB_PARTITION")
    [[ -z ${SLURM_JOB_ACCOUNT-} ]] || options+=(--account="$SLURM_JOB_ACCOUNT")
    [[ -z ${SLURM_JOB_QOS-} ]] || options+=(--qos="$SLURM_JOB_QOS")
    [[ -z ${SLURM_JOB_RESERVATION-} ]] || options+=(--reservation="$SLURM_JOB_RESERVATION")
    constraint=$(ask_squeue %f) || constraint=
    [[ -z $constraint || $constraint == "(null)" ]] || options+=(--constraint="$constraint")
    printf '#!/bin/bash\n%s\n' "$(printf '%q ' exec "$jobs/paper.sh" --report "$@")" |
        sbatch "${options[@]}"
}

turn=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))
((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 == SLURM_ARRAY_TASK_COUNT)) ||
    complain "the array must be a range without gaps, such as --array=0-7"
if ((turn == 0 && ${SLURM_RESTART_COUNT:-0} == 0)); then
    submit_report "$@" ||
        echo "regtune: Slurm refused the report's job; run paper.sh --report afterwards" >&2
fi
studies=$("$jobs/paper.sh" --list "$@" | wc -l)
for ((study = turn; study < studies; study += SLURM_ARRAY_TASK_COUNT)); do
    run_or_requeue "$jobs/paper.sh" --only "$study" --ranks "${SLURM_NTASKS:-1}" "$@"
done
