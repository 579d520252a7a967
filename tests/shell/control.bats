# Commands that run in the daemon: who may, and what ends them.
load helpers
load commands

# start_following [ARGUMENT...] returns once $FOLLOWER has listed a save in $TEST_DIR/followed.
start_following() {
    : >"$TEST_DIR/followed"
    memtablefs log --follow "$@" >"$TEST_DIR/followed" 2>"$TEST_DIR/complaints" 3>&- &
    FOLLOWER=$!
    wait_until test -s "$TEST_DIR/followed"
}

connections() {
    find "/proc/$DAEMON_PID/fd" -lname 'socket:*' | wc -l
}

connections_are() {
    (($(connections) == $1))
}

# bats test_tags=threaded
@test "log --follow lists recent saves, then new ones, and ends with the mount" {
    mount_fs
    echo one >old
    start_following --json
    echo two >new
    rm old
    wait_until grep -q delete "$TEST_DIR/followed"
    assert_equal "$(jq -r '.op + ":" + .path' "$TEST_DIR/followed" | xargs)" \
        "create:old create:new delete:old"
    cd "$TEST_DIR"
    memtablefs umount "$MNT"
    wait "$FOLLOWER"
    assert_content "$TEST_DIR/complaints" ""
}

@test "log --follow ends when its reader does" {
    mount_fs
    echo one >file
    assert_contains "$(memtablefs log --follow | head -n 1)" file
}

@test "a client that dies ends its command" {
    mount_fs
    echo one >file
    local idle
    idle=$(connections)
    start_following
    connections_are $((idle + 1))
    kill -KILL "$FOLLOWER"
    refute wait "$FOLLOWER" 2>/dev/null
    wait_until connections_are "$idle"
}

@test "a client that dies ends a comparison that is taking long" {
    mount_fs
    echo one >file
    memtablefs tag start
    echo two >file
    printf '#!/bin/sh\necho $$ >"%s"\nexec sleep 600\n' "$TEST_DIR/child" >"$TEST_DIR/.bin/diff"
    chmod +x "$TEST_DIR/.bin/diff"
    memtablefs diff start -p >/dev/null 3>&- &
    wait_until test -s "$TEST_DIR/child"
    kill "$!"
    wait_until test ! -e "/proc/$(<"$TEST_DIR/child")"
    rm "$TEST_DIR/.bin/diff"
}

@test "a daemon that dies fails its commands, and its socket does no harm" {
    mount_fs
    echo one >file
    start_following
    kill_daemon
    refute wait "$FOLLOWER"
    assert_contains "$(cat complaints)" "the mount ended before the command did"
    [[ -S $STORE/control.sock ]]
    fails_with "mount it again" memtablefs log "$MNT/file"
    assert_contains "$(memtablefs -C "$STORE" log)" file
    remount_fs
    assert_equal "$(status_field pid)" "$DAEMON_PID"
    unmount_fs
    [[ ! -e $STORE/control.sock ]]
}

# bats test_tags=threaded
@test "a reader that stalls blocks neither changes, commands nor the unmount" {
    mount_fs
    seq 500000 >large
    mkfifo "$TEST_DIR/pipe"
    memtablefs diff 0 -p >"$TEST_DIR/pipe" 2>"$TEST_DIR/complaints" 3>&- &
    local client=$! reader
    exec {reader}<"$TEST_DIR/pipe"
    read -r -u "$reader"
    echo more >other
    memtablefs restore 0 large
    cd "$TEST_DIR"
    memtablefs umount "$MNT"
    cat <&"$reader" >/dev/null
    refute wait "$client"
    assert_contains "$(cat complaints)" "the mount ended before the command did"
}

# bats test_tags=threaded
@test "many commands run at once, on a mount and on a store" {
    mount_fs
    echo one >file
    seq -f mounted-%g 24 | xargs -P 8 -n 1 memtablefs tag
    unmount_fs
    seq -f unmounted-%g 4 | xargs -P 4 -n 1 memtablefs -C "$STORE" tag
    assert_equal "$(status_field tags -C "$STORE")" 28
}

@test "commands work where the store cannot hold a socket" {
    mount_fs
    unmount_fs
    echo mine >"$STORE/control.sock"
    remount_fs
    assert_equal "$(status_field pid)" "$DAEMON_PID"
    unmount_fs
    assert_content "$STORE/control.sock" mine
}

@test "a disk with no room for the socket still mounts and answers" {
    small_disk 64m
    mount_fs
    echo one >file
    unmount_fs
    mount -o remount,nr_inodes="$(df --output=iused "$DISK" | tail -n 1 | tr -d ' ')" "$DISK"
    expect_warning 'No space left'
    remount_fs
    [[ ! -e $STORE/control.sock ]]
    assert_equal "$(logged .path)" file
}

@test "a read-only mount answers commands that read, and refuses the rest" {
    mount_fs
    echo one >file
    remount_fs -o ro
    [[ ! -e $STORE/control.sock ]]
    assert_equal "$(logged .path)" file
    fails_with "is mounted read-only" memtablefs restore 0 file
}

@test "only the owner and root may run commands" {
    require_users
    mount_as_user
    as_user touch "$MNT/file"
    as_user memtablefs restore 0 "$MNT/file"
    assert_equal "$(as_user memtablefs -C "$MNT" log -n 1 --json | jq .uid)" "$(id -u "$FIRST_USER")"
    memtablefs -C "$STORE" status
    fails_with "only the mount's owner and root" as_other_user memtablefs log "$MNT"
    chmod 755 "$STORE"
    chmod 666 "$STORE/control.sock"
    fails_with "only the mount's owner and root" as_other_user memtablefs log "$MNT"
}

@test "a command for a moved store never reaches the one that took its place" {
    mount_fs
    mv "$STORE" "$TEST_DIR/moved"
    fails_with "where it was when it was mounted" memtablefs status
    mkdir "$TEST_DIR/second"
    MNT=$TEST_DIR/second mount_fs
    fails_with "not this mount" memtablefs -C "$MNT" prune --all --yes
    MNT=$TEST_DIR/second unmount_fs
    rm -r "$STORE"
    mv moved "$STORE"
}

@test "a mount bounds its running commands, and takes more when one ends" {
    mount_fs
    echo one >file
    local idle count
    idle=$(connections)
    for ((count = 0; count < 64; count++)); do
        memtablefs log --follow >/dev/null 3>&- &
    done
    wait_until connections_are $((idle + 64))
    fails_with "running 64 commands already" memtablefs status
    kill "$!"
    wait_until memtablefs status
}

# interrupt ARGUMENT...: ends the client of a command that has begun. The daemon stands still for
# longer than a command waits before it first reports its progress, and so looks for its client.
interrupt() {
    local threads=("/proc/$DAEMON_PID/task"/*) now=() client
    memtablefs "$@" &>/dev/null 3>&- &
    client=$!
    until ((${#now[@]} > ${#threads[@]})) || [[ ! -d /proc/$client ]]; do
        now=("/proc/$DAEMON_PID/task"/*)
    done
    sleep 0.01
    kill -STOP "$DAEMON_PID"
    kill -TERM "$client" 2>/dev/null || true
    sleep 0.4
    kill -CONT "$DAEMON_PID"
    wait "$client" || true
}

@test "an interrupted restore, purge or prune leaves a sound store, and a second run finishes it" {
    mount_fs -o memtable_size=64K
    mkdir d
    echo kept >kept
    seq 1500 | split -l 1 -a 3 - d/
    local whole
    whole=$(current_seq)
    rm -r d

    interrupt restore "$whole" d
    [[ ! -e d ]] || diff -r d ".snapshots/$whole/d"
    memtablefs restore "$whole" d
    diff -r d ".snapshots/$whole/d"

    interrupt purge d --yes
    memtablefs purge d --yes || fails_with 'no history' memtablefs log d
    assert_equal "$(find . ".snapshots/$whole" -type f -printf '%P\n')" $'kept\nkept'

    interrupt prune --all --yes
    memtablefs prune --all --yes
    refute test -e ".snapshots/$whole"
    assert_content kept kept
    unmount_fs
    memtablefs check "$STORE"
}
