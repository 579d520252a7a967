# Contents, holes, mappings, locks and open files, in the present and in snapshots.

load helpers

MIB=$((1 << 20))

setup() {
    begin_test
    mount_fs
}

@test "files of every size read back" {
    mkdir ../expected
    for size in 0 1 255 256 257 4095 4096 4097 8192 8193 $((MIB - 1)) $MIB $((3 * MIB + 1)); do
        head -c "$size" /dev/urandom >"../expected/$size"
        dd if="../expected/$size" of="$size" bs=1M status=none
    done
    holds_everywhere diff -r . "$TEST_DIR/expected"
}

@test "a file that shrinks and grows again has zeros, not its old bytes" {
    head -c $((2 * MIB)) /dev/urandom >f
    { head -c 1000 f && head -c $((MIB - 1000)) /dev/zero; } >../expected
    truncate -s 1000 f
    truncate -s $MIB f
    holds_everywhere cmp f "$TEST_DIR/expected"
}

# bats test_tags=threaded
@test "appends from several processes all land whole" {
    writers=()
    for writer in a b c d; do
        seq -f "$writer%g" 300 | awk '{ print; fflush() }' >>log &
        writers+=($!)
    done
    wait "${writers[@]}"
    check() {
        assert_equal "$(sort log)" "$(printf '%s\n' {a..d}{1..300} | sort)"
    }
    holds_everywhere check
}

# bats test_tags=threaded
@test "random writes, truncations, mappings, holes and copies agree with a model" {
    remount_fs -o memtable_size=64K
    syscalls random_edits
    holds_everywhere cmp edited "$TEST_DIR/expected"
}

@test "1 MiB in a sparse file of 1 GiB takes 1 MiB, and tar -S keeps it" {
    head -c $MIB /dev/urandom >../data
    truncate -s 1G sparse
    dd if=../data of=sparse bs=1M seek=500 conv=notrunc status=none
    check() {
        assert_equal "$(du -k sparse)" $'1024\tsparse'
        tar -Scf "$TEST_DIR/sparse.tar" sparse
        (($(stat -c %s "$TEST_DIR/sparse.tar") < 2 * MIB))
        tar -C "$TEST_DIR" -xf "$TEST_DIR/sparse.tar"
        assert_stat "$TEST_DIR/sparse" %s $((1024 * MIB))
        cmp -i 500M:0 -n 1M "$TEST_DIR/sparse" "$TEST_DIR/data"
    }
    holds_everywhere check
}

@test "SEEK_HOLE and SEEK_DATA find unwritten and punched holes" {
    syscalls make_holes
    holds_everywhere syscalls verify_holes
}

@test "fallocate grows a file and zeroes a range" {
    syscalls allocate_space
}

@test "a file may reach 8 EiB" {
    syscalls reach_largest_size
}

@test "copy_file_range copies unaligned ranges" {
    syscalls copy_ranges
    holds_everywhere syscalls verify_copies
}

@test "cp shares data, from the present and from a snapshot" {
    head -c $((32 * MIB)) /dev/urandom | tee ../expected | dd of=f bs=1M iflag=fullblock status=none
    memtablefs flush
    before=$(store_bytes)
    cp f from_present
    cp "$(snapshot)/f" from_past
    rm f
    memtablefs flush
    (($(store_bytes) - before < 4 * MIB))
    check() {
        cmp from_present "$TEST_DIR/expected"
        cmp from_past "$TEST_DIR/expected"
    }
    holds_everywhere check
}

@test "writes through a mapping reach the store" {
    syscalls write_through_mapping
    holds_everywhere syscalls verify_mapping
}

@test "programs run from the mount" {
    cp /bin/echo .
    check() {
        assert_equal "$(./echo hello)" hello
    }
    holds_everywhere check
}

@test "O_DIRECT and O_SYNC work" {
    head -c $((2 * MIB)) /dev/urandom >../expected
    dd if=../expected of=f bs=256K oflag=direct,sync status=none
    dd if=f bs=64K iflag=direct status=none | cmp - ../expected
    holds_everywhere cmp f "$TEST_DIR/expected"
}

# bats test_tags=threaded
@test "an asynchronous direct write leaves no old page behind a reader" {
    syscalls race_direct_writes
}

@test "flock and fcntl locks exclude" {
    syscalls whole_file_locks
    syscalls range_locks
}

@test "an unlinked file works through its descriptor and leaves no name" {
    syscalls use_unlinked_file
    assert_equal "$(ls -A)" ''
}

@test "a file replaced by a rename stays readable through its descriptor" {
    syscalls use_replaced_file
}

@test "a removed directory can still be asked about through its descriptor" {
    syscalls use_removed_directory
}

@test "the space of an unlinked open file is reclaimed after a crash" {
    exec {held}>f
    head -c $((16 * MIB)) /dev/urandom >&"$held"
    rm f
    memtablefs flush
    before=$(store_bytes)
    kill_daemon
    exec {held}>&-
    mount_fs
    memtablefs prune --all --yes
    ((before - $(store_bytes) > 15 * MIB))
}

@test "a truncating open shows at once, through every descriptor" {
    syscalls see_truncating_open
}

@test "a truncating open with no write empties the file" {
    echo text >f
    : >f
    holds_everywhere assert_stat f '%s %b' '0 0'
}

@test "free space follows the store's disk" {
    unmount_fs
    small_disk 256m
    mount_fs
    free_mib() {
        df --output=avail --block-size=1M . | tail -n 1
    }
    assert_equal "$(stat -f -c %l .)" 255
    (($(df --output=size --block-size=1M . | tail -n 1) <= 256))
    before=$(free_mib)
    head -c $((64 * MIB)) /dev/zero >"$DISK/other"
    lost=$((before - $(free_mib)))
    ((lost >= 63 && lost <= 65))
}
