#!/usr/bin/env bash
# Runs the paper's studies, and draws its 14 figures and two tables on one page.
set -euo pipefail
jobs=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=jobs/common.sh
source "$jobs/common.sh"

usage() {
    cat <<'END'
usage: jobs/paper.sh [options] [MNIST_FILE]

Runs the paper's studies and draws DIR/index.html. Finished studies are skipped, and stopped ones
continue. MNIST_FILE is an IDX file such as t10k-images-idx3-ubyte.gz; without it, the images are
Debian's Fashion-MNIST, or else generated shapes.

  --output DIR   where results and the page go (default results/paper)
  --ranks N      ranks for each study (default: one for each core, up to 8)
  --reduced      few trials and test samples, to check the machinery; goes to DIR/reduced
  --list         print the studies' names, one on each line
  --only N       run only study number N, counted from 0, and draw nothing
  --report       only draw

REGTUNE_LAUNCHER replaces "mpirun -n N", for example with "srun --mpi=pmix".
Exit status: 0 done; 2 bad usage or input; 75 stopped, and the same command continues.
END
}

refuse() {
    complain "$@" || exit 2
}

parse() {
    while (($#)); do
        case $1 in
        --output | --ranks | --only) [[ -n ${2-} ]] || refuse "$1 needs a value; see --help" ;;&
        --output) output=$2 && shift ;;
        --ranks) ranks=$2 && shift ;;
        --only) action=only && only=$2 && shift ;;
        --list | --report) action=${1#--} ;;
        --reduced) reduced=true ;;
        -h | --help) usage && exit ;;
        -*) refuse "paper.sh has no option $1; see --help" ;;
        *)
            [[ -z $images ]] || refuse "paper.sh takes one image file, and $1 is a second"
            [[ -f $1 && -r $1 ]] || refuse "cannot read $1; give MNIST's image file, or none"
            images=$1
            ;;
        esac
        shift
    done

    [[ $ranks =~ ^[1-9][0-9]*$ ]] || refuse "--ranks is $ranks; give a positive whole number"
    if [[ ! $only =~ ^(0|[1-9][0-9]{0,3})$ ]] || ((only >= ${#studies[@]})); then
        refuse "--only is $only; give a number from 0 to $((${#studies[@]} - 1))"
    fi
    [[ $output != -* ]] || output=./$output
    ! $reduced || output+=/reduced
}

# Each source of images has results of its own, so that a run on one never displaces another's.
# The title of those results is what the figures say of their images.
choose_images() {
    local fashion=/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz
    if [[ -n $images || ($action == report && -e $output/figure-14-images.given.h5) ]]; then
        image_source=given image_title="images from ${images##*/}"
    elif [[ -r $fashion ]]; then
        image_source=fashion image_title="Fashion-MNIST in place of MNIST" images=$fashion
    else
        image_source=shapes image_title="generated shapes in place of MNIST"
    fi
}

result_of() {
    if [[ $1 == *-images ]]; then
        echo "$output/$1.$image_source.h5"
    else
        echo "$output/$1.h5"
    fi
}

# regtune itself decides whether a result that exists is this study's.
run_study() {
    local name=${studies[$1]} result status=0 settings=()
    result=$(result_of "$name")
    if [[ $name == *-images ]]; then
        settings+=(--title "$image_title")
        [[ -z $images ]] || settings+=(--truth "$images" --train-pool 3000)
    fi
    ! $reduced || settings+=(--trials 2 --test-size 8)

    echo "[$(($1 + 1))/${#studies[@]}] $name" >&2
    launch_ranks "$ranks" "$regtune" sweep "$jobs/studies/$name.yaml" "${settings[@]}" \
        --resume -o "$result" >/dev/null || status=$?

    # A failure may leave a checkpoint too, but must not look like a stop: that would be requeued.
    if ((status == 75)) || [[ $status == 0 && ! -e $result ]]; then
        complain "$name is unfinished; the same paper.sh command continues it" || exit 75
    fi
    ((status == 0)) || exit "$status"
}

draw() {
    local name results=() options=(--paper)
    for name in "${studies[@]}"; do
        results+=("$(result_of "$name")")
        [[ -e ${results[-1]} ]] ||
            refuse "${results[-1]} is not there yet; run paper.sh without --report"
    done
    ! $reduced || options+=(--reduced)
    regtune_report "${options[@]}" "${results[@]}" -o "$output"
}

# The names sort alike in every locale, so a study has the same number on every node.
mapfile -t studies < <(basename -s .yaml "$jobs"/studies/{figure,table}-*.yaml | LC_ALL=C sort)
cores=$(env -u OMP_NUM_THREADS nproc)
action=all output=results/paper ranks=$((cores < 8 ? cores : 8)) only=0 reduced=false images=
parse "$@"
choose_images

# Without the means to draw, say so before the studies rather than after them.
[[ $action != all ]] || regtune_report --version >/dev/null || exit 2
if [[ $action == all || $action == only ]]; then
    regtune=$(find_regtune)
    mkdir -p "$output" 2>/dev/null || refuse "cannot create $output; choose another --output"
fi
case $action in
list) printf '%s\n' "${studies[@]}" ;;
only) run_study "$only" ;;
report) draw ;;
all)
    for index in "${!studies[@]}"; do
        run_study "$index"
    done
    draw
    ;;
esac
