#!/usr/bin/env bats
# memtablefs check, and its salvage.

load helpers

# An unmounted store with a large file, two small ones and a tag, and a plain copy in `original`.
make_store() {
    mkdir -p original/dir
    head -c 300000 /dev/urandom >original/dir/large
    echo one >original/small
    ln original/small original/dir/link
    ln -s small original/symlink
    mount_fs
    echo old >small
    memtablefs tag old >/dev/null
    rm small
    cp -a "$TEST_DIR/original/." .
    memtablefs flush >/dev/null
    unmount_fs
}

# flip_bit FILE OFFSET
flip_bit() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf %b "\\x$(printf %02x $((byte ^ 1)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# Damages the middle of the store's one file of values, and leaves its path in $VALUES.
damage_values() {
    VALUES=$(find "$STORE" -name '*.vlog' -o -name '*.vpack')
    flip_bit "$VALUES" $(($(stat -c %s "$VALUES") / 2))
}

fingerprint() {
    find "$STORE" -printf '%p %s %T@\n' -type f -exec cksum {} + | sort
}

mount_rescued() {
    STORE=$TEST_DIR/rescued
    mount_fs
}

@test "a sound store passes and is left as it was" {
    make_store
    before=$(fingerprint)
    run -0 memtablefs check "$STORE"
    assert_contains "$output" "no damage"
    assert_equal "$(fingerprint)" "$before"
}

@test "a store passes after its daemon was killed with a nameless file open" {
    mount_fs
    exec 5>file
    rm file
    echo one >&5
    kill_daemon
    exec 5>&-
    run -0 memtablefs check "$STORE"
}

@test "a damaged file is named, and salvage copies all the rest" {
    make_store
    damage_values
    before=$(fingerprint)
    run -1 memtablefs check "$STORE"
    assert_contains "$output" "dir/large"
    assert_contains "$output" "${VALUES##*/}"
    assert_contains "$output" "--salvage"

    run -1 memtablefs check "$STORE" --salvage rescued
    assert_contains "$output" "dir/large: not copied"
    assert_equal "$(fingerprint)" "$before"
    run -0 memtablefs check rescued
    mount_rescued
    rm "$TEST_DIR/original/dir/large"
    diff -r --no-dereference "$TEST_DIR/original" .
    assert_stat small %h 2
    assert_content .snapshots/old/small old
    echo new >small
}

@test "the name of a damaged file is escaped" {
    mount_fs
    head -c 100000 /dev/urandom >$'a\n\e[2Jb'
    memtablefs flush >/dev/null
    unmount_fs
    damage_values
    run -1 memtablefs check "$STORE"
    assert_contains "$output" 'a\n\x1b[2Jb'
}

@test "salvage of a sound store loses nothing, and its log works" {
    make_store
    run -0 memtablefs check "$STORE" --salvage rescued
    mount_rescued
    diff -r --no-dereference "$TEST_DIR/original" .
    assert_contains "$(memtablefs log small)" salvage
    memtablefs restore old small >/dev/null
    assert_content small old
}

@test "salvage does without a damaged manifest" {
    make_store
    flip_bit "$STORE/MANIFEST" 40
    run -1 memtablefs check "$STORE"
    assert_contains "$output" MANIFEST
    run -1 memtablefs check "$STORE" --salvage rescued
    mount_rescued
    diff -r --no-dereference "$TEST_DIR/original" .
}

@test "salvage stops at damage in the WAL, and says so" {
    mount_fs
    echo first >a
    echo MARKER >b
    sync b
    echo last >c
    sync c
    kill_daemon
    wal=$(grep -l MARKER "$STORE"/*.wal)
    flip_bit "$wal" "$(grep -abo MARKER "$wal" | cut -d : -f 1)"
    run -1 memtablefs check "$STORE"
    assert_contains "$output" .wal
    run -1 memtablefs check "$STORE" --salvage rescued
    assert_contains "$output" .wal
    MNT=$TEST_DIR/second && mkdir "$MNT"
    mount_rescued
    assert_content a first
    [[ ! -e c ]]
}

@test "a store in use, or no store, is refused" {
    mount_fs
    fails_with "$DAEMON_PID" memtablefs check "$STORE"
    fails_with "$DAEMON_PID" memtablefs check "$STORE" --salvage "$TEST_DIR/rescued"
    fails_with missing memtablefs check "$TEST_DIR/missing"
    [[ ! -e $TEST_DIR/rescued && ! -e $TEST_DIR/missing ]]
    run -2 memtablefs check ''
}

@test "salvage writes only to a new place outside the store" {
    make_store
    before=$(fingerprint)
    ln -s "$STORE" alias
    fails_with "in the damaged store" memtablefs check "$STORE" --salvage "$STORE"
    fails_with "in the damaged store" memtablefs check "$STORE" --salvage alias/inside
    fails_with original memtablefs check "$STORE" --salvage original
    memtablefs check "$STORE" --salvage rescued
    fails_with "a store already" memtablefs check "$STORE" --salvage rescued
    assert_equal "$(fingerprint)" "$before"
}
