#!/usr/bin/env bash
# Usage: scripts/bench.sh [-p PERCENT] [-r ROUNDS] [-d DIR] [SECTION...]
# Installs the peers, runs the benchmarks and prints their tables as Markdown.
#   -p   the size of each workload, in percent of the full one (100)
#   -r   how often each subject is measured (3)
#   -d   a directory on the disk to measure, with 15 GiB free (build-bench)
# Sections: calls programs aging latency scale engine index dump history (all of them).
set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

SECTIONS=(calls programs aging latency scale engine index dump history)
export BENCH_PERCENT=100 BENCH_ROUNDS=3 BUILD_DIR=$ROOT/build-bench LC_ALL=C
export MEMTABLEFS=$BUILD_DIR/fs/cli/memtablefs
disk=$BUILD_DIR

# run_alone TITLE PROGRAM, for a benchmark that prints its own table.
run_alone() {
    echo "## $1"$'\n'
    "$2"
    echo
}

section_engine() {
    run_alone 'The engine, LevelDB and RocksDB' "$BUILD_DIR/tests/bench/engine_bench"
}

section_index() {
    run_alone "The memtable's indexes" "$BUILD_DIR/tests/bench/index_bench"
}

section_dump() {
    run_alone 'Import and export' "$ROOT/tests/bench/dump.sh"
}

section_history() {
    run_alone 'Restore, log, diff and prune' "$ROOT/tests/bench/history.sh"
}

describe_run() {
    local processor memory filesystem
    processor=$(lscpu | sed -n 's/^Model name: *//p' | head -n 1)
    memory=$(awk '$1 == "MemTotal:" { printf "%.0f", $2 / 2^20 }' /proc/meminfo)
    filesystem=$(findmnt --noheadings --output FSTYPE --target "$TMPDIR" | tail -n 1)
    echo "$(nproc) cores ($processor), $memory GiB, $filesystem, Linux $(uname -r)," \
        "libfuse $(pkg-config --modversion fuse3)."
    echo "Size $BENCH_PERCENT%, rounds $BENCH_ROUNDS. A cell is the median, ± half the range."$'\n'
}

clean_up() {
    if findmnt --mountpoint "$MNT" >/dev/null; then
        fusermount3 -u -z "$MNT"
    fi
    rm -rf --one-file-system "$TMPDIR"
}

while getopts p:r:d: option; do
    case $option in
    p) BENCH_PERCENT=$OPTARG ;;
    r) BENCH_ROUNDS=$OPTARG ;;
    d) disk=$OPTARG ;;
    *) usage ;;
    esac
done
shift $((OPTIND - 1))
[[ $BENCH_PERCENT =~ ^[1-9][0-9]*$ && $BENCH_ROUNDS =~ ^[1-9][0-9]*$ ]] || usage
(($# > 0)) || set -- "${SECTIONS[@]}"
for section; do
    [[ " ${SECTIONS[*]} " == *" $section "* ]] || usage
done

install_packages build test bench
configure "$BUILD_DIR"
build "$BUILD_DIR"
ulimit -n hard

TMPDIR=$(mktemp --directory "$(realpath -e "$disk")/scratch.XXXXXX")
export TMPDIR
# shellcheck source=../tests/bench/measure.bash
source "$ROOT/tests/bench/measure.bash"
trap clean_up EXIT
for file in "$ROOT"/tests/bench/sections/*.bash; do
    # shellcheck disable=SC1090 # each is checked by itself
    source "$file"
done

describe_run
for section; do
    started=$SECONDS
    "section_$section"
    say "$section took $((SECONDS - started)) s"
done
