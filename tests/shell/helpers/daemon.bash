# Mounts $STORE on $MNT; for a second mount, set both for the call. The daemon runs with -f as a
# child of the test, so that its messages ($DAEMON_LOG) and its exit status are seen. Call these
# directly, not through `run`.

declare -gA DAEMON_OF=() OPTIONS_OF=() USER_OF=() DESCRIPTORS_OF=()
declare -ga EXPECTED_WARNINGS=()
declare -g DAEMON_LOG

# mount_fs [ARGUMENT...] mounts, sets $DAEMON_PID and enters $MNT.
mount_fs() {
    start_daemon '' "$@" && cd "$MNT" || return
}

# The same for the user of as_user, but stays outside: without allow_other root may not enter.
mount_as_user() {
    mkdir -p "$STORE"
    chown "$FIRST_USER:" "$STORE"
    is_in_mount_table || chown "$FIRST_USER:" "$MNT"
    start_daemon "$FIRST_USER" "$@"
}

# Unmounts cleanly, in $TEST_DIR. Fails if the daemon leaked a descriptor or exits with an error.
unmount_fs() {
    local verdict=0
    cd "$TEST_DIR" || return
    if is_in_mount_table; then
        check_descriptors || verdict=1
        run_as "${USER_OF[$MNT]}" memtablefs umount "$MNT" || return
    fi
    wait_for_daemon && return "$verdict"
}

# remount_fs [ARGUMENT...]: without any, those of the last mount. Empties the kernel's caches.
remount_fs() {
    (($# > 0)) || eval "set -- ${OPTIONS_OF[$MNT]}"
    if [[ -v DAEMON_OF[$MNT] ]]; then
        unmount_fs || return
    fi
    if [[ -n ${USER_OF[$MNT]} ]]; then
        mount_as_user "$@"
    else
        mount_fs "$@"
    fi
}

# kill -9. The dead mount stays, for mount_fs or remount_fs to clear.
kill_daemon() {
    cd "$TEST_DIR" || return
    kill -KILL "${DAEMON_OF[$MNT]}"
    wait_for_daemon 137
}

# wait_for_daemon [EXIT STATUS], after the test ended it in some other way.
wait_for_daemon() {
    local exit_status=0
    wait "${DAEMON_OF[$MNT]}" 2>/dev/null || exit_status=$?
    unset 'DAEMON_OF[$MNT]'
    ((exit_status == ${1:-0})) || fail "the daemon's exit status is $exit_status"
}

# expect_warning REGEX allows such lines from the daemon. Any other line fails the test.
expect_warning() {
    EXPECTED_WARNINGS+=(-e "$1")
}

current_seq() {
    cat "$MNT/.memtable/seq"
}

# The path of the present under .snapshots.
snapshot() {
    local seq
    seq=$(current_seq) && echo "$MNT/.snapshots/$seq"
}

# True for a dead mount too.
is_in_mount_table() {
    grep -qF " ${MNT// /\\040} " /proc/self/mountinfo
}

start_daemon() {
    local user=$1 prefix=()
    shift
    require_fuse
    cd "$TEST_DIR" || return
    [[ -z $user ]] || read -ra prefix < <(become "$user")
    "${prefix[@]}" memtablefs mount "$STORE" "$MNT" -f "$@" >>"$DAEMON_LOG" 2>&1 3>&- 4>&- &
    DAEMON_PID=$!
    DAEMON_OF[$MNT]=$DAEMON_PID
    OPTIONS_OF[$MNT]=${*@Q}
    USER_OF[$MNT]=$user
    wait_until serves_or_died || return
    if [[ ! -d /proc/$DAEMON_PID ]]; then
        unset 'DAEMON_OF[$MNT]'
        fail "the daemon did not start" || return
    fi
    DESCRIPTORS_OF[$MNT]=$(suspect_descriptors)
}

# statfs is never cached, so a dead mount cannot pass for a new one.
serves_or_died() {
    [[ ! -d /proc/$DAEMON_PID ]] ||
        [[ $(run_as "${USER_OF[$MNT]}" stat -f -c %T "$MNT" 2>/dev/null) == fuse* ]]
}

# The store's files come and go, so they count only when deleted or open more than twice.
suspect_descriptors() {
    local targets
    targets=$(find "/proc/${DAEMON_OF[$MNT]}/fd" -type l -printf '%l\n' 2>/dev/null)
    awk -v dir="$TEST_DIR/" '
        $0 != "/dev/fuse" && (index($0, dir) != 1 || / \(deleted\)$/ || ++seen[$0] > 2)
    ' <<<"$targets" | sort
}

new_descriptors() {
    comm -13 <(echo "${DESCRIPTORS_OF[$MNT]}") <(suspect_descriptors)
}

has_no_new_descriptors() {
    [[ -z $(new_descriptors) ]]
}

# A connection or a table may be closed a moment after its last use.
check_descriptors() {
    wait_until has_no_new_descriptors || fail "the daemon leaked:" "$(new_descriptors)"
}

check_daemon_log() {
    local unexpected
    unexpected=$(grep -avE -e '^$' "${EXPECTED_WARNINGS[@]}" "$DAEMON_LOG")
    [[ -z $unexpected ]] || fail "the daemon said:" "$unexpected"
}
