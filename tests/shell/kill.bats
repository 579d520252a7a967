# kill -9 in the middle of writing, and what reaches the disk when. TEST_ROUNDS sets the kills.

load helpers

setup() {
    begin_test
    PATH=$BUILD_DIR/tests/fault:$PATH
    FIRST_SEED=${TEST_SEED:-1} ROUNDS=${TEST_ROUNDS:-6}
}

all_is_durable() {
    jq --exit-status '.durable_seq == .seq' "$MNT/.memtable/stats" >/dev/null
}

@test "kill -9 under concurrent writers loses no operation that returned" {
    local seed sizes=(64K 1M 64M) seeds
    seeds=$(seq "$FIRST_SEED" $((FIRST_SEED + ROUNDS - 1)))
    mount_fs -o memtable_size=64K
    for seed in $seeds; do
        echo "TEST_SEED=$seed"
        cd "$TEST_DIR"
        write_and_kill run "$MNT/$seed" "ledger.$seed" "$DAEMON_PID" "$seed"
        wait_for_daemon 137
        mount_fs -o "memtable_size=${sizes[seed % 3]}"
        write_and_kill verify "$seed" "$TEST_DIR/ledger.$seed"
        current_seq >"$TEST_DIR/seq.$seed"
    done
    for seed in $seeds; do
        write_and_kill verify "$seed" "$TEST_DIR/ledger.$seed"
        write_and_kill verify ".snapshots/$(<"$TEST_DIR/seq.$seed")/$seed" "$TEST_DIR/ledger.$seed"
    done
    unmount_fs
    memtablefs check "$STORE"
}

@test "a write from a page boundary is one change, and any other at most two" {
    local before
    mount_fs
    touch f
    before=$(current_seq)
    dd if=/dev/urandom of=f bs=1020K count=1 iflag=fullblock conv=notrunc status=none
    assert_equal "$(current_seq)" $((before + 1))
    dd if=/dev/urandom of=f bs=1020K count=1 iflag=fullblock conv=notrunc status=none \
        oflag=seek_bytes seek=$((2 ** 21 + 100))
    (($(current_seq) <= before + 3))
    assert_equal "$(stat -c %s f)" $((2 ** 21 + 100 + 1020 * 1024))
}

@test "a kill between a shell's truncating open and its write leaves the old content" {
    local key
    mount_fs
    echo old >key
    exec {key}>key
    assert_equal "$(stat -c %s key)" 0
    memtablefs status && memtablefs log && ls .snapshots && cat .memtable/{stats,entries}
    kill_daemon
    exec {key}>&-
    mount_fs
    assert_content key old
}

@test "fsync of a file or a directory makes every change durable" {
    require_tools jq
    mount_fs -o sync_interval=1h
    echo one >first
    echo two >second
    refute all_is_durable
    sync first
    all_is_durable
    mv first third
    refute all_is_durable
    sync .
    all_is_durable
}

@test "a change becomes durable by itself" {
    require_tools jq
    mount_fs -o sync_interval=50ms
    echo one >file
    wait_until all_is_durable
}
