# shellcheck shell=bash
# What the job scripts share. Source it; it works in a checkout and when installed.

regtune_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
regtune_build=${REGTUNE_BUILD:-$regtune_root/build}

# enter_environment FOLDER: as "conda activate" would, which a batch job may not have.
enter_environment() {
    local script flags=$-
    export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
    set +eu
    for script in "$1"/etc/conda/activate.d/*.sh; do
        # shellcheck source=/dev/null
        source "$script" >/dev/null
    done
    [[ $flags != *e* ]] || set -e
    [[ $flags != *u* ]] || set -u
}

# A build that was made in an environment of its own runs under that one's mpirun.
[[ $regtune_build == /* ]] || regtune_build=$PWD/$regtune_build
regtune_environment=$regtune_build/conda
if [[ -e $regtune_environment/.complete && ${CONDA_PREFIX-} != "$regtune_environment" ]]; then
    enter_environment "$regtune_environment"
fi

complain() {
    echo "regtune: $*" >&2
    return 1
}

# find_program NAME: its path, beside these scripts if they are installed, or else on PATH.
find_program() {
    local prefix=${regtune_root%/share/regtune}
    if [[ $prefix != "$regtune_root" && -x $prefix/bin/$1 ]]; then
        echo "$prefix/bin/$1"
    else
        type -P "$1"
    fi
}

# Prints the command's full path: $REGTUNE, the checkout's build, or the installed one.
find_regtune() {
    local path
    if [[ -n ${REGTUNE-} ]]; then
        path=$(type -P "$REGTUNE") || complain "REGTUNE=$REGTUNE is not a program" || return
    elif [[ -x $regtune_build/regtune ]]; then
        path=$regtune_build/regtune
    else
        path=$(find_program regtune) ||
            complain "the command was not found; build it with jobs/quickstart.sh," \
                "put it on PATH, or set REGTUNE to its path" || return
    fi
    [[ $path == /* ]] || path=$PWD/$path
    echo "$path"
}

# find_python MODULE...: prints the first Python, 3.10 or later, that has all the modules.
find_python() {
    local python check='
import importlib.util, sys
sys.exit(sys.version_info < (3, 10) or not all(map(importlib.util.find_spec, sys.argv[1:])))'
    for python in "$regtune_build/venv/bin/python" python3 /usr/bin/python3; do
        if "$python" -c "$check" "$@" 2>/dev/null; then
            type -P "$python"
            return
        fi
    done
    return 1
}

# regtune_report ARGUMENT...: runs the regtune-report that came with these scripts.
regtune_report() {
    local program source=$regtune_root/postprocess
    if [[ -d $source ]] && program=$(find_python h5py matplotlib); then
        PYTHONPATH=$source${PYTHONPATH:+:$PYTHONPATH} "$program" -m regtune_report "$@"
    elif program=$(type -P regtune-report) && ! grep -qs regtune/jobs "$program"; then
        "$program" "$@" # pip's, in an environment of its own
    else
        complain "the report needs a Python 3.10 or later with h5py and matplotlib" \
            "(Debian: python3-h5py python3-matplotlib)"
    fi
}

# launch_ranks N COMMAND...: runs N ranks under mpirun. $REGTUNE_LAUNCHER, if set, stands for the
# whole of "mpirun -n N": for example "srun --mpi=pmix".
launch_ranks() {
    local launcher=(mpirun -n "$1")
    shift
    [[ -z ${REGTUNE_LAUNCHER-} ]] || read -ra launcher <<<"$REGTUNE_LAUNCHER"

    # The shell must outlast the ranks, which save on SIGTERM: Slurm kills them when it has gone.
    trap 'exit 143' TERM

    # Containers run as root, may grant fewer cores than they show, and forbid one process to read
    # another's memory. Open MPI 5 reads PRTE's variable, and other MPIs ignore them all.
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
        OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe \
        OMPI_MCA_btl_vader_single_copy_mechanism=none "${launcher[@]}" "$@"
}
