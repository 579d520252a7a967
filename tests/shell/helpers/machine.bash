# What a test may need from the machine. Without it, the test shows as skipped.

# Accounts that every Debian has. fusermount3 refuses a user without a name.
FIRST_USER=nobody
SECOND_USER=daemon

require_root() {
    ((EUID == 0)) || skip "needs root"
}

require_fuse() {
    [[ -r /dev/fuse && -w /dev/fuse ]] || skip "needs access to /dev/fuse"
}

# require_tools COMMAND...
require_tools() {
    local tool
    for tool; do
        command -v "$tool" >/dev/null || skip "needs $tool"
    done
}

# Comes before as_user, as_other_user and mount_as_user.
require_users() {
    require_root
    as_user test -w /dev/fuse || skip "needs /dev/fuse open to users: use tests/shell/run.sh"
    # The checkout may be out of their reach.
    cp --remove-destination "$MEMTABLEFS" "$TEST_DIR/.bin/memtablefs"
}

# as_user COMMAND...: a normal user, for programs only. For redirections use `as_user sh -c`.
as_user() {
    run_as "$FIRST_USER" "$@"
}

as_other_user() {
    run_as "$SECOND_USER" "$@"
}

# run_as USER COMMAND..., where an empty name is the user who runs the tests.
run_as() {
    local prefix=()
    [[ -z $1 ]] || read -ra prefix < <(become "$1")
    "${prefix[@]}" "${@:2}"
}

# Prints the words that run a command as that user. `env` finds the command once root's
# capabilities are gone. A coverage build complains unless it has a place for its counters.
become() {
    echo setpriv --reuid="$1" --regid="$(id -g "$1")" --clear-groups \
        env "GCOV_PREFIX=$TEST_DIR/.counters/$1"
}

# small_disk SIZE mounts a tmpfs on $DISK and moves $STORE there.
small_disk() {
    require_root
    export DISK=$TEST_DIR/disk STORE=$TEST_DIR/disk/store
    mkdir "$DISK"
    mount -t tmpfs -o "size=$1,mode=755" tmpfs "$DISK" || skip "needs to mount a tmpfs"
}
