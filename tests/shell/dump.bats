# import and export.

load helpers

EMPTY=4d4d543100000000
ALPHA_BETA=4d4d543102000000050000000500000000616c706861666972737404000000000000000162657461

from_hex() {
    # shellcheck disable=SC2001 # an expansion cannot repeat the match before bash 5.2
    printf %b "$(sed 's/../\\x&/g' <<<"$1")"
}

to_hex() {
    od -An -v -tx1 | tr -d ' \n'
}

u32() {
    from_hex "$(printf %02x $(($1 & 255)) $(($1 >> 8 & 255)) $(($1 >> 16 & 255)) $(($1 >> 24)))"
}

# dump_of ENTRY..., each KEY=VALUE or a tombstone's KEY. Keys may have printf's escapes.
dump_of() {
    local entry value type
    printf MMT1
    u32 $#
    for entry; do
        value=${entry#*=} type=00
        [[ $entry == *=* ]] || value='' type=01
        u32 "$(printf %b "${entry%%=*}" | wc -c)"
        u32 ${#value}
        from_hex $type
        printf %b%s "${entry%%=*}" "$value"
    done
}

make_store() {
    mount_fs
    unmount_fs
}

@test "a mount exports the published vectors" {
    mount_fs
    assert_equal "$(memtablefs export - | to_hex)" $EMPTY
    printf first >alpha
    printf second >beta
    before=$(current_seq)
    rm beta
    assert_equal "$(memtablefs export - | to_hex)" $ALPHA_BETA
    memtablefs export --live - | cmp - <(dump_of alpha=first)
    memtablefs export --at "$before" - | cmp - <(dump_of alpha=first beta=second)
}

@test "an import is one change that the kernel's caches show at once" {
    mount_fs
    mkdir conf
    echo old >conf/app.ini
    echo old >gone
    cat conf/app.ini gone >/dev/null
    ls . conf >/dev/null
    refute test -e new
    before=$(current_seq)
    dump_of conf/app.ini=fresh conf/more=1 gone new=2 >"$TEST_DIR/dump"
    run -0 memtablefs import "$TEST_DIR/dump"
    assert_equal "$output" "imported 3 files and 1 tombstone as change $((before + 1))"
    assert_equal "$(find . -type f | sort | xargs)" "./conf/app.ini ./conf/more ./new"
    assert_content conf/app.ini fresh
    refute test -e gone
    assert_equal "$(memtablefs log -n 1 --json | jq -r .op)" import
    memtablefs restore "$before" .
    assert_content gone old
}

@test "odd keys stay inside the mount and come back byte for byte" {
    make_store
    dump_of '=1' '\0=2' '../outside=3' '.memtable/seq=4' '/abs=5' 'a=6' 'a/b=7' 'b//c=' 'never' \
        "$(printf 'x%.0s' {1..300})=8" "$(printf 'z/%.0s' {1..3000})z=9" >dump
    run -0 memtablefs -C "$STORE" import "$TEST_DIR/dump"
    assert_contains "$output" "9 keys had to be escaped"
    memtablefs -C "$STORE" compact
    mount_fs
    assert_equal "$(find . -type f | wc -l)" 10
    assert_content %key3-..%2Foutside 3
    refute test -e ../outside
    memtablefs export - | cmp - "$TEST_DIR/dump"
    unmount_fs
    memtablefs -C "$STORE" export "$TEST_DIR/again"
    cmp again dump
    memtablefs check "$STORE"
}

@test "export names what it cannot carry, and counts what is too much to name" {
    mount_fs
    touch script
    chmod +x script
    mkdir $'empty\033'
    truncate -s 4G huge
    ln -s target{1..12} .
    run -0 memtablefs export "$TEST_DIR/dump"
    assert_contains "$output" "mode not exported: script"
    assert_contains "$output" 'empty directory left out: empty\x1b'
    assert_contains "$output" "file of 4 GiB or more left out: huge"
    assert_contains "$output" "symbolic link left out: 2 more"
    cmp "$TEST_DIR/dump" <(dump_of script=)
}

@test "a bad dump gets its cause and offset, and changes nothing" {
    mount_fs
    dump_of b=1 a=2 >"$TEST_DIR/unsorted"
    from_hex "${ALPHA_BETA:0:50}" >"$TEST_DIR/cut"
    for _ in mounted unmounted; do
        fails_with "unsorted: bad dump at offset 19: key out of order" \
            memtablefs -C "$STORE" import "$TEST_DIR/unsorted"
        fails_with "standard input: bad dump at offset 25: truncated" \
            memtablefs -C "$STORE" import - <"$TEST_DIR/cut"
        fails_with "No such file" memtablefs -C "$STORE" import "$TEST_DIR/missing"
        assert_equal "$(memtablefs -C "$STORE" status --json | jq .seq)" 0
        ! is_in_mount_table || unmount_fs
    done
}

import_in_64_mib() {
    from_hex "$1" | prlimit --as=$((64 << 20)) memtablefs -C "$STORE" import -
}

@test "claims of 4 billion entries or bytes are refused in 64 MiB" {
    refute grep -q '__[at]san_init' "$MEMTABLEFS" || skip "a sanitizer needs more address space"
    make_store
    fails_with "offset 8: truncated" import_in_64_mib 4d4d5431ffffffff
    fails_with "offset 8: key of 4294967295 bytes" \
        import_in_64_mib 4d4d543101000000ffffffff0000000000
    fails_with "offset 19: truncated" import_in_64_mib 4d4d54310100000001000000ffffffff006162
}

@test "an import that waits for its input holds up no writer" {
    mount_fs
    {
        printf MMT1
        u32 1 && u32 1 && u32 $((8 << 20)) && printf '\0k'
        head -c $(((8 << 20) - 1)) /dev/zero
        echo meanwhile >other
        printf x
    } | memtablefs import -
    assert_content other meanwhile
    assert_stat k %s $((8 << 20))
}

@test "a dump may lie on the mount itself" {
    mount_fs
    head -c 3M /dev/urandom >data
    cp data "$TEST_DIR"
    memtablefs export dump
    rm data
    memtablefs import dump
    cmp data "$TEST_DIR/data"
    assert_equal "$(ls -A)" $'data\ndump'
}

@test "a failed export leaves the file that was there" {
    mount_fs
    echo precious >"$TEST_DIR/dump"
    refute memtablefs export --at 99 "$TEST_DIR/dump"
    assert_content "$TEST_DIR/dump" precious
    fails_with "cannot create missing/dump" memtablefs export missing/dump
    fails_with "No space left" sh -c 'memtablefs export - >/dev/full'
}

@test "a read-only mount exports, and refuses an import" {
    make_store
    dump_of a=1 | memtablefs -C "$STORE" import -
    mount_fs -o ro
    memtablefs export - | cmp - <(dump_of a=1)
    fails_with read-only memtablefs import - < <(dump_of b=2)
}
