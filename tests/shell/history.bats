# Undoing, pruning and purging on real mounts. What the commands print is tested with them.

load helpers

# Everything that a restore must bring back.
describe() {
    (
        cd "$1" || exit
        find . -printf '%p %y %m %U:%G %n %s %T@ %l\n' | sort
        find . -type f -exec cksum {} + | sort
        getfattr --recursive --physical --no-dereference --dump . | sort
    )
}

make_tree() {
    mkdir -p tree/{a,b/deep,empty}
    head -c 600K /dev/urandom | split -b 2K - tree/a/
    head -c 4M /dev/urandom >tree/b/large
    truncate -s 1M tree/b/sparse
    ln tree/b/large tree/b/deep/link
    ln -s ../a tree/b/symlink
    mkfifo tree/fifo
    setfattr -n user.note -v kept tree/b tree/b/large
    chmod 2750 tree/b
    touch -d '2001-02-03 04:05:06.123456789' tree/a/aa tree/b/deep
}

figure() {
    memtablefs status --json | jq ".$1"
}

figure_is_below() {
    (($(figure "$1") < $2))
}

store_kib() {
    du -sk "$STORE" | cut -f1
}

# Random, so that compression cannot hide it from grep.
new_secret() {
    head -c 30 /dev/urandom | base64
}

store_holds() {
    grep -rqaF --devices=skip -e "$1" "$STORE"
}

@test "one restore undoes rm -rf without copying data, survives kill -9, and can be undone" {
    require_tools getfattr jq
    mount_fs
    make_tree
    expected=$(describe tree) whole=$(current_seq)
    rm -rf tree
    memtablefs flush
    deleted=$(current_seq) value_bytes=$(figure value_bytes)

    memtablefs restore "$whole" tree
    assert_equal "$(current_seq)" $((deleted + 1))
    assert_equal "$(describe tree)" "$expected"
    kill_daemon
    mount_fs
    assert_equal "$(describe tree)" "$expected"
    memtablefs diff "$whole"
    memtablefs flush
    figure_is_below value_bytes $((value_bytes + 4096))

    memtablefs restore "$deleted" tree
    assert_equal "$(ls -A)" ''
    unmount_fs
    memtablefs check "$STORE"
}

@test "a restore that is killed happened whole or not at all" {
    require_tools getfattr
    mount_fs -o memtable_size=64K
    make_tree
    expected=$(describe tree) whole=$(current_seq)
    for delay in 0.002 0.005 0.01 0.02 0.05; do
        rm -rf tree
        deleted=$(current_seq)
        (cd / && exec memtablefs -C "$MNT" restore "$whole" tree) 2>/dev/null &
        client=$!
        sleep $delay
        kill_daemon
        wait $client || true
        remount_fs
        if [[ -e tree ]]; then
            assert_equal "$(describe tree)" "$expected"
        else
            assert_equal "$(current_seq)" "$deleted"
        fi
    done
}

@test "an unmounted store is restored by the same command" {
    mount_fs
    mkdir d && echo one >d/f
    memtablefs tag before
    rm -r d
    unmount_fs
    memtablefs -C "$STORE" restore before d/f
    mount_fs
    assert_content d/f one
}

@test "log lists each version that an editor saved by renaming" {
    require_tools jq
    mount_fs
    echo 1 >f
    sed -i s/1/2/ f
    echo 3 >f.tmp && mv f.tmp f
    versions=$(for seq in $(memtablefs log f --json | jq .seq); do cat ".snapshots/$seq/f"; done)
    assert_equal "$versions" $'3\n2\n1'
    assert_equal "$(memtablefs log f --json | jq -r .program | xargs)" 'mv sed bash'
}

@test "prune --all gives the space back, and tags and open files stay right" {
    require_tools jq
    mount_fs
    echo tagged >f
    mkdir .snapshots/kept
    head -c 40M /dev/urandom >large
    expected=$(cksum <large)
    exec {held}<"$(snapshot)/large"
    rm large f
    (($(figure history_bytes) >= 40 << 20))

    memtablefs prune --all --yes
    (($(store_kib) < 16 << 10))
    assert_content .snapshots/kept/f tagged
    if cat <&"$held" >"$TEST_DIR/read" 2>"$TEST_DIR/error"; then
        assert_equal "$(cksum <"$TEST_DIR/read")" "$expected"
    else
        assert_contains "$(<"$TEST_DIR/error")" 'Stale file handle'
    fi
    exec {held}<&-
    remount_fs
    assert_content .snapshots/kept/f tagged
}

# bats test_tags=threaded
@test "max_history levels a loop of rewrites off near the cap" {
    require_tools jq
    mount_fs -o max_history=4M
    for _ in {1..100}; do
        head -c 256K /dev/urandom >f
    done
    wait_until figure_is_below history_bytes $((5 << 20))
    (($(figure history_bytes) > 1 << 20))
    test -f ".snapshots/$(($(current_seq) - 20))/f"
}

# bats test_tags=threaded
@test "keep drops what has aged without a further change, and spares tags" {
    mount_fs -o keep=1s
    echo one >f
    memtablefs tag first
    echo two >f
    second=$(snapshot)
    echo three >f
    wait_until refute test -e "$second" 2>/dev/null
    assert_content .snapshots/first/f one
    assert_content f three
}

@test "a purged secret is under none of its names and in none of the store's files" {
    mount_fs
    flushed=$(new_secret) recent=$(new_secret) other=$(new_secret)
    echo "$other" >other
    { echo "$flushed" && head -c 100K /dev/urandom; } >secret
    memtablefs tag leaked
    memtablefs compact
    mv secret renamed
    echo "$recent" >renamed
    rm renamed
    store_holds "$flushed"
    store_holds "$recent"

    memtablefs purge secret --yes
    refute store_holds "$flushed"
    refute store_holds "$recent"
    store_holds "$other"
    for point in leaked $(seq 2 "$(current_seq)"); do
        assert_equal "$(ls -A ".snapshots/$point")" other
    done
    unmount_fs
    memtablefs check "$STORE"
}

@test "purge leaves a copy, and takes a file from those who have it open" {
    mount_fs
    new_secret >secret
    cp secret copy
    expected=$(<secret)
    exec {writer}>>secret
    exec {reader}<secret
    memtablefs purge secret --yes
    fails_with 'Stale file handle' cat <&"$reader"
    refute read -r _ <&"$reader"
    refute echo more >&"$writer"
    exec {writer}>&- {reader}<&-
    assert_content copy "$expected"
    memtablefs purge copy --yes
    refute store_holds "$expected"
    unmount_fs
    memtablefs check "$STORE"
}
