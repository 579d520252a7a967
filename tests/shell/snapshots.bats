# The two hidden directories.

load helpers

@test "three saves show one, two and no file, and the memtable holds them" {
    mount_fs
    echo one >greeting
    echo two >greeting
    rm greeting
    local saves
    mapfile -t saves < <(ls -v .snapshots)
    assert_equal "${#saves[@]}" 3
    assert_content ".snapshots/${saves[0]}/greeting" one
    assert_content ".snapshots/${saves[1]}/greeting" two
    assert_equal "$(ls -A ".snapshots/${saves[2]}")" ''
    assert_equal "$(current_seq)" "${saves[2]}"
    grep -P "^active\t${saves[0]}\tvalue\textent .*greeting\t4$" .memtable/entries
    grep -P "^active\t${saves[1]}\tvalue\textent .*greeting\t4$" .memtable/entries
    grep -P "^active\t${saves[2]}\ttombstone\t.*greeting" .memtable/entries
}

@test "a name in entries stays on its line" {
    mount_fs
    touch $'a\nb\e[2J'
    grep -F 'a\nb\x1b[2J' .memtable/entries
    refute grep -v '^active' .memtable/entries
}

@test "seq covers a truncating open, and stats is JSON" {
    mount_fs
    assert_equal "$(current_seq)" 0
    echo one >f
    : >f
    assert_equal "$(stat -c %s "$(snapshot)/f")" 0
    jq --exit-status ".seq == $(current_seq) and .pid == $DAEMON_PID" .memtable/stats
    cp .memtable/seq copy
    assert_equal "$(<copy)" "$(($(current_seq) - 1))"
}

@test "every number opens as a consistent tree" {
    mount_fs
    mkdir a b
    echo one >a/f
    mv a/f b/f
    mv b a/b
    ln a/b/f g
    rm -r a g
    local seq states
    states=$(for seq in $(seq 0 "$(current_seq)"); do
        find ".snapshots/$seq" -type f -printf '%P:%n\n' | sort | xargs
    done | uniq)
    assert_equal "$states" $'\na/f:1\nb/f:1\na/b/f:1\na/b/f:2 g:2\ng:1'
    assert_equal "$(ls -A .snapshots/0)" ''
}

@test "a number opens as soon as it is reached, and the listing follows" {
    mount_fs
    for seq in 1 2 3; do
        fails_with 'No such file' ls ".snapshots/$seq"
        mkdir "d$seq"
        test -d ".snapshots/$seq/d$seq"
        assert_equal "$(ls .snapshots)" "$(seq "$seq")"
        assert_equal "$(ls .snapshots)" "$(seq "$seq")"
    done
    for name in 01 -1 1.0 18446744073709551615 99999999999999999999999 @ @never; do
        fails_with 'No such file' ls ".snapshots/$name"
    done
}

@test "the newest 1,000 saves are listed, and all tags" {
    mount_fs
    mkdir .snapshots/first
    seq 1100 | xargs mkdir
    assert_equal "$(ls -v .snapshots)" "$(seq 101 1100 && echo first)"
    assert_equal "$(ls .snapshots/2)" $'1\n2'
}

@test "dropping tags while listing them skips none" {
    require_tools perl
    mount_fs
    cd .snapshots
    seq -f "t%0200g-tag" 200 | xargs mkdir
    perl -e 'opendir my $tags, "." or die; /-tag$/ and rmdir while readdir $tags'
    assert_equal "$(ls)" ''
}

@test "nothing in the hidden directories can be changed" {
    mount_fs
    mkdir d
    echo one >d/f
    local past
    past=$(snapshot)
    for change in "echo two >$past/d/f" "echo two >>$past/d/f" "touch $past/d/f" "touch $past/new" \
        "truncate -s0 $past/d/f" "chmod 600 $past/d/f" "rm $past/d/f" "rmdir $past/d" \
        "mkdir $past/e" "ln -s f $past/l" "ln d/f $past/l" "mv $past/d/f $past/d/g" "mv d/f $past" \
        "mkfifo $past/p" "setfattr -n user.a $past/d/f" "rmdir $past" 'touch .snapshots/f' \
        'echo 1 >.memtable/seq' 'rm -f .memtable/seq' 'chmod 777 .snapshots'; do
        run bash -c "$change"
        [[ $output == *Read-only* || ($EUID != 0 && $output == *denied*) ]] || fail "$change: $output"
    done
    fails_with 'cross-device' ln "$past/d/f" g
    refute mv -T .snapshots elsewhere
    refute mv -T d .memtable
    refute rmdir .snapshots
    assert_equal "$(snapshot)" "$past"
}

@test "the hidden directories are never walked, and their names are free elsewhere" {
    mount_fs
    mkdir -p sub/.snapshots sub/.memtable
    echo one >sub/.snapshots/f
    ls .snapshots .memtable
    assert_equal "$(find . -name f)" ./sub/.snapshots/f
    assert_content "$(snapshot)/sub/.snapshots/f" one
    refute test -e "$(snapshot)/.snapshots"
    find . -mindepth 1 -delete
    assert_equal "$(ls -A)" ''
}

@test "snapshot files have stable inode numbers of their own, shared by hard links" {
    mount_fs
    echo one >a
    ln a b
    local first second numbers
    first=$(snapshot)
    touch c
    second=$(snapshot)
    remount_fs
    assert_equal "$(stat -c '%i %h' "$first/b")" "$(stat -c '%i 2' "$first/a")"
    numbers=$(stat -c %i . a "$first" "$first/a" "$second" "$second/a" .snapshots .memtable)
    assert_equal "$(sort -u <<<"$numbers" | wc -l)" 8
    assert_equal "$(find "$first" -name a -printf %i)" "$(stat -c %i "$first/a")"
    remount_fs
    assert_equal "$(stat -c %i . a "$first" "$first/a" "$second" "$second/a" .snapshots .memtable)" \
        "$numbers"
}

@test "an entry's mtime is the time of its change, and that time names it" {
    mount_fs
    echo one >f
    echo two >f
    local past
    past=$(snapshot)
    assert_equal "$(stat -c %y "$past")" "$(stat -c %y f)"
    echo three >f
    assert_content ".snapshots/@$(date --reference="$past" +%FT%T.%N%:z)/f" two
    assert_equal "$(ls .snapshots/@2001-01-01T00:00:00Z)" ''
}

@test "mkdir tags the present and rmdir drops the tag" {
    mount_fs
    mkdir d
    echo one >d/f
    mkdir .snapshots/before
    echo two >d/f
    assert_content .snapshots/before/d/f one
    fails_with 'File exists' mkdir .snapshots/before
    fails_with 'Invalid argument' mkdir .snapshots/999
    exec 5<.snapshots/before
    rmdir .snapshots/before
    refute test -e .snapshots/before
    mkdir .snapshots/before
    assert_content .snapshots/before/d/f two
    rmdir .snapshots/before
    memtablefs tag before 3
    assert_equal "$(ls .snapshots/before)" d
    exec 5<&-
}

@test "a number and its tag are directories of their own" {
    mount_fs
    mkdir -p d/e .snapshots/same
    cd .snapshots/2/d/e
    ls "$MNT/.snapshots/same/d/e"
    assert_equal "$(env pwd -P)" "$MNT/.snapshots/2/d/e"
}

@test "a tag that a command drops or moves leaves the kernel's cache" {
    mount_fs
    echo one >f
    memtablefs tag here
    assert_content .snapshots/here/f one
    echo two >f
    memtablefs tag -d here
    refute test -e .snapshots/here
    memtablefs tag here
    assert_content .snapshots/here/f two
}

@test "pruned points leave the kernel's cache, and those in use are stale" {
    mount_fs
    echo one >f
    local pruned tagged
    pruned=$(snapshot)
    echo two >f
    tagged=$(snapshot)
    mkdir .snapshots/kept
    echo three >f
    cat "$pruned/f" "$tagged/f"
    exec 5<"$pruned/f"
    memtablefs prune --all --yes
    fails_with 'No such file' cat "$pruned/f"
    fails_with 'Stale' cat <&5
    exec 5<&-
    assert_content "$tagged/f" two
    rmdir .snapshots/kept
    fails_with 'No such file' cat "$tagged/f"
}

@test "purged content leaves the kernel's cache, even where it is open" {
    mount_fs
    echo secret >key
    echo other >f
    local past
    past=$(snapshot)
    ls "$past"
    cat "$past/key"
    exec 5<"$past/key"
    memtablefs purge key --yes
    fails_with 'Stale' cat <&5
    exec 5<&-
    refute test -e "$past/key"
    assert_equal "$(ls "$past")" f
    assert_content "$past/f" other
}
