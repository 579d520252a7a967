# For bats tests on real mounts: `load helpers`.
#
# Each test gets a directory $TEST_DIR, which is also the working directory, with an empty $MNT and
# no $STORE yet. `memtablefs` is the program under test. A file with a setup() of its own calls
# begin_test first. Afterwards all that the test started is ended, unmounted and removed, and the
# test fails on a timeout, a sanitizer's report, a daemon's warning or a leaked descriptor.
#
#   BUILD_DIR      the build under test (build)
#   MEMTABLEFS     the program ($BUILD_DIR/fs/cli/memtablefs)
#   TEST_TIMEOUT   seconds for each test (120)

bats_require_minimum_version 1.5.0

PROJECT_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD_DIR=$(realpath -m "${BUILD_DIR:-$PROJECT_DIR/build}")
MEMTABLEFS=$(realpath -m "${MEMTABLEFS:-$BUILD_DIR/fs/cli/memtablefs}")
export BUILD_DIR MEMTABLEFS

# shellcheck source=helpers/assertions.bash
source "$PROJECT_DIR/tests/shell/helpers/assertions.bash"
# shellcheck source=helpers/daemon.bash
source "$PROJECT_DIR/tests/shell/helpers/daemon.bash"
# shellcheck source=helpers/machine.bash
source "$PROJECT_DIR/tests/shell/helpers/machine.bash"
# shellcheck source=helpers/processes.bash
source "$PROJECT_DIR/tests/shell/helpers/processes.bash"
# shellcheck source=helpers/trees.bash
source "$PROJECT_DIR/tests/shell/helpers/trees.bash"

setup() {
    begin_test
}

teardown() {
    end_test
}

begin_test() {
    [[ -x $MEMTABLEFS ]] || fail "$MEMTABLEFS is not built"
    umask 022
    TEST_DIR=$(realpath "$(mktemp -d -t memtablefs-test.XXXXXX)")
    export TEST_DIR STORE=$TEST_DIR/store MNT=$TEST_DIR/mnt LC_ALL=C.UTF-8
    export PATH=$TEST_DIR/.bin:$BUILD_DIR/tests/shell:$PATH
    DAEMON_LOG=$TEST_DIR/.daemon.log
    chmod 755 "$TEST_DIR"
    mkdir "$MNT" "$TEST_DIR/.bin"
    mkdir -m 1777 "$TEST_DIR/.reports" "$TEST_DIR/.counters"
    ln -s "$MEMTABLEFS" "$TEST_DIR/.bin/memtablefs"
    : >"$DAEMON_LOG"

    # In files, a report is seen even when its process has no stderr or was expected to fail.
    # gcc's UBSan ignores log_path beside ASan, so it aborts, and ASan reports that.
    local options=log_path=$TEST_DIR/.reports/sanitizer:halt_on_error=1:exitcode=99
    export ASAN_OPTIONS=$options:handle_abort=1 UBSAN_OPTIONS=$options:abort_on_error=1
    export TSAN_OPTIONS=$options

    start_watchdog "${TEST_TIMEOUT:-120}"
    cd "$TEST_DIR" || return
}

end_test() {
    local verdict=0 target
    trap - DEBUG # bats' tracing of each command is slow, and every failure here names its cause
    [[ -n ${TEST_DIR-} ]] || return 0
    cd "$TEST_DIR" || return
    end_clients
    for target in "${!DAEMON_OF[@]}"; do
        MNT=$target unmount_fs || verdict=1
    done
    end_everything
    check_daemon_log || verdict=1
    if compgen -G "$TEST_DIR/.reports/*"; then
        cat "$TEST_DIR"/.reports/*
        verdict=1
    fi
    remove_test_directory || verdict=1
    return "$verdict"
}

remove_test_directory() {
    local target
    cd / || return
    while read -r target; do
        target=$(printf %b "$target")
        if ((EUID == 0)); then
            umount --lazy --no-canonicalize --internal-only "$target"
        else
            fusermount3 -u -z "$target"
        fi
    done < <(findmnt --raw --noheadings --output TARGET | grep -F "$TEST_DIR/" | tac)
    chmod -R u+rwX "$TEST_DIR"
    rm -rf --one-file-system "$TEST_DIR"
}
