# Names, links and directories, in the present and in snapshots.

load helpers

setup() {
    begin_test
    mount_fs
}

@test "hard links are one file, whichever name is looked up first" {
    mkdir d
    echo one >a
    ln a d/b
    ln a c
    echo two >>d/b
    rm c
    check() {
        assert_stat a %h 2
        assert_stat d/b '%h %i' "2 $(stat -c %i a)"
        assert_content a $'one\ntwo'
    }
    holds_everywhere check
}

@test "a file outlives its first name" {
    echo text >a
    ln a b
    rm a
    check() {
        assert_stat b %h 1
        assert_content b text
    }
    holds_everywhere check
}

@test "symbolic links keep any target, up to 4,095 bytes" {
    long=$(printf '%04095d' 0)
    echo text >f
    ln -s f near
    ln -s $'/no where\n\xff' dangling
    ln -s "$long" long
    fails_with 'too long' ln -s "${long}0" longer
    check() {
        assert_content near text
        assert_equal "$(readlink dangling)" $'/no where\n\xff'
        assert_equal "$(readlink long)" "$long"
        assert_stat long %s 4095
    }
    holds_everywhere check
}

@test "names are any bytes, up to 255" {
    names=(' ' '-rf' $'a\nb' $'\xff\xfe' 'Case' 'case' '...' "$(printf '%0255d' 0)")
    for i in "${!names[@]}"; do
        echo "$i" >"./${names[i]}"
    done
    for command in touch mkdir stat 'ln -s x' 'ln case' 'mv case'; do
        # shellcheck disable=SC2086 # a command with its arguments
        fails_with 'too long' $command "${names[-1]}0"
    done
    check() {
        cmp <(find . -mindepth 1 -printf '%f\0' | sort -z) <(printf '%s\0' "${names[@]}" | sort -z)
        for i in "${!names[@]}"; do
            assert_content "./${names[i]}" "$i"
        done
    }
    holds_everywhere check
}

@test "a directory's link count follows its subdirectories" {
    mkdir -p a/{one,two,three} b/replaced
    rmdir a/one
    mv -T a/two b/replaced
    check() {
        assert_stat a %h 3
        assert_stat b %h 3
        assert_stat . %h 4
    }
    holds_everywhere check
}

@test "a renamed directory takes its tree along" {
    mkdir -p a/b/c new
    echo text >a/b/c/f
    mv a/b new/moved
    check() {
        assert_equal "$(find . -type f)" ./new/moved/c/f
        assert_content new/moved/c/f text
        assert_equal "$(cd -P new/moved/.. && echo "${PWD##*/}")" new
    }
    holds_everywhere check
}

@test "only an empty directory can be removed" {
    mkdir d
    touch d/f
    fails_with 'not empty' rmdir d
    rm d/f
    rmdir d
    assert_equal "$(ls -a)" $'.\n..'
}

@test "a tree may be deeper than the longest path" {
    mkdir -p "$(printf 'directory/%.0s' {1..500})"
    check() {
        assert_equal "$(find . -name directory -printf x | wc -c)" 500
    }
    holds_everywhere check
}

@test "inode numbers survive a remount and are never used again" {
    touch kept removed
    kept=$(stat -c %i kept)
    removed=$(stat -c %i removed)
    rm removed
    remount_fs
    touch new
    assert_stat kept %i "$kept"
    [[ $(stat -c %i new) != "$removed" ]]
}

@test "RENAME_NOREPLACE never replaces" {
    syscalls rename_without_replacing
}

@test "RENAME_EXCHANGE swaps a file and a directory in one change" {
    mkdir -p left right/y
    echo file >left/x
    echo inner >right/y/f
    before=$(current_seq)
    syscalls exchange_names
    assert_equal "$(current_seq)" $((before + 1))
    check() {
        assert_content left/x/f inner
        assert_content right/y file
        assert_stat left %h 3
        assert_stat right %h 2
    }
    holds_everywhere check
}

@test "impossible renames are refused" {
    syscalls refuse_bad_renames
}

@test "unlinking 20,000 names while listing them skips and repeats none" {
    syscalls unlink_while_listing
}

@test "creating names while listing skips and repeats none" {
    syscalls create_while_listing
}

@test "directory offsets hold across handles and deletes" {
    syscalls seek_in_directory
}

@test "special files keep their types and numbers" {
    require_root
    mkfifo fifo
    mknod character c 1 3
    mknod block b 4095 1048575
    mkdir directory
    ln -s fifo link
    syscalls bind_socket
    echo through >fifo &
    assert_content fifo through
    check() {
        syscalls verify_entry_types
        assert_stat fifo %F fifo
        assert_stat socket %F socket
        assert_stat character '%F %t %T' 'character special file 1 3'
        assert_stat block '%F %t %T' 'block special file fff fffff'
    }
    holds_everywhere check
}
