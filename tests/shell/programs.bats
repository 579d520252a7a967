# Real programs at work. The memtable is small, so that flushes and compactions run beside them.

load helpers

HEADERS=/usr/include/linux

setup() {
    begin_test
    mount_fs -o memtable_size=256K
}

# Every kind of file and attribute that a normal user can make.
make_varied_tree() {
    mkdir -p "$1"/{empty,private}
    cp -a "$HEADERS/netfilter" "$1"
    head -c 3000000 /dev/urandom >"$1/large"
    ln "$1/large" "$1/private/link"
    ln -s ../large "$1/private/symlink"
    mkfifo "$1/fifo"
    install -m 444 /dev/null "$1/read only"
    setfattr -n user.colour -v blue "$1/large" || skip "needs extended attributes in $TEST_DIR"
    chmod 700 "$1/private"
}

# two_sqlite_writers JOURNAL_MODE
two_sqlite_writers() {
    local writer writers=()
    local sqlite=(sqlite3 -bail -cmd '.timeout 100000' -cmd 'PRAGMA mmap_size=64000000')
    require_tools sqlite3
    assert_equal "$(sqlite3 db "PRAGMA journal_mode=$1; CREATE TABLE t(writer, data)")" "$1"
    for writer in 1 2; do
        yes "INSERT INTO t VALUES ($writer, randomblob(3000));" | head -n 60 | "${sqlite[@]}" db &
        writers+=($!)
    done
    for writer in "${writers[@]}"; do
        wait "$writer"
    done
    "${sqlite[@]}" db 'DELETE FROM t WHERE rowid % 2; VACUUM'
    check() {
        # Reading a WAL database takes a side file, which a snapshot has no room for.
        run -0 "${sqlite[@]}" 'file:db?immutable=1' 'PRAGMA integrity_check; SELECT count(*) FROM t'
        assert_equal "${lines[*]:1}" 'ok 60'
    }
    holds_everywhere check
}

@test "the system's headers survive rm -r and kill -9 in a snapshot" {
    remount_fs -o memtable_size=4M
    cp -a /usr/include include
    past=$(snapshot)
    rm -r include
    kill_daemon
    remount_fs
    assert_equal "$(ls -A)" ''
    diff -r --no-dereference "$past/include" /usr/include
}

@test "diff and cp tell a file in a snapshot from the same file now" {
    mkdir d
    echo old >d/f
    past=$(snapshot)
    echo new >d/f
    run -1 diff -r "$past/d" d
    cp "$past/d/f" d/f
    assert_content d/f old
}

@test "cp, mv, sort, split, gzip, find and rm work together" {
    seq 100000 | shuf >numbers
    mkdir parts
    split -l 5000 numbers parts/
    gzip parts/*
    cp -r parts copy
    mv copy "$TEST_DIR/outside"
    mv "$TEST_DIR/outside" back
    rm -r parts
    zcat back/* | sort -n -S 100K -T . -o numbers
    check() {
        seq 100000 | cmp - numbers
        assert_equal "$(find . -type f | wc -l)" 21
    }
    holds_everywhere check
}

@test "sed -i replaces a file, keeps its mode and leaves the old one in history" {
    echo 'colour = red' >config
    chmod 640 config
    past=$(snapshot)
    sed -i s/red/blue/ config
    assert_content "$past/config" 'colour = red'
    check() {
        assert_equal "$(ls -A)" config
        assert_stat config %a 640
        assert_content config 'colour = blue'
    }
    holds_everywhere check
}

@test "git commits, clones, collects and finds no fault" {
    require_tools git
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    export GIT_{AUTHOR,COMMITTER}_NAME=test GIT_{AUTHOR,COMMITTER}_EMAIL=test@example.invalid
    git init -q origin
    cp -r "$HEADERS"/netfilter* origin
    git -C origin add .
    git -C origin commit -qm first
    git clone -q origin clone
    sed -i s/define/undef/ clone/*.h
    git -C clone commit -qam second
    git -C clone gc -q --prune=now
    git -C origin pull -q ../clone
    check() {
        for repository in origin clone; do
            git -C "$repository" fsck --full --strict
            assert_equal "$(git -C "$repository" log --format=%s)" $'second\nfirst'
            assert_equal "$(git -C "$repository" status --porcelain)" ''
        done
    }
    holds_everywhere check
}

@test "SQLite with two writers and a rollback journal" {
    two_sqlite_writers delete
}

# bats test_tags=threaded
@test "SQLite with two writers, a WAL and mmap" {
    two_sqlite_writers wal
}

@test "after rsync -aHX a dry run finds nothing to do" {
    require_tools rsync setfattr
    make_varied_tree "$TEST_DIR/source"
    rsync -aHX --modify-window=-1 "$TEST_DIR/source/" copy
    check() {
        run -0 rsync -aHXin --checksum --delete --modify-window=-1 "$TEST_DIR/source/" copy
        assert_equal "$output" ''
    }
    holds_everywhere check
}

@test "tar unpacks a tree and packs the same again" {
    require_tools setfattr
    pack() {
        tar --create --sort=name --xattrs --pax-option=delete=atime,delete=ctime tree
    }
    make_varied_tree "$TEST_DIR/tree"
    (cd "$TEST_DIR" && pack >tree.tar)
    tar --extract --preserve-permissions --xattrs --file "$TEST_DIR/tree.tar"
    check() {
        pack | cmp - "$TEST_DIR/tree.tar"
    }
    holds_everywhere check
}

# bats test_tags=threaded
@test "a parallel C build works, and rebuilds only what changed" {
    require_tools make cc
    for i in {1..16}; do
        echo "int f$i(void) { return $i; }" >"f$i.c"
    done
    echo "int f$(seq -s '(void), f' 16)(void);" >main.c
    echo "int main(void) { return f$(seq -s '() + f' 16)(); }" >>main.c
    echo 'main: main.o' f{1..16}.o >Makefile
    TMPDIR=$MNT make -j 8
    run -136 ./main
    remount_fs
    make --question
    sed -i 's/return 1;/return 2;/' f1.c
    assert_equal "$(make -j 8 | grep -c -- ' -c ')" 1
    run -137 ./main
}

# bats test_tags=threaded
@test "fio verifies random writes of mixed sizes from four jobs" {
    require_tools fio
    job=(fio --name=global --size=4M --rw=randwrite --verify=crc32c --verify_state_save=0
        --name=buffered --bsrange=512-128k --numjobs=2
        --name=direct --bs=4k --direct=1 --fsync=256
        --name=mapped --bs=16k --ioengine=mmap)
    "${job[@]}" >/dev/null
    remount_fs
    "${job[@]:0:2}" --verify_only "${job[@]:2}" >/dev/null
}
