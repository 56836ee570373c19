#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# ./run conda [checkout] [package]: tries the last commit in new conda environments.
# ./run puts the user's micromamba, mamba or conda before those arguments.
set -euo pipefail
cd "$(dirname "$0")/../.."
program=$1
shift
(($#)) || set -- checkout package
for route; do
    [[ $route =~ ^(checkout|package)$ ]] || { echo "run: give checkout or package" >&2 && exit 2; }
done

mkdir -p out
log=$PWD/out/conda.log
: >"$log"
work=$(mktemp -d "${TMPDIR:-/tmp}/diruwb-conda.XXXXXX")
echo "conda: commit $(git rev-parse --short HEAD), with $program, in $work"
git clone --quiet . "$work/src"
[[ ! -d ${DIRUWB_TEST_DATA:-../shared} ]] ||
    DIRUWB_TEST_DATA=$(cd "${DIRUWB_TEST_DATA:-../shared}" && pwd)
export DIRUWB_TEST_DATA
unset GRC_BLOCKS_PATH PYTHONPATH

# Each step rests on those before it, so the first that fails ends the check.
step() {
    SECONDS=0
    printf 'conda: %s ... ' "$1"
    "${@:2}" >>"$log" 2>&1 && echo "passed in $SECONDS s" && return 0
    echo "FAILED; see $log. $work is kept: remove it when you are done"
    tail -n 20 "$log"
    exit 1
}
create() { "$program" create --yes --prefix "$work/$1" --override-channels "${@:2}"; }
within() { "$program" run --prefix "$work/$1" "${@:2}"; }
prints() { "${@:2}" | tee -a "$log" | grep -F "$1" >/dev/null; }

checkout() {
    cd "$work/src"
    step "environment.yml" "$program" env create --yes --prefix "$work/diruwb" --file environment.yml
    step "./run demo" within diruwb ./run demo
    step "its GNU Radio" prints "$work/diruwb/" .venv/bin/python -c 'import pmt; print(pmt)'
    step "./run test" within diruwb ./run test
}

package() {
    cd "$work/src"
    step "rattler-build" create builder -c conda-forge rattler-build
    step "the recipe" within builder \
        rattler-build build --recipe conda -c conda-forge --output-dir "$work/channel"
    step "a new environment" create user -c "$work/channel" -c conda-forge gr-diruwb gnuradio \
        "qwt=6.3.0=*_0"
    step "sigmf" within user python -m pip install "sigmf>=1.14"
    mkdir "$work/elsewhere" && cd "$work/elsewhere"
    step "diruwb doctor" within user diruwb doctor
    step "diruwb demo" prints "Hello through" within user diruwb demo
    step "diruwb examples" within user diruwb examples .
    step "plain grcc" within user grcc -o programs ./*.grc
    step "a flowgraph" prints "errors in 1000 bits" \
        within user python programs/simulated_link.py --bits 1000
}

for route; do "$route"; done
rm -rf "$work"
