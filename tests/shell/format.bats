# Stores written in each released format open whole.
load helpers
load ../fixtures/describe_store

FIXTURE=$BATS_TEST_DIRNAME/../fixtures/format-1

setup() {
    begin_test
    require_tools getfattr
    cp -r "$FIXTURE/store" "$STORE"
}

assert_as_described() {
    describe_store "$MNT" | diff -a "$FIXTURE/description.txt" -
}

@test "the fixture has every kind of file" {
    local suffix
    for suffix in wal sst vlog vpack; do
        compgen -G "$STORE/*.$suffix"
    done
    memtablefs -C "$STORE" status --json |
        jq -e '.live_runs > 1 and .history_runs > 0 and .tags > 1 and .oldest_seq > 0'
    memtablefs check "$STORE"
}

@test "format 1 reads as it was written, and reading changes no byte" {
    mount_fs -o ro
    assert_as_described
    unmount_fs
    diff -r "$FIXTURE/store" "$STORE"
}

@test "format 1 can be compacted and written to" {
    mount_fs
    memtablefs compact
    remount_fs
    assert_as_described
    memtablefs restore second .
    cmp copy large
    unmount_fs
    memtablefs check "$STORE"
}
