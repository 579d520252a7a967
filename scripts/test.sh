#!/usr/bin/env bash
# Usage: scripts/test.sh [plain | asan | tsan | coverage]
# Installs what is missing, builds, and runs every test: meson's, then bats on real mounts.
#   asan       under AddressSanitizer and UndefinedBehaviorSanitizer, in build-asan, without the
#              tests of installing and of the manual
#   tsan       only the tests marked as threaded, under ThreadSanitizer, in build-tsan
#   coverage   with counters, in build-coverage, for scripts/coverage.sh
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

(($# <= 1)) || usage
variant=${1:-plain}
export BUILD_DIR=$ROOT/build-$variant
meson_filter=() bats_filter=() targets=()
sanitizing=(-Doptimization=1 -Ddebug=false -Dc_args=-g1) # line numbers are enough for a report
case $variant in
plain) BUILD_DIR=$ROOT/build options=() ;;
asan) options=('-Db_sanitize=address,undefined' "${sanitizing[@]}") ;;
tsan)
    options=(-Db_sanitize=thread "${sanitizing[@]}")
    meson_filter=(--suite threaded) bats_filter=(--filter-tags threaded)
    targets=(fs/cli/memtablefs tests/shell/{syscalls,mount_model}) # meson builds its own few
    ;;
coverage) options=(-Db_coverage=true -Doptimization=0 -Dc_args=-fprofile-update=atomic) ;;
*) usage ;;
esac
logs=$BUILD_DIR/test-logs

# Older sanitizer runtimes cannot cope with the address randomisation of newer kernels.
launcher=()
if [[ $variant == ?san ]] && setarch --addr-no-randomize true 2>/dev/null; then
    launcher=(setarch --addr-no-randomize)
fi

run_meson_tests() {
    rm -f "$BUILD_DIR/meson-logs/testlog.json"
    UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 "${launcher[@]}" \
        meson test -C "$BUILD_DIR" --print-errorlogs "${meson_filter[@]}"
}

# Prints "passed failed skipped" for each program: its cmocka cases, or itself if it has none.
count_meson_tests() {
    jq --raw-output '
        def cases(word): [.stdout // "" | scan("(?m)^\\[ +" + word + " +\\]")] | length;
        if .result == "SKIP" then [0, 0, 1]
        elif .result != "OK" then [cases("OK"), ([cases("FAILED"), 1] | max), cases("SKIPPED")]
        elif cases("RUN") == 0 then [1, 0, 0]
        else [cases("OK"), 0, cases("SKIPPED")] end | @tsv
    ' "$BUILD_DIR/meson-logs/testlog.json"
}

run_bats_file() {
    local log=$logs/${1##*/}.tap
    if ! "${launcher[@]}" "$ROOT/tests/shell/run.sh" --tap --timing "${bats_filter[@]}" "$1" \
        &>"$log" </dev/null; then
        grep -q '^not ok' "$log" || echo "not ok 0 bats itself failed" >>"$log"
    fi
    printf '\n%s\n%s\n' "${1#"$ROOT"/}" "$(<"$log")"
}

# One file more than there are cores, since the tests also wait for the disk.
run_bats_tests() {
    local file
    for file in "$ROOT"/tests/shell/*.bats; do
        [[ $variant != asan ]] || ! grep -q '^# bats file_tags=packaging' "$file" || continue
        [[ $variant != tsan ]] || grep -q '^# bats .*threaded' "$file" || continue
        while (($(jobs -rp | wc -l) > $(nproc))); do
            wait -n
        done
        run_bats_file "$file" &
    done
    wait
}

count_bats_tests() {
    find "$logs" -name '*.tap' -exec cat {} + |
        awk '/^not ok /{ print 0, 1, 0 } /^ok /{ print / # skip/ ? "0 0 1" : "1 0 0" }'
}

install_packages build test
install_mtab
configure "$BUILD_DIR" -Dtests=true "${options[@]}"
rm -rf "$logs"
build "$BUILD_DIR" "${targets[@]}"
mkdir "$logs"

status=0
run_meson_tests || status=1
run_bats_tests
{ count_meson_tests && count_bats_tests; } >"$logs/counts"
echo
summarize "$logs/counts" || status=1
exit "$status"
