#!/bin/bash
# Runs a sweep under Slurm, through as many time limits as it takes.
#
#   sbatch [--ntasks=N --time=T ...] jobs/sweep.sbatch STUDY.yaml RESULT.h5 [settings]
#
# Site settings are in site.sh, beside this file.
#
#SBATCH --job-name=regtune
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
warned=false
trap 'warned=true' USR1

if (($# < 2)) || [[ -z ${SLURM_JOB_ID-} ]]; then
    echo "regtune: usage: sbatch jobs/sweep.sbatch STUDY.yaml RESULT.h5 [settings]" >&2
    exit 2
fi

# Slurm runs a copy of this file, and knows where the original is. Up to version 22.05 it adds the
# arguments to that path. The user's own SQUEUE_ variables could hide the job.
unset "${!SQUEUE_@}"
for _ in 1 2 3 4 5; do
    original=$(squeue --noheader --states=all --jobs="$SLURM_JOB_ID" --format=%o) && break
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

program=$(find_regtune)
run_or_requeue launch_ranks "${SLURM_NTASKS:-1}" "$program" sweep "$1" -o "$2" --resume "${@:3}"
