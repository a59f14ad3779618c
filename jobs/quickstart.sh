#!/bin/bash
# Installs what is missing, builds regtune, learns λ for TV denoising at several noise levels, and
# draws the result.
#   jobs/quickstart.sh [FOLDER]    (default: results/quickstart in the sources)
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

if [[ $# -gt 1 || ${1-} == -* ]]; then
    echo "usage: jobs/quickstart.sh [FOLDER]" >&2
    exit 2
fi
folder=${1:-$regtune_root/results/quickstart}
mkdir -p "$folder" 2>/dev/null && [[ -w $folder ]] ||
    complain "cannot write to $folder; name another: jobs/quickstart.sh FOLDER" || exit 2
folder=$(cd "$folder" && pwd)

install_packages dataset-fashion-mnist
configure -DCMAKE_BUILD_TYPE=Release >/dev/null
compile --target regtune regtune_python 2>&1 | show_progress "$regtune_build/build.log"

images=${REGTUNE_IMAGES:-/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz}
if [[ -r $images ]]; then
    samples=(--truth "$images" --title "TV denoising of Fashion-MNIST")
else
    echo "Fashion-MNIST is not at $images, so the images are generated shapes."
    samples=(--title "TV denoising of generated shapes")
fi

# The study is small, and a login node is shared.
ranks=$(($(nproc) < 8 ? $(nproc) : 8))
[[ -n ${REGTUNE_LAUNCHER-}${SLURM_JOB_ID-} ]] || keep_mpi_local
[[ -t 1 && -t 2 ]] || samples+=(--quiet) # or a log would name the inputs twice
launch_ranks "$ranks" "$regtune_build/regtune" sweep "$regtune_root/jobs/studies/quickstart.yaml" \
    "${samples[@]}" -o "$folder/quickstart.h5" --force

provide_python h5py matplotlib >/dev/null ||
    complain "so there is no report; the result is $folder/quickstart.h5"
regtune_report "$folder/quickstart.h5" -o "$folder" >/dev/null
echo
echo "Open the report: $folder/index.html"
