#!/bin/bash
# Fuzzes the file parsers, one after another. Needs clang with libFuzzer, NumPy and SciPy.
#   tests/fuzz/run.sh [SECONDS [PARSER...]]
# It stops at the first finding, which it leaves in build/fuzz; add that to tests/io.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
seconds=${1:-120}
parsers=${*:2}

mkdir -p "$here/../../build/fuzz"
cd "$here/../../build/fuzz"
cmake -S "$here" -B . -DCMAKE_C_COMPILER=clang >/dev/null
cmake --build . >/dev/null
python3 "$here/seeds.py"

for parser in ${parsers:-csv mtx mat npy npz petsc idx}; do
    echo "$parser"
    REGTUNE_FUZZ_FILE=input.$parser ./fuzz_array "$parser" -max_total_time="$seconds" \
        -max_len=2048 -timeout=20 -malloc_limit_mb=1024 -print_funcs=0 -print_final_stats=1 \
        -verbosity=0 -artifact_prefix="$parser-"
done
