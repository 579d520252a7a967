# Times, owners, permissions and extended attributes, in the present and in snapshots.

load helpers

setup() {
    begin_test
    mount_fs
}

# Opens the root to the two normal users.
admit_users() {
    require_users
    remount_fs -o allow_other
    chmod 777 .
}

# moved_times FILE COMMAND... prints which of the file's times the command moves.
moved_times() {
    local file=$1 ctime moved=()
    shift
    touch -d @1 "$file"
    ctime=$(stat -c %.9Z "$file")
    sleep 0.02 # the clock that stamps files may tick as slowly as every 10 ms
    "$@" >/dev/null
    [[ $(stat --cached=never -c %Y "$file") == 1 ]] || moved+=(mtime)
    [[ $(stat --cached=never -c %.9Z "$file") == "$ctime" ]] || moved+=(ctime)
    echo "${moved[*]}"
}

@test "times keep nanoseconds, before 1970 and after 2262" {
    touch -d @1234567890.123456789 exact
    touch -a -d @5.000000001 exact
    touch -d @-86400.5 early
    touch -d @15000000000.25 late
    ln -s exact link
    touch -h -d @7.7 link
    check() {
        assert_stat exact '%.9X %.9Y' '5.000000001 1234567890.123456789'
        assert_stat early %.1Y -86400.5
        assert_stat late %.2Y 15000000000.25
        assert_stat link %.1Y 7.7
    }
    holds_everywhere check
}

@test "each call moves the times of a file that it should, and no others" {
    require_tools setfattr
    echo text >f
    assert_equal "$(moved_times f sh -c 'echo more >>f')" 'mtime ctime'
    assert_equal "$(moved_times f truncate -s 2 f)" 'mtime ctime'
    assert_equal "$(moved_times f fallocate -p -l 1 f)" 'mtime ctime'
    assert_equal "$(moved_times f sh -c ': >f')" 'mtime ctime'
    assert_equal "$(moved_times f chmod 600 f)" ctime
    assert_equal "$(moved_times f ln f other)" ctime
    assert_equal "$(moved_times f mv other moved)" ctime
    assert_equal "$(moved_times f rm moved)" ctime
    assert_equal "$(moved_times f setfattr -n user.a f)" ctime
    assert_equal "$(moved_times f cat f)" ''
    assert_equal "$(moved_times f sync f)" ''
}

@test "a directory's times move with its names, not with their contents" {
    mkdir d
    assert_equal "$(moved_times d touch d/f)" 'mtime ctime'
    assert_equal "$(moved_times d sh -c 'echo text >d/f')" ''
    assert_equal "$(moved_times d ls d)" ''
    assert_equal "$(moved_times d mv d/f f)" 'mtime ctime'
    assert_equal "$(moved_times d mv f d/f)" 'mtime ctime'
    assert_equal "$(moved_times d rm d/f)" 'mtime ctime'
}

@test "the times that a program saw never move afterwards" {
    mkdir d
    echo one >d/written
    echo two >d/written
    echo text >emptied
    : >emptied
    ln d/written linked
    list_times() {
        stat -c '%n %.9Y %.9Z' d d/written emptied
    }
    seen=$(list_times)
    check() {
        assert_equal "$(list_times)" "$seen"
    }
    holds_everywhere check
}

@test "modes follow the umask and chmod, and owners chown" {
    require_root
    (umask 027 && touch file && mkdir directory sticky)
    chmod 1777 sticky
    chown 1234:4000000000 file
    check() {
        assert_stat file '%a %u %g' '640 1234 4000000000'
        assert_stat directory %a 750
        assert_stat sticky %a 1777
    }
    holds_everywhere check
}

@test "extended attributes hold any bytes, up to 64 KiB" {
    require_tools setfattr getfattr
    large=$(head -c 49152 /dev/urandom | base64 -w 0)
    longest=user.$(printf '%0250d' 0)
    mkdir d
    touch f
    setfattr -n user.binary -v 0x00ff00 d
    setfattr -n user.empty f
    setfattr -n user.large -v "\"$large\"" f
    setfattr -n "$longest" -v x f
    setfattr -n user.removed -v x f
    setfattr -x user.removed f
    fails_with 'too long' setfattr -n user.larger -v "\"${large}x\"" f
    fails_with 'out of range' setfattr -n "${longest}0" f
    check() {
        assert_equal "$(getfattr -d -e hex d)" $'# file: d\nuser.binary=0x00ff00'
        assert_equal "$(getfattr f | tail -n +2)" "$longest"$'\nuser.empty\nuser.large'
        assert_equal "$(getfattr --only-values -n user.large f)" "$large"
    }
    holds_everywhere check
}

@test "extended attributes honour their flags and buffer sizes" {
    syscalls xattr_flags_and_sizes
}

@test "permissions keep users apart" {
    admit_users
    as_user sh -c 'echo secret >private; chmod 600 private; mkdir -m 700 closed; echo text >public'
    assert_stat private %U "$FIRST_USER"
    assert_equal "$(as_other_user cat public)" text
    fails_with denied as_other_user cat private
    fails_with denied as_other_user ls closed
    fails_with denied as_other_user truncate -s 0 public
    fails_with 'not permitted' as_other_user chmod 666 public
    fails_with 'not permitted' as_user chown "$SECOND_USER" public
}

@test "in a sticky directory only the owner removes a file" {
    admit_users
    mkdir -m 1777 shared
    as_user touch shared/f
    fails_with 'not permitted' as_other_user rm -f shared/f
    fails_with 'not permitted' as_other_user mv shared/f shared/g
    as_user rm shared/f
}

@test "a setgid directory hands its group down" {
    admit_users
    mkdir -m 2777 project
    chgrp 1234 project
    as_user sh -c 'cd project && touch f && mkdir d && ln -s f link'
    assert_stat project/f '%a %g' '644 1234'
    assert_stat project/d '%a %g' '2755 1234'
    assert_stat project/link %g 1234
}

@test "a user's change of content, and any change of owner, clears setuid and setgid" {
    admit_users
    for file in written truncated opened punched given kept; do
        echo text >"$file"
        chmod 6777 "$file"
    done
    as_user sh -c 'echo more >>written; truncate -s 1 truncated; : >opened'
    as_user fallocate -p -l 1 punched
    chown 1234 given
    echo more >>kept
    remount_fs
    for file in written truncated opened punched given; do
        assert_stat "$file" '%n %a' "$file 777"
    done
    assert_stat kept %a 6777
}

@test "setgid without group execution is cleared only by a user outside the group" {
    admit_users
    for file in written truncated opened punched by_group by_further_group by_root; do
        echo text >"$file"
        chgrp 1234 "$file"
        chmod 2666 "$file"
    done
    as_user sh -c 'echo more >>written; truncate -s 1 truncated; : >opened'
    as_user fallocate -p -l 1 punched
    setpriv --reuid 1 --regid 1234 --clear-groups truncate -s 1 by_group
    setpriv --reuid 1 --regid 1 --groups 7,1234 truncate -s 1 by_further_group
    chown 1 by_root
    for file in written truncated opened punched; do
        assert_stat "$file" '%n %a' "$file 666"
    done
    for file in by_group by_further_group by_root; do
        assert_stat "$file" '%n %a' "$file 2666"
    done
}

@test "a user may write and truncate a file through the descriptor that made it read-only" {
    admit_users
    cp "$(command -v syscalls)" "$TEST_DIR"
    as_user "$TEST_DIR/syscalls" write_read_only_file
}
