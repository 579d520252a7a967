# Damaged stores and stores in use, as a person meets them.

load helpers

# flip_bit FILE OFFSET
flip_bit() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf %b "\\0$(printf %o $((byte ^ 16)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# flip_text FILE TEXT
flip_text() {
    flip_bit "$1" "$(grep -abo -m 1 "$2" "$1" | head -n 1 | cut -d : -f 1)"
}

@test "a damaged value reads as EIO, is logged, and leaves the other files readable" {
    mount_fs
    seq 10000 | dd of=damaged bs=1M iflag=fullblock status=none
    seq 20000 30000 >whole
    unmount_fs
    local values=("$STORE"/*.vlog)
    flip_text "${values[0]}" '^5000$'

    expect_warning "${values[0]##*/}"
    mount_fs
    fails_with 'Input/output error' cat damaged
    cmp whole <(seq 20000 30000)
    assert_contains "$(<"$DAEMON_LOG")" "${values[0]##*/}"
    unmount_fs
    fails_with damaged memtablefs check "$STORE"
}

@test "damage in the middle of a synced WAL is refused, and salvage saves what came before" {
    mount_fs
    echo before >first
    echo damaged-here >second
    echo after >third
    sync third
    kill_daemon
    local wal=("$STORE"/*.wal) sums
    flip_text "${wal[0]}" damaged-here
    sums=$(cksum "${wal[0]}" "$STORE/MANIFEST")

    mkdir other
    run ! memtablefs mount "$STORE" other
    assert_contains "$output" "${wal[0]##*/}"
    assert_contains "$output" offset
    assert_contains "$output" --salvage
    run memtablefs check "$STORE" --salvage saved
    assert_equal "$(cksum "${wal[0]}" "$STORE/MANIFEST")" "$sums"
    STORE=$TEST_DIR/saved mount_fs
    assert_content first before
}

@test "a store in use is refused to a second mount and to check, naming the holder" {
    mount_fs
    echo one >file
    cd "$TEST_DIR"
    mkdir other
    fails_with "$DAEMON_PID" memtablefs mount "$STORE" other
    fails_with "$DAEMON_PID" memtablefs check "$STORE" --salvage saved
    refute test -e saved
    assert_content "$MNT/file" one
}

@test "a copy of an unmounted store has its history and tags" {
    mount_fs -o memtable_size=64K
    seq 100000 >file
    memtablefs tag backup
    echo new >file
    unmount_fs
    cp -a "$STORE" copy
    memtablefs check copy
    STORE=$TEST_DIR/copy mount_fs
    assert_content file new
    cmp .snapshots/backup/file <(seq 100000)
}
