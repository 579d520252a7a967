# The kernel's caches never show what the store does not hold.

load helpers

@test "a restore shows at once: sizes, bytes, modes, links, names and absences" {
    mount_fs
    mkdir d
    echo one >d/shorter
    echo one >d/same-size
    echo one >d/deleted
    ln -s one d/link
    local past
    past=$(snapshot)
    seq 5000 >d/shorter
    echo two >d/same-size
    chmod 600 d/same-size
    rm d/deleted
    ln -sf two d/link
    touch d/added
    refute diff -r --no-dereference "$past/d" d
    refute test -e d/deleted
    cd d
    memtablefs restore "${past##*/}" .
    assert_equal "$(stat -c '%s %a' shorter same-size)" $'4 644\n4 644'
    diff -r --no-dereference "$past/d" .
    refute test -e added
    assert_equal "$(env pwd -P)" "$MNT/d"
}

@test "open descriptors see a restore, and append at the restored end" {
    mount_fs
    for reader in without with; do
        echo one >f
        local seq
        seq=$(current_seq)
        echo 'a longer line' >f
        [[ $reader == without ]] || exec 6<f
        exec 5>>f
        memtablefs restore "$seq" f
        echo two >&5
        echo three >&5
        holds_all() { [[ $(<f) == $'one\ntwo\nthree' ]]; }
        wait_until holds_all
        exec 5>&- 6<&-
    done
}

# appends_survive COMMAND...: runs it again and again while lines are appended to f.
appends_survive() {
    bash -c "until [[ -e $TEST_DIR/.stop ]]; do echo line; done" >>f 3>&- &
    local writer=$! seq
    for _ in {1..8}; do
        wait_until grep -q line f
        "$@"
        seq=$(current_seq)
        tr -d '[:lower:][:space:]' <".snapshots/$seq/f" >>"$TEST_DIR/strays"
    done
    touch "$TEST_DIR/.stop"
    wait "$writer"
    assert_equal "$(wc -c <"$TEST_DIR/strays")" 0
}

# bats test_tags=threaded
@test "appends that race a restore leave no hole" {
    mount_fs
    touch f
    appends_survive memtablefs restore "$(current_seq)" f
}

# bats test_tags=threaded
@test "appends that race a truncating open leave no hole" {
    mount_fs
    appends_survive cp /dev/null f
}

@test "a reader that comes after the writer sees every later write" {
    mount_fs
    exec 5>f
    local line expected=
    for line in $(seq 50); do
        echo "$line" >&5
        expected+=$line$'\n'
        assert_equal "$(<f)"$'\n' "$expected"
    done
    exec 5>&-
    printf X | dd of=f conv=notrunc status=none
    assert_equal "$(head -c 4 f)" $'X\n2'
}

# bats test_tags=threaded
@test "readers racing an appender never see a wrong byte" {
    mount_fs
    seq 3000 >"$TEST_DIR/expected"
    touch f
    bash -c 'for line in $(seq 3000); do echo $line; done >>f' &
    local writer=$!
    while kill -0 "$writer" 2>/dev/null; do
        cat f >"$TEST_DIR/seen"
        cmp --bytes="$(stat -c %s "$TEST_DIR/seen")" "$TEST_DIR/seen" "$TEST_DIR/expected"
    done
    wait "$writer"
    cmp f "$TEST_DIR/expected"
    syscalls follow_write_only_appends
}

# bats test_tags=threaded
@test "a file that is replaced again and again can always be opened, and is whole" {
    mount_fs
    echo 0 >f
    bash -ec 'for i in $(seq 200); do echo $i >new; mv new f; done; touch finished' &
    bash -ec 'until [[ -e finished ]]; do read -r line <f; [[ $line == [0-9]* ]]; done'
    wait $!
    assert_content f 200
}

# bats test_tags=threaded
@test "restoring again and again while others list, read and write never hangs" {
    mount_fs
    mkdir d
    for i in $(seq 20); do echo "$i" >"d/f$i"; done
    local past clients=()
    past=$(snapshot)
    for work in 'ls -l d' 'cat d/*' 'echo x >>d/f1; echo y >d/f2; mv d/f3 d/g; rm d/f4; mkdir d/e' \
        'ls -l .snapshots/[1-9]/'; do
        bash -c "until [[ -e $TEST_DIR/.stop ]]; do $work; done; true" &>/dev/null 3>&- &
        clients+=($!)
    done
    for i in $(seq 20); do
        memtablefs restore "${past##*/}" d
    done
    touch "$TEST_DIR/.stop"
    wait "${clients[@]}"
    memtablefs restore "${past##*/}" d
    diff -r "$past/d" d
}

@test "a removed working directory and a removed FIFO still stat" {
    mount_fs
    mkdir -m 750 d
    mkfifo fifo
    exec 5<>fifo
    cd d
    rm -r "$MNT/d" "$MNT/fifo"
    assert_equal "$(stat -c '%a %h' .)" '750 0'
    assert_equal "$(stat -L -c '%F %h' /dev/fd/5)" 'fifo 0'
    exec 5<&-
}

@test "the journal names the program, straight after an exec too" {
    mount_fs
    cp "$(command -v mkdir)" "$TEST_DIR/fifteen-letters-and-more"
    bash -c 'echo one >f; exec rm f'
    bash -c 'exec seq 3 >g'
    "$TEST_DIR/fifteen-letters-and-more" d
    assert_equal "$(memtablefs log --json | jq -r .program | head -n 2 | xargs)" 'fifteen-letters seq'
    assert_equal "$(memtablefs log --json f | jq -r .program | xargs)" 'rm bash'
}
