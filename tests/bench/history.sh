#!/usr/bin/env bash
# Usage: tests/bench/history.sh [FILES [CHANGES [MIB]]]
# Measures, on a mount:
#   restore against cp -a, for a deleted tree of FILES files (50000);
#   diff and log in a store of CHANGES changes (1000000) against one of a hundredth as many;
#   what is left of MIB deleted MiB (3072) after a prune, and where max_history levels off.
# BENCH_PERCENT scales the defaults. Fails on wrong data; a missed target is marked in the table.
set -euo pipefail
# shellcheck source=../../scripts/common.bash
source "$(dirname "$0")/../../scripts/common.bash"

FILES_PER_DIRECTORY=500
CALLS=20 # of a quick command, to one sample

MEMTABLEFS=$(realpath -e "${MEMTABLEFS:-${BUILD_DIR:-$ROOT/build}/fs/cli/memtablefs}")
: "${BENCH_PERCENT:=100}" "${BENCH_ROUNDS:=3}"
[[ $# -le 3 && "$*" =~ ^([1-9][0-9]*\ ?)*$ ]] || usage
TMPDIR=$(mktemp -d -t memtablefs-bench.XXXXXX)
# shellcheck source=measure.bash
source "$ROOT/tests/bench/measure.bash"

clean_up() {
    discard_subject
    rm -rf --one-file-system "$TMPDIR"
}
trap clean_up EXIT

in_mount() {
    "$MEMTABLEFS" -C "$MNT" "$@"
}

current_seq() {
    cat "$MNT/.memtable/seq"
}

store_mib() {
    calculate "$(du -sk "$BACKING" | cut -f1) / 1024"
}

# median COMMAND...: of what it prints, once in each round.
median() {
    local round
    for ((round = 0; round < BENCH_ROUNDS; round++)); do
        "$@"
    done | sort -g | sed -n "$(((BENCH_ROUNDS + 1) / 2))p"
}

# row WHAT VALUE [OPERATOR TARGET]
row() {
    local target=${3:+$3 $4}
    [[ -z $target ]] || awk "BEGIN { exit !($2 $target) }" || target+=', **missed**'
    printf '| %s | %.2f | %s |\n' "$1" "$2" "$target"
}

# make_files DIRECTORY COUNT BYTES
make_files() {
    local left count
    for ((left = $2; left > 0; left -= count)); do
        count=$((left < FILES_PER_DIRECTORY ? left : FILES_PER_DIRECTORY))
        mkdir -p "$1/$left"
        head -c $((count * $3)) /dev/urandom | split -b "$3" - "$1/$left/"
    done
}

# from_cold COMMAND...: prints its seconds, with the tree deleted and the caches empty.
from_cold() {
    in_mount restore 0 .
    # shellcheck disable=SC2119 # the arguments are the command, not mount options
    remount_store
    seconds "$@"
}

measure_restore() {
    local whole restore_seconds copy_seconds before_mib
    say "restoring $1 files"
    start_subject memtablefs
    make_files "$MNT/tree" "$1" 4096
    whole=$(current_seq)
    rm -rf "$MNT/tree"
    in_mount flush
    before_mib=$(store_mib)
    in_mount restore "$whole" tree
    in_mount flush
    diff -r "$MNT/.snapshots/$whole/tree" "$MNT/tree" >&2 || die "the restored tree differs"
    row "Restore of $1 files: the store's growth, % of their data" \
        "$(calculate "($(store_mib) - $before_mib) * 100 / ($1 / 256)")"
    restore_seconds=$(median from_cold in_mount restore "$whole" tree)
    copy_seconds=$(median from_cold cp -a "$MNT/.snapshots/$whole/tree" "$MNT/tree")
    row "Restore of $1 files, s" "$restore_seconds"
    row "\`cp -a\` out of the snapshot, s" "$copy_seconds"
    row "Restore, times as fast" "$(calculate "$copy_seconds / $restore_seconds")" '>' 1
    discard_subject
}

repeat_calls() {
    local call
    for ((call = 0; call < CALLS; call++)); do
        in_mount "$@" || (($? == 1))
    done
}

# milliseconds ARGUMENT...
milliseconds() {
    calculate "$(median seconds repeat_calls "$@") * 1000 / $CALLS"
}

# Makes a tenth as many files as changes, and sets diff_ms and log_ms.
measure_queries() {
    local before mode=600
    say "making $1 changes"
    start_subject memtablefs
    echo first >"$MNT/watched"
    make_files "$MNT/tree" $(($1 / 10 + 1)) 16
    echo second >"$MNT/watched"
    while (($(current_seq) < $1)); do
        mode=$((1240 - mode))
        find "$MNT/tree" -type f -exec chmod $mode {} +
    done
    before=$(current_seq)
    echo third >"$MNT/watched"
    in_mount flush
    settle
    [[ $(in_mount diff "$before" --json | jq -r .path) == watched ]] || die "the diff is wrong"
    [[ $(in_mount log watched | wc -l) == 3 ]] || die "the log is wrong"
    diff_ms=$(milliseconds diff "$before")
    log_ms=$(milliseconds log watched)
    row "\`diff\` over one of $1 changes, ms" "$diff_ms"
    row "\`log\` of one file among $1 changes, ms" "$log_ms"
    discard_subject
}

compare_queries() {
    local diff_ms log_ms small_diff_ms small_log_ms
    measure_queries $(($1 / 100 + 1))
    small_diff_ms=$diff_ms small_log_ms=$log_ms
    measure_queries "$1"
    row "\`diff\`, large store to small" "$(calculate "$diff_ms / $small_diff_ms")" '<' 2
    row "\`log\`, large store to small" "$(calculate "$log_ms / $small_log_ms")" '<' 2
}

# write_noise FILE MIB
write_noise() {
    local mib
    for ((mib = 0; mib < $2; mib++)); do
        echo "$TMPDIR/noise"
    done | xargs -d '\n' cat >"$1"
}

measure_prune() {
    say "pruning $1 MiB"
    start_subject memtablefs
    echo tagged >"$MNT/small"
    in_mount tag kept
    write_noise "$MNT/large" "$1"
    rm "$MNT/large" "$MNT/small"
    row "\`prune --all\` of $1 deleted MiB, s" "$(seconds in_mount prune --all --yes)"
    row "The store afterwards, MiB" "$(store_mib)" '<' 16
    [[ $(<"$MNT/.snapshots/kept/small") == tagged ]] || die "the tag reads wrong"
    discard_subject
}

# Writes eight times the cap, a 32nd of it at a time.
measure_cap() {
    local file_mib=$(($1 / 256 + 1)) round
    local cap_mib=$((file_mib * 32))
    say "rewriting under max_history=${cap_mib}M"
    mkdir "$MNT" "$BACKING"
    mount_store -o "max_history=${cap_mib}M"
    for ((round = 0; round < 256; round++)); do
        write_noise "$MNT/file" $file_mib
        ((round < 64 || round % 4 > 0)) || jq .history_bytes "$MNT/.memtable/stats"
    done | sort -n >"$TMPDIR/sizes"
    row "History under a cap of $cap_mib MiB: least, to the cap" \
        "$(calculate "$(head -n 1 "$TMPDIR/sizes") / ($cap_mib * 2^20)")"
    row "History under a cap of $cap_mib MiB: most, to the cap" \
        "$(calculate "$(tail -n 1 "$TMPDIR/sizes") / ($cap_mib * 2^20)")" '<' 1.5
    discard_subject
}

head -c 1M /dev/urandom >"$TMPDIR/noise"
echo '| Measure | Value | Target |'
echo '|---|--:|---|'
measure_restore "${1:-$(scaled 50000)}"
compare_queries "${2:-$(scaled 1000000)}"
measure_prune "${3:-$(scaled 3072)}"
measure_cap "${3:-$(scaled 3072)}"
