#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]]
# Runs libFuzzer under ASan and UBSan on each target, or on all, for 600 seconds each by default.
# Corpora, logs and the inputs that failed are kept in build-fuzz/findings.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

seconds=${1:-600}
[[ $seconds =~ ^[1-9][0-9]*$ ]] || usage
BUILD=$ROOT/build-fuzz
FUZZER=$BUILD/tests/fuzz/fuzzer
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1

fuzz() {
    local target=$1 place=$BUILD/findings/$1
    mkdir -p "$place/corpus"
    # The entropic schedule is quadratic in the features seen, and a whole store has thousands.
    if FUZZ_TARGET=$target FUZZ_SEEDS=$place/corpus "$FUZZER" -max_total_time="$seconds" \
        -entropic=0 -timeout=20 -artifact_prefix="$place/" "$place/corpus" &>"$place/log"; then
        say "$target: $(tail -n 1 "$place/log")"
    else
        grep -av '^#[0-9]' "$place/log" | tail -n 60 >&2
        say "$target: FAILED; to repeat it: FUZZ_TARGET=$target $FUZZER INPUT"
        touch "$BUILD/findings/failed"
    fi
}

install_packages build test fuzz
CC=clang configure "$BUILD" -Db_sanitize=address,undefined -Db_lundef=false -Doptimization=1 \
    -Dc_args=-fsanitize=fuzzer-no-link
build "$BUILD" tests/fuzz/fuzzer

mapfile -t known < <(env -u FUZZ_TARGET "$FUZZER")
((${#known[@]} > 0)) || die "the fuzzer does not start"
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=("${known[@]}")
for target in "${targets[@]}"; do
    [[ " ${known[*]} " == *" $target "* ]] || die "no target $target; there are: ${known[*]}"
done

rm -f "$BUILD/findings/failed"
for target in "${targets[@]}"; do
    while (($(jobs -rp | wc -l) >= $(nproc))); do
        wait -n
    done
    fuzz "$target" &
done
wait
[[ ! -e $BUILD/findings/failed ]]
