# History is private, and holds no privilege.

load helpers

setup() {
    begin_test
    require_users
}

@test "another user is refused history, whatever the kernel has cached" {
    mount_as_user -o allow_other
    as_user sh -ec 'echo secret >mnt/f; chmod 644 mnt/f'
    local past
    past=$(snapshot)
    as_user chmod 600 mnt/f
    assert_equal "$(as_user cat "$past/f")" secret
    assert_content "$past/f" secret
    as_user ls mnt/.snapshots "$past" mnt/.memtable
    as_other_user ls mnt
    for path in "$past/f" mnt/.memtable/{seq,entries,stats}; do
        fails_with 'Permission denied' as_other_user cat "$path"
    done
    for path in mnt/.snapshots "$past" mnt/.memtable; do
        fails_with 'Permission denied' as_other_user ls "$path"
    done
    fails_with 'Permission denied' as_other_user mkdir mnt/.snapshots/theirs
    cd "$past"
    fails_with 'Permission denied' as_other_user cat f
}

@test "shared_history opens snapshots for reading, under their old permissions" {
    mount_as_user -o allow_other,shared_history
    as_user sh -ec 'cd mnt; echo one >open; echo two >closed; chmod 600 closed; mkdir .snapshots/t'
    assert_equal "$(as_other_user cat mnt/.snapshots/t/open)" one
    assert_contains "$(as_other_user ls mnt/.snapshots)" t
    fails_with 'Permission denied' as_other_user cat mnt/.snapshots/t/closed
    fails_with 'Permission denied' as_other_user cat mnt/.memtable/seq
    fails_with 'Permission denied' as_other_user mkdir mnt/.snapshots/theirs
    fails_with 'Permission denied' as_other_user rmdir mnt/.snapshots/t
}

@test "nothing in a snapshot is setuid or a usable device, even with suid and dev" {
    mount_fs -o allow_other,shared_history,suid,dev
    cp "$(command -v id)" id
    chmod 6755 id
    mknod -m 666 zero c 1 5
    local past
    past=$(snapshot)
    assert_equal "$(as_user ./id -u)" 0
    assert_equal "$(head -c 3 zero | wc -c)" 3
    assert_equal "$(as_user "$past/id" -u)" "$(id -u "$FIRST_USER")"
    assert_equal "$(stat -c %a "$past/id")" 755
    test -c "$past/zero"
    refute head -c 3 "$past/zero"
}

give_capability() {
    setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 "$1"
}

@test "a file capability is in no snapshot" {
    mount_fs
    touch f
    give_capability f
    setfattr -n user.a -v 1 f
    getfattr -n security.capability f
    refute getfattr -n security.capability "$(snapshot)/f"
    assert_equal "$(getfattr --absolute-names -m - "$(snapshot)/f" | tail -n +2)" user.a
}

@test "every way of writing drops a file's privileges, also those given after it was opened" {
    mount_fs -o allow_other
    echo source >source
    for change in 'echo x >>f' 'echo x 1<>f' ': >f' 'truncate -s 1 f' 'fallocate -l 9000 f' \
        'cp source f' 'echo x >&5'; do
        rm -f f
        echo one >f
        [[ $change != *'&5' ]] || exec 5>>f
        chmod 6777 f
        give_capability f
        stat f
        as_user bash -ec "$change"
        assert_equal "$change $(stat -c %a f)" "$change 777"
        refute getfattr -n security.capability f
    done
    exec 5>&-
}

@test "only root sees the names of trusted attributes, and ACLs are not supported" {
    mount_fs -o allow_other
    touch f
    setfattr -n trusted.a -v 1 f
    assert_contains "$(getfattr -m - f)" trusted.a
    assert_equal "$(as_user getfattr -m - f)" ''
    fails_with 'not supported' setfattr -n system.posix_acl_access \
        -v 0x0200000001000600ffffffff04000400ffffffff20000400ffffffff f
}
