# Checks on the files in a mount.

# holds_everywhere COMMAND... runs a check that only reads, in the root of: the present, the present
# after a remount, and its snapshot once all is deleted and flushed. The kernel's caches would hide
# most faults from the first alone.
holds_everywhere() {
    local past
    "$@"
    remount_fs
    "$@"
    past=$(snapshot)
    find . -mindepth 1 -delete
    memtablefs flush >/dev/null
    cd "$past" || return
    "$@"
    cd "$MNT" || return
}

# assert_stat FILE FORMAT EXPECTED
assert_stat() {
    assert_equal "$(stat -c "$2" -- "$1")" "$3"
}

# The bytes that the store's files take on its disk.
store_bytes() {
    du --summarize --block-size=1 "$STORE" | cut -f 1
}
