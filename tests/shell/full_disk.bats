# A store on a small tmpfs that fills up.

load helpers

setup() {
    begin_test
    small_disk 16m
    expect_warning 'No space left|disk is full'
}

fill_with_large_writes() {
    fails_with 'No space left' dd if=/dev/urandom of=filling bs=1M status=none
}

fill_with_small_writes() {
    fails_with 'No space left' dd if=/dev/urandom of=filling bs=3000 status=none
}

fill_with_small_files() {
    mkdir filling
    fails_with 'No space left' split --bytes=4000 --suffix-length=6 /dev/urandom filling/
}

# Leaves not one block, and the store's own data is what has to make room.
fill_from_outside() {
    head -c 8M /dev/urandom >filling
    fails_with 'No space left' dd if=/dev/zero of="$DISK/other" bs=4k status=none
    fails_with 'No space left' dd if=/dev/urandom of=filling bs=1M oflag=append conv=notrunc
}

# survives FILL BETWEEN [MOUNT ARGUMENT...]
survives() {
    head -c 100000 /dev/urandom >"$TEST_DIR/kept"
    mount_fs "${@:3}"
    cp "$TEST_DIR/kept" kept
    $1
    $2
    cmp kept "$TEST_DIR/kept"
    rm -r filling
    memtablefs prune --all --yes
    head -c 2M /dev/urandom >again
    sync again
    cmp kept "$TEST_DIR/kept"
    unmount_fs
    memtablefs check "$STORE"
}

kill_and_mount() {
    kill_daemon
    remount_fs
}

@test "filled by large writes: rm, prune, and writing works again" {
    survives fill_with_large_writes true
}

@test "filled by small writes: rm, prune, and writing works again" {
    survives fill_with_small_writes true
}

@test "filled by small files with a small memtable: rm, prune, and writing works again" {
    survives fill_with_small_files true -o memtable_size=64K
}

@test "filled by another program: rm, prune, and writing works again" {
    survives fill_from_outside true
}

@test "a full store unmounts and mounts" {
    survives fill_with_small_writes remount_fs
}

@test "a store on a disk that another program filled recovers from kill -9" {
    survives fill_from_outside kill_and_mount
}

@test "writing goes on once another program gives the space back" {
    mount_fs
    fill_from_outside
    rm "$DISK/other"
    head -c 2M /dev/urandom >again
}
