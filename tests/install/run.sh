#!/bin/bash
# Installs regtune in each way that docs/install.md gives, outside the sources, and uses each copy.
# Needs a finished build, git, dpkg-dev and man. The git URL gives the last commit.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"
keep_mpi_local
unset REGTUNE REGTUNE_BUILD PYTHONPATH

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "tests/install/run.sh: line $LINENO failed: $BASH_COMMAND" >&2' ERR
set -o errtrace
cd "$scratch"

url=file://${regtune_root// /%20}
python=$(provide_python h5py matplotlib pip)
version=$("$regtune_build/regtune" --version | sed -n '1s/^regtune //p')

# check_documents PREFIX
check_documents() {
    local flag
    test -s "$1/share/doc/regtune/docs/install.md"

    LC_ALL=C.UTF-8 man --warnings -l "$1/share/man/man1/regtune.1" >manual.txt 2>warnings.txt
    diff /dev/null warnings.txt
    for flag in $("$1/bin/regtune" --help | grep -oE '^  --[a-z-]+'); do
        grep -qE "^ +$flag( |$)" manual.txt
    done
}

# check_command PREFIX: the installed scripts find the installed command, and it runs their study.
check_command() (
    # shellcheck source=/dev/null
    source "$1/share/regtune/jobs/common.sh"
    [[ $(find_regtune) == "$1/bin/regtune" ]]
    launch_ranks 2 "$1/bin/regtune" sweep "$1/share/regtune/jobs/studies/quickstart.yaml" \
        --noise 0.1,0.2 --trials 3 --test-size 20 --quiet -o sweep.h5 --force
)

# check_library PREFIX: builds and runs the installed examples, by pkg-config and by CMake.
check_library() {
    local examples=$1/share/doc/regtune/examples flags library
    library=$(dirname "$(find "$1" -name libregtune.so.0)")
    [[ $(readelf --dynamic "$library/libregtune.so") == *"soname: [libregtune.so.0]"* ]]

    # It exports the functions of the header, and no others.
    diff <(nm -D --defined-only "$library/libregtune.so" | awk '$3 !~ /^_/ {print $3}' | sort) \
        <(grep -ohP '^REGTUNE_EXPORT .*?\Kregtune_\w+' "$1"/include/regtune/*.h | sort)

    read -ra flags <<<"$(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs regtune)"
    cc "$examples/matrix_free.c" "${flags[@]}" -o matrix_free
    LD_LIBRARY_PATH=$library${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} ./matrix_free

    rm -rf consumer
    cmake -S "$examples" -B consumer -DCMAKE_PREFIX_PATH="$1"
    cmake --build consumer --target nonlinear
    launch_ranks 2 consumer/nonlinear
}

check_prefix() {
    check_documents "$1"
    check_command "$1"
    rm -f page.html
    PATH=${python%/*}:$PATH "$1/bin/regtune-report" sweep.h5 -o page.html
    grep -q '<img' page.html
    check_library "$1"
}

# check_report REQUIREMENT: installs it, beside the libraries that are here, and draws the sweep.
check_report() {
    rm -rf site report
    "$python" -m pip install --quiet --no-deps --target site "$1"
    PYTHONPATH=$scratch/site site/bin/regtune-report sweep.h5 -o report
    grep -q '<img\|<svg' report/index.html
}

# check_package REQUIREMENT: in a new environment, it gives both commands and the module.
check_package() {
    rm -rf fresh
    "$python" -m venv fresh
    fresh/bin/pip install --quiet --no-compile --disable-pip-version-check "$1"
    launch_ranks 2 fresh/bin/regtune learn --problem spectral --noise 0.1 -o learn.h5 --force --quiet
    fresh/bin/regtune-report learn.h5 -o learn.html
    launch_ranks 2 fresh/bin/python -c 'import regtune
found = regtune.learn(problem="spectral", noise=0.1)
assert found.lambda_hat == regtune.load("learn.h5").lambda_hat'
}

# Makes the new environment's copies ask for a libyaml that no machine has.
check_missing_library() {
    sed -i 's/libyaml-0\.so\.2/libyaml-0.so.X/' fresh/lib/*/site-packages/regtune{_command/regtune,/*.so}
    [[ $(fresh/bin/regtune --version 2>&1 || true) == *"(Debian: libyaml-dev)"* ]]
    [[ $(fresh/bin/python -c 'import regtune; regtune.learn()' 2>&1 || true) == *"(Debian: libyaml-dev)"* ]]
}

# The package is unpacked here, not into the system; apt only confirms that it could install it.
from_debian_package() {
    local depends package
    cpack --config "$regtune_build/CPackConfig.cmake" -B packages
    depends=$(dpkg-deb --field packages/regtune_"$version"_*.deb Depends)
    echo "Depends: $depends"
    for package in openmpi-bin libpetsc-real libhdf5-openmpi libopenblas libfftw3 libyaml; do
        [[ $depends == *"$package"* ]]
    done
    [[ $depends != *-dev* ]]
    apt-get install --simulate --no-install-recommends ./packages/*.deb

    dpkg-deb --extract packages/*.deb root
    check_prefix "$scratch/root/usr"
}

# The archive holds the files that git tracks or would track, and no others.
from_source_archive() {
    cpack --config "$regtune_build/CPackSourceConfig.cmake" -B packages
    diff <(tar -tf "packages/regtune-$version.tar.gz" | grep -v '/$' | cut -d/ -f2- | sort) \
        <(git -C "$regtune_root" ls-files --cached --others --exclude-standard | sort)
}

# The sources are removed and the prefix is moved, so nothing may point back at either.
from_git_url() {
    git clone --quiet "$url" clone
    cmake -S clone -B clone/build -DREGTUNE_WERROR=ON
    CCACHE_BASEDIR=$scratch/clone cmake --build clone/build
    cmake --install clone/build --prefix "$scratch/first"
    "$python" -m pip wheel --quiet --no-deps --wheel-dir wheels clone/postprocess
    CCACHE_BASEDIR=$scratch/clone "$python" -m pip wheel --quiet --no-deps --wheel-dir wheels ./clone
    rm -rf clone
    mv first moved
    check_prefix "$scratch/moved"
}

export SKBUILD_BUILD_DIR=build-wheel SKBUILD_CMAKE_DEFINE=REGTUNE_WERROR=ON
from_debian_package
from_source_archive
from_git_url
check_report wheels/regtune_report-"$version"-*.whl
check_report "git+$url#subdirectory=postprocess"
check_package wheels/regtune-"$version"-*.whl
check_missing_library

# pip clones into a folder of its own, which then shares the object files with the other copies.
TMPDIR=$scratch CCACHE_BASEDIR=$scratch check_package "git+$url"
echo "All installations work."
