#!/bin/bash
# Builds regtune, installs its peers under the build folder, and times them side by side.
#   tests/bench/run.sh [--quick] [NAME...]    --help lists the names. Use a quiet machine.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=jobs/setup.sh
source "$here/../../jobs/setup.sh"
venv=$regtune_build/bench-venv

# The system's NumPy and SciPy call the BLAS that regtune calls, and pip's bring their own. So the
# system's are kept if there are any, and each peer comes in a release that accepts them.
install_peers() {
    local python peer pip=("$venv/bin/python" -m pip --disable-pip-version-check)
    if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        python=/usr/bin/python3
        "$python" -c 'import ensurepip, numpy, scipy' 2>/dev/null || python=$(find_python ensurepip)
        "$python" -m venv --clear --system-site-packages "$venv"
    fi
    "${pip[@]}" install --quiet numpy scipy h5py threadpoolctl
    "${pip[@]}" list --format freeze | grep -iE '^(numpy|scipy)==' >"$venv/constraints.txt"

    for peer in scikit-learn scikit-image celer skglm spams-bin prox-tv pycut-pursuit pylops pyproximal \
        astra-toolbox; do
        "${pip[@]}" install --quiet --constraint "$venv/constraints.txt" "$peer" ||
            echo "Going on without $peer, which did not install" >&2
    done
    touch "$venv/installed"
}

{
    install_packages g++ python3-dev python3-numpy python3-scipy python3-h5py dataset-fashion-mnist
    configure -DCMAKE_BUILD_TYPE=Release >/dev/null
    compile --target regtune regtune_python
    [[ $venv/installed -nt $0 ]] || install_peers
    provide_python h5py matplotlib >/dev/null # for the paper's figures
} >&2

keep_mpi_local
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 REGTUNE_BUILD=$regtune_build
exec "$venv/bin/python" "$here/main.py" "$@"
