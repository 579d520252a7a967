# Starting and ending a mount, and what is refused.

load helpers

# shellcheck disable=SC2154 # run sets stderr and stderr_lines
# refused PART ARGUMENT...: the mount fails in one line that says PART, and changes nothing.
refused() {
    local part=$1 before
    shift
    before=$(state_of_things)
    run --separate-stderr run_as "${MOUNTING_USER-}" memtablefs mount "$@"
    ((status != 0)) || fail "mounted: $*"
    assert_equal "$output" ''
    assert_equal "${#stderr_lines[@]}" 1
    assert_contains "$stderr" "$part"
    assert_equal "$(state_of_things)" "$before"
}

state_of_things() {
    find "$TEST_DIR" -xdev ! -path "$TEST_DIR/.*" -printf '%p %y %m\n' | sort
    grep -F "$TEST_DIR" /proc/self/mountinfo || true
}

daemon_pid() {
    jq .pid "$MNT/.memtable/stats"
}

@test "a background mount with relative paths serves at once, from a private store" {
    require_fuse
    memtablefs mount store ./mnt/
    echo one >mnt/f
    assert_equal "$(stat -c %a store)" 700
    assert_equal "$(findmnt --noheadings --raw --output FSTYPE,SOURCE mnt)" "fuse.memtablefs $STORE"
    assert_equal "$(readlink "/proc/$(daemon_pid)/cwd")" /
    memtablefs umount mnt
    refute is_in_mount_table
    flock --nonblock store true
    mount_fs
    assert_content f one
}

@test "a background mount holds none of its caller's files" {
    require_fuse
    assert_equal "$(memtablefs mount store mnt 2>&1 7>&1)" ''
    memtablefs umount mnt
}

@test "paths may hold spaces, commas and backslashes" {
    require_fuse
    mkdir 'a b,c\d'
    memtablefs mount 'st ore,ro\x' 'a b,c\d'
    echo one >'a b,c\d/f'
    memtablefs -C 'a b,c\d' flush
    memtablefs umount 'a b,c\d'
}

@test "a missing mount point, or one that is a file, is refused" {
    refused "$TEST_DIR/nowhere does not exist" store nowhere
    touch file
    refused 'not a directory' store file
}

@test "a store inside its mount point is refused, by any path" {
    ln -s mnt link
    refused 'inside its own mount point' mnt/store mnt
    refused 'inside its own mount point' link/store mnt
    refused 'inside its own mount point' mnt mnt
    refused 'is inside the store' . mnt
}

@test "a directory that holds something else is refused" {
    require_fuse
    mkdir store
    echo mine >store/notes
    refused "$STORE" store mnt
    refused "$STORE" store mnt -f
    refused "$STORE/notes" store/notes mnt
    assert_content store/notes mine
}

@test "a store in use is refused, naming its holder" {
    mount_fs
    cd "$TEST_DIR"
    mkdir second
    refused "in use by process $DAEMON_PID" store second
    refused "in use by process $DAEMON_PID" store mnt
    refused 'already' other mnt
}

@test "a bad option is refused" {
    refused "unknown mount option 'colour'" store mnt -o ro,colour
    assert_equal "$status" 2
    refused "'1x'" store mnt -o memtable_size=1x
    refused memtable_size store mnt -o memtable_size=1
    refused 'needs a value' store mnt -o keep
    refused 'art or skiplist' store mnt -o index=btree
    refused 'unmount it first' store mnt -o remount,ro
    refused "unknown mount option 'fsname=x'" store mnt -o fsname=x
}

@test "a user without access to FUSE is refused" {
    require_users
    chown "$FIRST_USER:" . mnt
    cp -a /dev/fuse .closed
    chmod 600 .closed
    run unshare --mount sh -c "mount --bind .closed /dev/fuse &&
        $(become "$FIRST_USER") memtablefs mount store mnt"
    assert_equal "$status ${#lines[@]}" '1 1'
    assert_contains "$output" '/dev/fuse'
    refute test -e store
}

@test "what fusermount3 refuses is said in one line" {
    require_users
    mkdir -m 777 open
    MOUNTING_USER=$FIRST_USER refused 'write access' open/store mnt
}

@test "a dead mount is cleared, even with a process inside" {
    mount_fs
    echo one >f
    exec 5<f
    kill_daemon
    fails_with 'not connected' stat -f "$MNT"
    mount_fs
    exec 5<&-
    assert_content f one
    assert_equal "$(grep -cF " $MNT " /proc/self/mountinfo)" 1
}

@test "a daemon that is killed while it drops the kernel's caches does not stay stuck" {
    require_root
    mount_fs
    mkdir d
    local empty full round
    empty=$(current_seq)
    for round in 1 2 3; do
        (cd d && seq 2000 | xargs touch)
        cd "$TEST_DIR"
        # Each lookup holds the lock of d, which dropping a name of it waits for.
        for _ in 1 2 3; do
            bash -c 'cd "$0" && while ((++i < 100000)); do test -e "$$-$i"; done' "$MNT/d" 3>&- &
        done
        full=$(current_seq)
        memtablefs restore "$empty" "$MNT/d" 2>/dev/null 3>&- &
        while kill -0 $! && [[ $(<"$MNT/.memtable/seq") == "$full" ]]; do :; done 2>/dev/null
        kill -KILL "$DAEMON_PID"
        timeout 20 memtablefs umount "$MNT" || fail "stuck in round $round" "$(umount -f "$MNT" 2>&1)"
        wait_for_daemon 137
        end_clients
        mount_fs
    done
}

@test "unmounts that were refused leave no connection waiting" {
    require_tools ss
    mount_fs
    for _ in 1 2 3; do
        fails_with 'is busy' memtablefs umount "$MNT"
    done
    queue_is_empty() {
        [[ $(ss -Hxlp | awk -v me="pid=$DAEMON_PID," '/exit.sock/ && index($0, me) { print $3 }') == 0 ]]
    }
    wait_until queue_is_empty
}

@test "umount clears a dead mount, and refuses what is busy or no mount" {
    mount_fs
    mkdir d
    fails_with 'not the mount point' memtablefs umount d
    fails_with 'is busy' memtablefs umount "$MNT"
    echo still >f
    kill_daemon
    memtablefs umount mnt/
    refute is_in_mount_table
    fails_with 'not the mount point' memtablefs umount mnt
}

@test "umount says so when a bind mount keeps the store in use" {
    require_root
    mount_fs
    cd "$TEST_DIR"
    mkdir bound
    mount --bind mnt bound
    fails_with 'keeps the store' memtablefs umount mnt
    memtablefs umount bound
    wait_for_daemon
}

@test "umount fails if the daemon dies before it has closed the store" {
    mount_fs
    cd "$TEST_DIR"
    kill -STOP "$DAEMON_PID"
    memtablefs umount mnt 2>.said &
    local umount=$!
    wait_until refute is_in_mount_table 2>/dev/null
    kill_daemon
    refute wait "$umount"
    assert_contains "$(<.said)" 'the daemon died'
}

@test "a mount straight after fusermount3 -u waits for the last daemon" {
    require_fuse
    for round in 1 2 3 4 5; do
        memtablefs mount store mnt
        echo "$round" >>mnt/f
        fusermount3 -u mnt
    done
    mount_fs
    assert_content f "$(seq 5)"
}

@test "a mount waits for a lock that is about to be released" {
    mount_fs
    unmount_fs
    flock store sh -c 'touch .locked; sleep 0.5' &
    wait_until test -e .locked
    mount_fs
}

@test "SIGTERM unmounts and loses nothing, with files open" {
    mount_fs
    echo old >emptied
    exec 5>kept 6>emptied 7<.memtable/seq 8<"$(snapshot)/emptied"
    echo one >&5
    cd "$TEST_DIR"
    kill -TERM "$DAEMON_PID"
    wait_for_daemon
    exec 5>&- 6>&- 7<&- 8<&-
    refute is_in_mount_table
    mount_fs
    assert_content kept one
    assert_content emptied ''
}

@test "SIGTERM leaves alone what has been mounted in its place" {
    require_root
    mount_fs
    touch f
    exec 5<f
    cd "$TEST_DIR"
    umount --lazy "$MNT"
    mount -t tmpfs tmpfs "$MNT" || skip "needs to mount a tmpfs"
    kill -TERM "$DAEMON_PID"
    wait_for_daemon
    exec 5<&-
    assert_equal "$(stat -f -c %T "$MNT")" tmpfs
}

@test "SIGTERM saves the pages that were dirtied through a mapping" {
    mount_fs
    syscalls stop_with_dirty_mapping &>/dev/null 3>&- &
    wait_until grep -q '^State:.T' "/proc/$!/status"
    cd "$TEST_DIR"
    kill -TERM "$DAEMON_PID"
    wait_for_daemon
    mount_fs
    assert_equal "$(tr -s a <mapped)" a
}

@test "an idle mount comes to a complete rest" {
    mount_fs
    echo one >f
    sync f
    switches() { cat "/proc/$DAEMON_PID"/task/*/schedstat; }
    rests() {
        local before
        before=$(switches)
        sleep 0.5
        [[ $(switches) == "$before" ]]
    }
    wait_until rests
}

@test "a normal user mounts, works, browses and unmounts" {
    require_users
    mount_as_user
    as_user sh -ec 'cd mnt; echo one >f; rm f'
    assert_equal "$(as_user cat "mnt/.snapshots/$(($(as_user cat mnt/.memtable/seq) - 1))/f")" one
    fails_with 'Permission denied' as_other_user ls mnt
    refute as_other_user memtablefs umount mnt
    as_user sh -c 'cd mnt && memtablefs umount . 2>&1; true' >said
    assert_contains "$(<said)" 'is busy'
    kill_daemon
    mount_as_user
}
