#!/bin/bash
# Fuzzes the parsers, one after another. Needs clang with libFuzzer, and what tests/run.sh builds.
#   tests/fuzz/run.sh [SECONDS [PARSER...]]
# It stops at the first finding, which it leaves in build/fuzz; add that to the tests.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
seconds=${1:-120}
parsers=${*:2}

mkdir -p "$here/../../build/fuzz"
cd "$here/../../build/fuzz"
cmake -S "$here" -B . -DCMAKE_C_COMPILER=clang >/dev/null
cmake --build . --parallel "$(nproc)" >/dev/null
../venv/bin/python "$here/seeds.py" ../regtune

export LSAN_OPTIONS=suppressions=$here/../support/leaks.supp
for parser in ${parsers:-csv mtx mat npy npz petsc idx tif study result checkpoint}; do
    echo "$parser"
    target=./fuzz_$parser
    [[ -x $target ]] || target=./fuzz_array
    REGTUNE_FUZZ_FILE=input.$parser $target "$parser" -max_total_time="$seconds" \
        -max_len=4096 -timeout=60 -malloc_limit_mb=1024 -close_fd_mask=3 -print_funcs=0 \
        -print_final_stats=1 -verbosity=0 -artifact_prefix="$parser-"
done
