#!/usr/bin/env bash
# Usage: scripts/soak.sh [crashes | faults | kills]...
# The long form of the durability tests; without an argument, all of it.
#   crashes   simulated crashes: CRASHES (100000), half on the engine and half on the filesystem
#   faults    every failed call, failed allocation and flipped byte of a workload, and full disks
#   kills     KILLS (500) rounds of kill -9 under concurrent writers on a real mount
# TEST_SEED is the first seed (random). A failure prints its own. BUILD_DIR picks the build.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

export BUILD_DIR=${BUILD_DIR:-$ROOT/build} TEST_SEED=${TEST_SEED:-$SRANDOM}
CRASHES=${CRASHES:-100000} KILLS=${KILLS:-500}
PROGRAMS=$BUILD_DIR/tests/fault

# sweep_both PATTERN runs the matching sweeps on the engine and the filesystem side by side.
sweep_both() {
    local status=0
    "$PROGRAMS/sweep_test" "engine $1" &
    "$PROGRAMS/sweep_test" "tree $1" || status=1
    wait $! && return "$status"
}

soak_crashes() {
    TEST_CRASHES=$((CRASHES / 2)) sweep_both crashes
    TEST_CRASHES=$((CRASHES / 20)) sweep_both 'crashes with threads'
    TEST_ROUNDS=$((CRASHES / 2000 + 1)) "$PROGRAMS/writers_test"
}

soak_faults() {
    TEST_ROUNDS=1 sweep_both 'fault *'
    TEST_ROUNDS=40 "$PROGRAMS/full_disk_test"
}

soak_kills() {
    TEST_ROUNDS=$KILLS TEST_TIMEOUT=$((60 + 5 * KILLS)) \
        "$ROOT/tests/shell/run.sh" --filter 'concurrent writers' "$ROOT/tests/shell/kill.bats"
}

(($# > 0)) || set -- crashes faults kills
for part; do
    declare -F "soak_$part" >/dev/null || usage
done
install_packages build test
install_mtab
configure "$BUILD_DIR" -Dtests=true
build "$BUILD_DIR" fs/cli/memtablefs tests/fault/{write_and_kill,{sweep,writers,full_disk}_test}
for part; do
    started=$SECONDS
    say "$part, from TEST_SEED=$TEST_SEED"
    "soak_$part"
    say "$part: passed in $((SECONDS - started)) s"
done
