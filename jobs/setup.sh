# shellcheck shell=bash
# The set-up behind jobs/quickstart.sh and tests/run.sh. Source it.
# Each step installs only what is missing; with REGTUNE_INSTALL=no, nothing.

# shellcheck source=jobs/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

build_packages=(gcc libc6-dev make cmake pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev
    libhdf5-openmpi-dev libopenblas-dev liblapacke-dev libfftw3-dev libyaml-dev zlib1g-dev
    libmatio-dev libtiff-dev libpng-dev libjpeg-dev libstb-dev libzip-dev
    libexpat1-dev liblzf-dev python3-venv)

may_install() {
    [[ ${REGTUNE_INSTALL-} != no ]]
}

in_environment() {
    [[ -n ${CONDA_PREFIX-} && -e $CONDA_PREFIX/include/petsc.h ]]
}

is_installed() {
    [[ $(dpkg-query -Wf '[${db:Status-Status}]' "$1" 2>/dev/null) == *"[installed]"* ]]
}

# sudo may ask for a password only where there is a terminal.
have_root_rights() {
    ((EUID == 0)) && return
    type -P sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }
}

apt_get() {
    local prefix=()
    ((EUID == 0)) || prefix=(sudo)
    "${prefix[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "$@" </dev/null
}

# install_packages NAME...: the build's Debian packages, and these. It never fails, since the
# libraries may come from elsewhere, and CMake names each one that it cannot find.
install_packages() {
    may_install && type -P apt-get >/dev/null && ! in_environment || return 0

    local package missing=() offered=()
    for package in "${build_packages[@]}" "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if ! have_root_rights; then
        echo "Going on without these packages, which need root to install: ${missing[*]}" >&2
        return 0
    fi

    echo "Installing ${missing[*]}" >&2
    apt_get update || true
    for package in "${missing[@]}"; do
        if apt-cache show "$package" &>/dev/null; then
            offered+=("$package")
        else
            echo "Going on without $package, which apt does not offer" >&2
        fi
    done
    apt_get install -y --no-install-recommends --no-remove "${offered[@]}" >/dev/null ||
        echo "apt failed; going on with what is here" >&2
}

# pip compiles no modules below, since few of them are used. Python must then keep those that it
# compiles, which containers often forbid: each start would cost seconds.
unset PYTHONDONTWRITEBYTECODE

# pip_install ARGUMENT...: into the build's own virtual environment, made on first use.
pip_install() {
    local python venv=$regtune_build/venv
    if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        rm -rf "$venv"
        python=$(find_python venv ensurepip) && "$python" -m venv "$venv" || return
    fi
    "$venv/bin/python" -m pip install --quiet --no-compile --disable-pip-version-check "$@"
}

# provide_python MODULE[=PACKAGE]...: prints a Python that has the modules.
provide_python() {
    local modules=("${@%=*}") packages=("${@#*=}")
    find_python "${modules[@]}" && return
    if may_install; then
        echo "Installing ${packages[*]} in $regtune_build/venv" >&2
        pip_install "${packages[@]}" >&2 && find_python "${modules[@]}" && return
    fi
    complain "found no Python 3.10 or later with these packages: ${packages[*]}"
}

provide_test_python() {
    provide_python pytest numpy scipy h5py xarray h5netcdf netCDF4 matplotlib PIL=pillow tifffile \
        yaml=pyyaml skimage=scikit-image selenium mpi4py
}

find_conda() {
    local program
    for program in micromamba mamba conda "${MAMBA_EXE-}" "${CONDA_EXE-}"; do
        type -P "$program" && return
    done
    return 1
}

# create_environment FILE: makes build/conda from an environment file, and enters it.
create_environment() {
    local conda words=(create --yes)
    conda=$(find_conda) || complain "neither micromamba nor conda was found" || return
    [[ $conda == *micromamba ]] || words=(env create)
    echo "Installing the libraries from conda-forge in $regtune_environment" >&2
    mkdir -p "$regtune_build"
    rm -rf "$regtune_environment" "$regtune_build"/{CMakeCache.txt,CMakeFiles}
    "$conda" "${words[@]}" --quiet --prefix "$regtune_environment" --file "$1" >/dev/null || return
    touch "$regtune_environment/.complete"
    enter_environment "$regtune_environment"
}

run_cmake() {
    local tool
    for tool in cmake pkg-config; do
        type -P "$tool" >/dev/null ||
            complain "$tool was not found; install it or load its module" || return
    done
    cmake -S "$regtune_root" -B "$regtune_build" "$@"
}

# configure CMAKE_OPTION...: with the libraries that are here, or else with conda-forge's.
configure() {
    mkdir -p "$regtune_build" 2>/dev/null && [[ -w $regtune_build ]] ||
        complain "cannot write to $regtune_build; set REGTUNE_BUILD to another folder" || return
    if may_install && ! in_environment && find_conda >/dev/null; then
        run_cmake "$@" 2>"$regtune_build/configure.log" && return
        echo "The tools and libraries here will not do; $regtune_build/configure.log says why." >&2
        create_environment "$regtune_root/jobs/environment.yml" || return
    fi
    run_cmake "$@"
}

# compile --target NAME
compile() {
    cmake --build "$regtune_build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "$@"
}

# show_progress LOG: one line in place of a build's output, which goes to LOG. Errors still show.
show_progress() {
    local line step='^\[ *([0-9]+%|[0-9]+/[0-9]+)\]'
    [[ -t 2 ]] || echo "Building regtune" >&2
    tee "$1" | while IFS= read -r line; do
        if [[ $line =~ $step ]]; then
            [[ ! -t 2 ]] || printf '\rBuilding regtune: %s\033[K' "${BASH_REMATCH[1]}" >&2
        elif [[ $line == *@(error|undefined|\*\*\*)* ]]; then
            printf '\n%s (see %s)\n' "$line" "$1" >&2
        fi
    done
    [[ ! -t 2 ]] || echo >&2
}

# Ranks on one machine need no network, and Open MPI then does not warn of unusable ones.
keep_mpi_local() {
    export OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo
    export HYDRA_LAUNCHER=fork HYDRA_IFACE=lo FI_TCP_IFACE=lo UCX_TLS=self,sm
}
