#!/usr/bin/env bash
# Usage: tests/bench/dump.sh [MIB]
# Imports and exports a dump of that size (2048, or BENCH_PERCENT of it), without and with a mount.
# Prints the time, the peak memory and whether progress was shown. Fails if the dump comes back
# changed or the memory reaches 400 MiB. Needs three times the size under TMPDIR.
set -euo pipefail
# shellcheck source=../../scripts/common.bash
source "$(dirname "$0")/../../scripts/common.bash"

MEMORY_LIMIT_MIB=400
SMALL_FILES_PER_MIB=100

size_mib=${1:-$((2048 * ${BENCH_PERCENT:-100} / 100))}
if (($# > 1)) || [[ ! $size_mib =~ ^[1-9][0-9]*$ ]] || ((size_mib < 8 || size_mib >= 8192)); then
    usage
fi
memtablefs=$(realpath -e "${MEMTABLEFS:-${BUILD_DIR:-$ROOT/build}/fs/cli/memtablefs}")
work=$(mktemp -d -t memtablefs-bench.XXXXXX)

clean_up() {
    ! mountpoint -q "$work/mnt" || "$memtablefs" umount "$work/mnt"
    rm -rf --one-file-system "$work"
}
trap clean_up EXIT

u32() {
    local bytes
    printf -v bytes '\\x%02x' $(($1 & 255)) $(($1 >> 8 & 255)) $(($1 >> 16 & 255)) $(($1 >> 24))
    printf %b "$bytes"
}

# entry_head KEY VALUE_SIZE
entry_head() {
    u32 ${#1}
    u32 "$2"
    printf '\0%s' "$1"
}

# Half is one value, a tenth is values of 1 KiB, and the rest values of 4 MiB.
make_dump() {
    local small=$((size_mib * SMALL_FILES_PER_MIB)) middle=$(((size_mib + 9) / 10)) key i
    printf MMT1
    u32 $((1 + middle + small))
    entry_head large $((size_mib << 19))
    head -c $((size_mib << 19)) /dev/urandom
    for ((i = 0; i < middle; i++)); do
        printf -v key middle/%05d $i
        entry_head "$key" $((4 << 20))
        head -c $((4 << 20)) /dev/urandom
    done
    for ((i = 0; i < small; i++)); do
        printf -v key small/%04d/%07d $((i / 1000)) $i
        entry_head "$key" 1024
        printf %1024d $i
    done
}

daemon_peak_kib() {
    local pid
    pid=$("$memtablefs" -C "$work/mnt" status --json | jq .pid)
    awk '/^VmHWM/ { print $2 }' "/proc/$pid/status"
}

# measure LABEL DIRECTORY COMMAND FILE runs it on a terminal, where progress is shown.
measure() {
    local seconds peak_kib progress=no
    local command=(/usr/bin/time -o "$work/time" -f '%e %M' "$memtablefs" -C "$2" "$3" "$4")
    say "$3, $1"
    SHELL=$BASH script --quiet --return --command "${command[*]@Q}" /dev/null \
        </dev/null >"$work/screen" || die "$(<"$work/screen")"
    read -r seconds peak_kib <"$work/time"
    [[ $1 == unmounted ]] || peak_kib=$((peak_kib + $(daemon_peak_kib)))
    ! grep -q '[0-9]%' "$work/screen" || progress=yes
    printf '| %s %d MiB, %s | %s | %d | %s |\n' "$3" "$size_mib" "$1" "$seconds" \
        $((peak_kib / 1024)) $progress
    ((peak_kib / 1024 < MEMORY_LIMIT_MIB)) || verdict=1
}

# round_trip LABEL DIRECTORY
round_trip() {
    measure "$1" "$2" import "$work/dump"
    measure "$1" "$2" export "$work/again"
    cmp "$work/dump" "$work/again" >&2 || die "the export differs from the import"
    rm "$work/again"
}

say "making a dump of $size_mib MiB"
make_dump >"$work/dump"
mkdir "$work/mnt"
verdict=0
echo '| Command | Seconds | Peak MiB, with the daemon | Progress shown |'
echo '|---|--:|--:|---|'

"$memtablefs" mount "$work/store" "$work/mnt"
"$memtablefs" umount "$work/mnt"
round_trip unmounted "$work/store"
rm -r "$work/store"

"$memtablefs" mount "$work/store" "$work/mnt"
round_trip mounted "$work/mnt"
((verdict == 0)) || die "the peak memory is not under $MEMORY_LIMIT_MIB MiB"
