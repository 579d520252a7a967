# Usage, and how a command finds its store.
load helpers
load commands

@test "every command has help with an example, within 80 columns" {
    local name
    assert_equal "$(command_names | xargs)" \
        "mount umount status log diff restore tag prune purge flush compact import export check"
    for name in $(command_names); do
        assert_contains "$(help_section Example "$name")" "memtablefs "
        assert_equal "$(memtablefs help "$name")" "$(memtablefs "$name" -h)"
        assert_equal "$(memtablefs help "$name" | grep '.\{81\}')" ""
    done
    [[ $(memtablefs --version) =~ ^memtablefs\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
}

@test "wrong usage exits 2 with the cause and a hint" {
    misused "no command"
    misused "unknown option '--frobnicate'" --frobnicate
    misused "'-C' needs a value" -C
    misused "unknown option '-x'" log -x
    misused "'--since' needs a value" log --since
    misused "'--json' takes no value" log --json=1
    misused "'ten' is not a number" log -n ten
    misused "unexpected argument 'b'" log a b
    misused "restore AT PATH" restore 3
    misused "the path is empty" restore 3 ''
    misused "either --before AT or --all" prune
    misused "either --before AT or --all" prune --all --before 3
    misused "one tag" tag -d
    misused "at most one path" diff 1 -- a b
    misused "before the '--'" diff -- a
}

@test "a mistyped command creates no store" {
    misused "unknown command 'lgo'" lgo "$MNT"
    [[ ! -e lgo ]]
}

@test "outside a mount or a store, the error says what to do" {
    fails_with "$TEST_DIR is not in a memtablefs mount" memtablefs status
    fails_with "with -C" memtablefs log some/file
    fails_with "cannot change to missing" memtablefs -C missing status
    run -2 memtablefs diff 0
}

@test "a path finds its mount from anywhere, deleted or through links" {
    mount_fs
    mkdir -p dir/sub
    echo one >dir/sub/file
    ln -s sub dir/link
    ln -s "$MNT/dir" "$TEST_DIR/way"
    ln -s "$MNT/dir/sub/file" "$TEST_DIR/dotfile"
    local before
    before=$(snapshot)
    rm -r dir/sub
    cd "$TEST_DIR"
    for path in mnt/dir/sub/file "$MNT/dir//sub/../sub/./file" way/link/file dotfile \
        "$before/dir/sub/file"; do
        assert_equal "$(logged .path -n 1 "$path")" dir/sub/file
    done
    assert_equal "$(logged .path way/link)" dir/link
    assert_contains "$(memtablefs -C mnt -Cdir log -n 1 sub/file)" dir/sub/file
}

@test "a deleted working directory can restore itself" {
    mount_fs
    mkdir -p project/src
    echo code >project/src/main.c
    memtablefs tag good
    cd project/src
    rm -r "$MNT/project"
    memtablefs restore good ..
    assert_content "$MNT/project/src/main.c" code
}

@test "the hidden directories are no paths to act on" {
    mount_fs
    echo one >file
    fails_with "no history of its own" memtablefs log .memtable/seq
    fails_with "no history of its own" memtablefs purge --yes .snapshots
    fails_with "is a whole snapshot" memtablefs purge --yes "$(snapshot)"
    assert_content file one
}

@test "a bind mount of a subdirectory leads to the same paths" {
    require_root
    mount_fs
    mkdir dir "$TEST_DIR/bound here"
    echo one >dir/file
    mount --bind dir "$TEST_DIR/bound here"
    assert_equal "$(logged .path "$TEST_DIR/bound here/file")" dir/file
    umount "$TEST_DIR/bound here"
}

@test "odd and long paths of stores work" {
    STORE=$TEST_DIR/$'a b\t\\040#,'$(printf 'x%.0s' {1..200}) mount_fs
    echo one >file
    assert_equal "$(logged .path)" file
}

@test "-C takes a store, mounted or not, with paths from its root" {
    mount_fs
    echo one >file
    assert_equal "$(status_field pid -C "$STORE")" "$DAEMON_PID"
    unmount_fs
    assert_contains "$(memtablefs -C "$STORE" log /file)" "file  4 B"
    fails_with "outside the store" memtablefs -C "$STORE" purge --yes ..
    fails_with "not mounted" memtablefs -C "$STORE" log --follow
}

@test "a damaged store is refused with the way out" {
    mount_fs
    unmount_fs
    truncate -s -1 "$STORE/MANIFEST"
    fails_with "check $STORE --salvage" memtablefs -C "$STORE" log
}

@test "a store inside a mount is not mistaken for that mount" {
    mount_fs
    echo one >file
    unmount_fs
    cp -a "$STORE" copy
    remount_fs
    cp -a ../copy inner
    memtablefs -C inner tag inside
    assert_equal "$(memtablefs tag)" ""
}

@test "commands that only read leave an unmounted store as it is" {
    mount_fs
    echo one >file
    unmount_fs
    local before words
    before=$(find "$STORE" -printf '%p %s %T@\n' | sort)
    for words in status log 'diff 0 0' tag 'restore 0 . --dry-run' 'prune --all --dry-run' \
        'purge file --dry-run'; do
        # shellcheck disable=SC2086 # several words
        memtablefs -C "$STORE" $words
    done
    assert_equal "$(find "$STORE" -printf '%p %s %T@\n' | sort)" "$before"
}

@test "output that cannot be written is an error" {
    mount_fs
    echo one >file
    fails_with "standard output: No space left" sh -c 'memtablefs log >/dev/full'
    fails_with "standard output: No space left" sh -c 'memtablefs --help >/dev/full'
    run -2 sh -c 'memtablefs diff 0 >/dev/full'
    unmount_fs
    cd "$STORE"
    fails_with "standard output: Bad file" sh -c 'memtablefs prune --all --yes >&-'
    assert_equal "$(status_field oldest_seq)" 0
}

@test "colour is for terminals that want it" {
    mount_fs
    echo one >file
    assert_contains "$(NO_COLOR='' on_terminal 'memtablefs log' </dev/null)" $'\e[33m'
    assert_equal "$(NO_COLOR=1 on_terminal 'memtablefs log' </dev/null)" "$(memtablefs log)"
    assert_equal "$(TEST_TERM=dumb on_terminal 'memtablefs log' </dev/null)" "$(memtablefs log)"
}

@test "slow work shows progress on a terminal, and erases it" {
    mount_fs
    mkfifo "$TEST_DIR/dump"
    local screen=$TEST_DIR/screen
    # One value of 10,000 bytes, fed a byte at a time until the progress shows.
    {
        printf 'MMT1\1\0\0\0\1\0\0\0\x10\x27\0\0\0k'
        for ((fed = 0; fed < 10000; fed++)); do
            [[ ! -s $screen ]] || break
            sleep 0.05
            printf v
        done
        head -c $((10000 - fed)) /dev/zero
    } >"$TEST_DIR/dump" 3>&- &
    TERM=xterm script --quiet --return --command "memtablefs import $TEST_DIR/dump" /dev/null \
        </dev/null >"$screen"
    [[ $(<"$screen") == $'\r\e[Kreading: '*$'\r\e[Kimported '* ]]
}
