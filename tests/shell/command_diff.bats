load helpers
load commands

# Types, modes, link targets and contents of all but the directories, which patch does not know.
files_of() {
    (cd "$1" && find . ! -type d -printf '%p %y %m %l\n' -type f -exec cksum {} + | sort)
}

assert_patch_leads_from() {
    cp -a ".snapshots/$1/" "$TEST_DIR/copy"
    memtablefs diff "$1" -p >"$TEST_DIR/changes.patch" || (($? == 1))
    patch -d "$TEST_DIR/copy" -p1 --batch --forward <"$TEST_DIR/changes.patch"
    assert_equal "$(files_of "$TEST_DIR/copy")" "$(files_of .)"
}

@test "diff lists each kind of change, and answers by its exit status" {
    mount_fs
    mkdir dir
    touch changed chmodded deleted dir/inner
    memtablefs tag start
    memtablefs diff start
    echo new | tee added >changed
    chmod 600 chmodded
    rm deleted
    mv dir moved
    same_unmounted diff start
    assert_equal "$output" "\
added     added
modified  changed
modified  chmodded  (mode)
deleted   deleted
renamed   dir/ -> moved/"
    run -1 memtablefs diff "$(current_seq)" start -- added
    assert_equal "$output" "deleted   added"
    run -0 memtablefs diff start start -p
    assert_equal "$output" ""
    run -2 memtablefs diff start changed
    assert_contains "$output" "a path goes after '--'"
    run -2 memtablefs diff start -- never
    same_unmounted diff start --json -p
    assert_equal "$(sed -n '2p; 5p' <<<"$output")" '{"change":"modified","path":"changed","type":"file","changed":["content"],"patch":"@@ -0,0 +1,1 @@\n+new\n"}
{"change":"renamed","path":"moved","old_path":"dir","type":"directory","changed":[]}'
}

@test "patch turns the old files into the new" {
    require_tools patch
    mount_fs
    seq 100 | tee edited renamed deleted emptied $'odd \n"\xff' >becomes-link
    printf 'no newline' >unfinished
    touch empty-deleted script
    ln -s old link
    memtablefs tag start
    sed -i 's/^50$/fifty\r/; 1d' edited $'odd \n"\xff'
    mv renamed 'new name'
    echo more >>'new name'
    rm deleted empty-deleted becomes-link link
    ln -s edited becomes-link
    ln -s new link
    : >emptied
    printf ' still' >>unfinished
    mkdir dir
    printf -- '-- a\n\n++ b' >dir/added
    touch empty-added
    chmod +x script
    same_unmounted diff start -p
    assert_patch_leads_from start
}

@test "patch follows the files of a renamed directory" {
    require_tools patch
    mount_fs
    mkdir -p old/{deep/deeper,inner,gone}
    for path in old/{kept,edited,deleted,leaves,deep/deeper/kept,inner/kept,gone/file}; do
        echo "$path" >"$path"
    done
    ln -s kept old/link
    memtablefs tag start
    mv old new
    echo more >>new/edited
    rm -r new/deleted new/gone
    mv new/leaves new/inner .
    chmod 700 new/deep
    echo added >new/added
    assert_patch_leads_from start
}

@test "binary and very large files are named, not shown" {
    mount_fs
    printf 'a\0b' >binary
    truncate -s 1T sparse
    run -1 memtablefs diff 0 -p
    assert_equal "$(tail -n 2 <<<"$output")" "\
Binary files /dev/null and b/binary differ
Large files /dev/null and b/sparse differ"
}

@test "a file's escape sequences reach a pipe but not a terminal" {
    mount_fs
    printf '\tred\e[31m\n' >file
    assert_contains "$(memtablefs diff 0 -p)" $'+\tred\e[31m'
    assert_contains "$(NO_COLOR=1 on_terminal 'memtablefs diff 0 -p' </dev/null)" $'+\tred\\x1b[31m'
}

@test "without diffutils, -p is trouble that names it" {
    mount_fs
    echo one >file
    memtablefs tag start
    echo two >file
    unmount_fs
    run -2 env PATH="$TEST_DIR/.bin" memtablefs -C "$STORE" diff start -p
    assert_contains "$output" diffutils
}
