#!/bin/bash
# Installs what is missing, builds everything and runs the tests.
#   tests/run.sh [CTEST_OPTION...]    such as -L unit, or -R formats
# The tests of Slurm, several nodes, kills and full disks run only with -L cluster.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../jobs/setup.sh"

install_packages libcmocka-dev hdf5-tools strace
configure -DREGTUNE_TESTS=ON
python=$(provide_test_python)
configure -DREGTUNE_PYTHON="$python" >/dev/null
compile --target all

cd "$regtune_build"
(($#)) || set -- --label-exclude cluster
ctest --output-on-failure --no-tests=error --parallel "$(nproc)" "$@"
