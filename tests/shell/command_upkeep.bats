# restore, prune, purge, status, flush and compact.
load helpers
load commands

@test "restore previews, reports and can be undone" {
    mount_fs
    echo one >kept
    memtablefs tag start
    echo two | tee kept >added
    local before
    before=$(current_seq)
    same_unmounted restore start . --dry-run
    assert_contains "$output" $'deleted   added\nmodified  kept\nWould restore'
    assert_equal "$(current_seq)" "$before"
    run -0 memtablefs restore -v start .
    assert_contains "$output" "0 added, 1 removed"
    assert_contains "$output" "To undo this, restore it to $before."
    assert_equal "$(cat -- *)" one
    assert_equal "$(logged '.op + " " + .program' -n 1)" "restore memtablefs"
    unmount_fs
    assert_equal "$(memtablefs -C "$STORE" restore "$before" /)" ""
    remount_fs
    assert_equal "$(cat -- *)" $'two\ntwo'
}

@test "restore tells a person when it removes something or does nothing" {
    mount_fs
    echo one >file
    assert_contains "$(on_terminal 'memtablefs restore now file' </dev/null)" "Nothing to restore"
    assert_contains "$(on_terminal 'memtablefs restore 0 file' </dev/null)" "1 removed"
    fails_with never memtablefs restore 0 never
}

@test "restore needs no reader for its output" {
    mount_fs
    echo one >file
    local unread
    exec {unread}> >(:)
    wait $!
    memtablefs restore 0 file >&"$unread"
    [[ ! -e file ]]
}

@test "prune says what will go, and needs a yes" {
    mount_fs
    echo one >file
    memtablefs tag first
    echo two >file
    local floor
    floor=$(current_seq)
    echo three >file
    run -0 memtablefs prune --before "$floor" --dry-run
    assert_contains "$output" "the numbers 0 to $((floor - 1)) of $STORE"
    assert_contains "$output" "1 older tag"
    misused "add --yes" prune --all
    run -2 memtablefs prune --all <<<yes
    run -1 on_terminal 'memtablefs prune --all' <<<''
    assert_contains "$output" "nothing was changed"
    assert_equal "$(status_field oldest_seq)" 0

    on_terminal "memtablefs prune --before $floor" <<<y
    assert_equal "$(status_field oldest_seq)" "$floor"
    assert_content .snapshots/first/file one
    assert_contains "$(memtablefs prune --before 1 --yes)" "No number"
    unmount_fs
    memtablefs -C "$STORE" prune --all --yes
    assert_equal "$(status_field oldest_seq -C "$STORE")" "$(status_field seq -C "$STORE")"
}

@test "purge names what will go, and needs a yes" {
    mount_fs
    echo first-secret >key
    echo second-secret >other
    mv key renamed
    same_unmounted purge renamed --dry-run
    assert_contains "$output" $'  key\n  renamed  (exists now)\nThis erases every version of 1 file'
    misused "add --yes" purge renamed
    run -1 on_terminal 'memtablefs purge renamed' <<<no
    assert_content renamed first-secret

    assert_contains "$(on_terminal 'memtablefs purge renamed' <<<YES)" "Erased 1 file."
    [[ ! -e renamed ]]
    unmount_fs
    on_terminal "memtablefs -C $STORE purge other" <<<y
    refute grep -rq secret "$STORE"
    fails_with never memtablefs -C "$STORE" purge never --yes
}

@test "purge shortens a long list, except in a dry run" {
    mount_fs
    touch file{01..25}
    assert_contains "$(memtablefs purge . --dry-run)" file25
    assert_contains "$(memtablefs purge . --yes)" $'file20  (exists now)\n  and 5 more'
}

@test "status tells live space from history's, and what to run" {
    mount_fs
    head -c 3M /dev/urandom >deleted
    head -c 1M /dev/urandom >kept
    rm deleted
    run -0 memtablefs status
    assert_contains "$output" "$MNT, process $DAEMON_PID"
    grep -x 'live  *1\.. MiB in 2 inodes' <<<"$output"
    grep -x 'history  *3\.. MiB' <<<"$output"
    assert_contains "$output" "memtablefs prune"
    assert_equal "$(status_field seq)" "$(current_seq)"
    assert_equal "$(memtablefs status --json | jq keys)" "$(jq keys .memtable/stats)"
    unmount_fs
    memtablefs -C "$STORE" status | grep -x 'history  *3\.. MiB'
}

@test "flush empties the memtable and compact merges the tables, mounted or not" {
    mount_fs
    local place
    for place in "$MNT" "$STORE"; do
        for round in 1 2; do
            remount_fs
            echo "$place $round" >file
            [[ $place == "$MNT" ]] || unmount_fs
            memtablefs -C "$place" flush
            assert_equal "$(status_field memtable_entries -C "$place")" 0
        done
        memtablefs -C "$place" compact
        assert_equal "$(status_field live_runs -C "$place")" 1
    done
    assert_equal "$(memtablefs -C "$STORE" log file | wc -l)" 4
}
