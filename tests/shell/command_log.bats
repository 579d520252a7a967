# log, tag and the ways to name a point.
load helpers
load commands

@test "three saves, their log and a restore" {
    mount_fs
    echo one >greeting
    echo two >greeting
    rm greeting
    local saves time='[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}:[0-9]{2}' user
    user=$(id -un)
    mapfile -t saves < <(find .snapshots/ -mindepth 1 -maxdepth 1 -printf '%f\n' | sort -n)
    assert_equal "${#saves[@]}" 3
    assert_content ".snapshots/${saves[0]}/greeting" one
    same_unmounted log greeting
    assert_equal "$(sed -E "s/$time/TIME/" <<<"$output")" "\
${saves[2]}  TIME  delete  $user  rm    greeting
${saves[1]}  TIME  write   $user  bash  greeting  4 B
${saves[0]}  TIME  create  $user  bash  greeting  4 B"
    assert_equal "$(on_terminal "memtablefs restore ${saves[1]} greeting && cat greeting" </dev/null)" two
}

@test "log takes a subtree, a count and a start" {
    mount_fs
    mkdir dir
    echo a >dir/a
    memtablefs tag middle
    echo b >b
    mv dir/a dir/c
    assert_equal "$(logged .op dir)" "rename create mkdir"
    assert_equal "$(cd dir && logged .path -n 2)" "dir/c b"
    assert_equal "$(logged .path --since middle)" "dir/c b"
    assert_equal "$(logged .path --since 1h)" "dir/c b dir/a dir"
    assert_equal "$(memtablefs log -n 0 dir)" ""
    assert_contains "$(memtablefs log -n 1)" "dir/a -> dir/c  2 B"
    same_unmounted log --json -n 1
    assert_equal "$(jq -c 'del(.time)' <<<"$output")" \
        "{\"seq\":$(current_seq),\"op\":\"rename\",\"path\":\"dir/c\",\"old_path\":\"dir/a\",\"uid\":$EUID,\"program\":\"mv\",\"size_bytes\":2}"
    fails_with "nothing does not exist and has no history" memtablefs log nothing
}

@test "times are read and printed in the user's zone, not the daemon's" {
    TZ=UTC0 mount_fs
    echo one >file
    local utc shown
    utc=$(logged .time)
    export TZ='<+0545>-5:45'
    shown=$(memtablefs log | awk '{ print $2, $3 }')
    assert_equal "$shown" "$(date -d "$utc" '+%F %T')"
    memtablefs diff "$shown"
    memtablefs diff "@$utc"
    assert_equal "$(logged .path --since "$shown")" file
    assert_equal "$(logged .path --since "$utc")" file
    TZ=CET-1CEST,M3.5.0,M10.5.0/3 misused "+02:00 or +01:00" diff '2025-10-26 02:30'
}

@test "a point that is wrong, future or pruned says what would do" {
    mount_fs
    echo one >file
    echo two >file
    misused "'10 minutes ago'" restore 25:00 file
    misused "months and years" log --since '2 months ago'
    fails_with "no such tag; a point is a sequence number" memtablefs restore tuesday file
    fails_with "in the future; history runs from 0" memtablefs restore 999 file
    fails_with "in the future" memtablefs restore 2200-01-01 file
    fails_with "2200-01-01 00:00:00: that point is in the future" memtablefs log --since 2200-01-01
    memtablefs prune --all --yes
    fails_with "pruned; history runs from $(current_seq)" memtablefs restore 1 file
    run -0 --separate-stderr memtablefs log --since 1
    assert_contains "$output" write
    # shellcheck disable=SC2154 # set by run
    assert_contains "$stderr" pruned
}

@test "tags are set, listed and dropped, mounted or not" {
    mount_fs
    echo one >file
    memtablefs tag first
    unmount_fs
    memtablefs -C "$STORE" tag empty 0
    memtablefs -C "$STORE" tag spare first
    memtablefs -C "$STORE" tag -d spare
    remount_fs
    same_unmounted tag
    assert_equal "$(awk '{ print $1, $2 }' <<<"$output" | xargs)" "empty 0 first $(current_seq)"
    assert_equal "$(memtablefs tag --json | jq -r 'select(.name == "first").time')" "$(logged .time)"
    assert_content .snapshots/first/file one
    fails_with first memtablefs tag first
    memtablefs tag -d first
    [[ ! -e .snapshots/first ]]
    fails_with first memtablefs tag -d first
    misused "read as a sequence number" tag 42
    misused "read as a time" tag 2h
}

@test "any name prints safely, and survives JSON" {
    mount_fs
    local name=$'a\nb\e[2J\xc2\x9b\xe2\x80\xae\xff"\\' shown='a\nb\x1b[2J\xc2\x9b\xe2\x80\xae\xff"'\\\\
    local hex everything
    hex=$(printf %s "$name" | od -An -v -tx1 | tr -d ' \n')
    cp "$(command -v bash)" "$TEST_DIR/"$'sh\e\xff'
    # shellcheck disable=SC2016 # for the inner shell
    "$TEST_DIR/"$'sh\e\xff' -c 'echo text >"$1"' _ "$name"
    memtablefs tag "$name"
    assert_equal "$(printf %b "$shown")" "$name"
    assert_contains "$(memtablefs log)" "sh\\x1b\\xff  $shown  5 B"
    assert_equal "$(memtablefs diff 0)" "added     $shown"
    assert_contains "$(memtablefs tag)" "$shown  "
    fails_with "$shown-x" memtablefs restore 0 "$name-x"
    assert_equal "$(logged .path_hex)" "$hex"
    assert_equal "$(logged .program_hex)" 73681bff
    assert_equal "$(memtablefs diff 0 -p --json | jq -r .path_hex)" "$hex"
    assert_equal "$(memtablefs tag --json | jq -r .name_hex)" "$hex"

    everything=$(
        exec 2>&1
        memtablefs log --json
        memtablefs diff 0 -p
        memtablefs restore 0 . --dry-run
        memtablefs purge "$name" --dry-run
        memtablefs "$name"
        memtablefs log "--$name"
        memtablefs -C "$name" log || true
    )
    iconv -f UTF-8 -t UTF-8 <<<"$everything"
    refute grep -q -e $'\e' -e $'\xc2\x9b' -e $'\xe2\x80\xae' -e '^b' <<<"$everything"
}
