#!/usr/bin/env bats
# Seeded random system calls agree with a model, at the present and in snapshots.

load helpers

# disturb ROUND
disturb() {
    case $(($1 % 4)) in
    0) memtablefs -C "$MNT" flush >/dev/null ;;
    1) remount_fs ;;
    2) memtablefs -C "$MNT" compact >/dev/null ;;
    3) kill_daemon && remount_fs ;;
    esac
    cd "$TEST_DIR" || return
}

# agrees_with_model VARIANT OPTIONS
agrees_with_model() {
    local line pid rounds=0
    mount_fs -o "$2"
    cd "$TEST_DIR" || return
    mkfifo answers
    mkfifo lines
    mount_model "$MNT" "$1" <>answers >lines 3>&- &
    pid=$!
    while read -r -u 5 line; do
        if [[ $line == paused ]]; then
            disturb $((rounds++)) 5<&-
            echo >answers
        else
            echo "$line"
        fi
    done 5<lines
    wait "$pid"
    ((rounds >= 4))
    unmount_fs
    memtablefs check "$STORE"
}

@test "the model agrees with a radix tree and small memtables" {
    agrees_with_model 1 index=art,memtable_size=64K
}

@test "the model agrees with a radix tree and default memtables" {
    agrees_with_model 2 index=art
}

@test "the model agrees with a skiplist and small memtables" {
    agrees_with_model 3 index=skiplist,memtable_size=64K
}

@test "the model agrees with a skiplist and default memtables" {
    agrees_with_model 4 index=skiplist
}
