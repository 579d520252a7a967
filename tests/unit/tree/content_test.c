/* Content at sizes and offsets that the model does not reach, and what it costs on disk. */
#include <unistd.h>

#include "base/slice.h"
#include "base/units.h"
#include "unit/tree/fixture.h"

static uint64_t flushed_bytes(void) {
    mt_stats stats;
    assert_ok(mt_flush(tree_db(tree)));
    mt_get_stats(tree_db(tree), &stats, sizeof stats);
    return stats.live_table_bytes + stats.history_table_bytes + stats.value_bytes;
}

static void a_large_write_is_one_change_of_several_extents(void **state) {
    (void)state;
    const mt_slice data = noise(2 * MIB + 5);
    const uint64_t ino = put(TREE_ROOT, "f", data);
    uint8_t across[10];
    assert_int_equal(last_seq(), 2);
    assert_int_equal(inode_at(MT_NOW, ino).extent_count, 3);
    assert_content(MT_NOW, ino, data);
    assert_status(tree_read(tree, MT_NOW, ino, 1, across, 1), 1);
    assert_int_equal(across[0], slice_bytes(data)[1]);
    assert_status(tree_read(tree, MT_NOW, ino, MIB - 1, across, sizeof across), sizeof across);
    assert_memory_equal(across, slice_bytes(data) + MIB - 1, sizeof across);
}

static void a_write_that_reaches_one_byte_into_a_full_extent_cuts_it(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", noise(3 * MIB));
    uint8_t *expected = memcpy(test_malloc(3 * MIB), noise(3 * MIB).data, 3 * MIB);
    memset(expected + MIB - 1, 'x', 2);
    assert_ok(tree_write(open_file(ino, O_RDWR), &tester, MIB - 1, LITERAL("xx")));
    assert_content(MT_NOW, ino, (mt_slice){expected, 3 * MIB});
    assert_content(2, ino, noise(3 * MIB));
    test_free(expected);
}

static void a_small_write_costs_its_own_bytes(void **state) {
    (void)state;
    struct tree_file *file = open_file(put(TREE_ROOT, "f", noise(2 * MIB)), O_WRONLY);
    const uint64_t before = flushed_bytes();
    assert_ok(tree_write(file, &tester, 300 * KIB, noise(4 * KIB)));
    const uint64_t overwritten = flushed_bytes();
    assert_in_range(overwritten - before, 4 * KIB, 6 * KIB);
    assert_ok(tree_write(file, &tester, 2 * MIB, noise(100)));
    assert_in_range(flushed_bytes() - overwritten, 100, 2 * KIB);
}

static void copying_shares_data_and_keeps_holes(void **state) {
    (void)state;
    const uint64_t source = put(TREE_ROOT, "source", noise(2 * MIB));
    const uint64_t copy = make(TREE_ROOT, "copy", S_IFREG);
    set(source, (struct tree_attributes){.fields = TREE_SET_SIZE, .size = 3 * GIB});
    struct tree_file *file = open_file(copy, O_WRONLY);
    const uint64_t before = flushed_bytes();
    assert_status(
        tree_copy_range(file, &tester, 0, &(struct tree_source){MT_NOW, source, 0}, 9 * GIB), GIB);
    assert_in_range(flushed_bytes() - before, 0, 2 * KIB);
    assert_int_equal(inode_at(MT_NOW, copy).size, GIB);
    assert_int_equal(inode_at(MT_NOW, copy).data_bytes, 2 * MIB);
}

static void a_copy_can_come_from_the_past_and_overlap_itself(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("abcdef"));
    struct tree_file *file = open_file(ino, O_WRONLY);
    assert_status(tree_copy_range(file, &tester, 2, &(struct tree_source){MT_NOW, ino, 0}, 99), 6);
    assert_content(MT_NOW, ino, LITERAL("ababcdef"));
    assert_status(tree_copy_range(file, &tester, 0, &(struct tree_source){2, ino, 3}, 99), 3);
    assert_content(MT_NOW, ino, LITERAL("defbcdef"));
    assert_status(tree_copy_range(file, &tester, 0, &(struct tree_source){2, ino, 6}, 99), 0);
    assert_status(tree_copy_range(file, &tester, 0, &(struct tree_source){2, TREE_ROOT, 0}, 1),
                  -EISDIR);
    assert_int_equal(last_seq(), 4);
}

static void the_last_byte_of_the_largest_file_works(void **state) {
    (void)state;
    const uint64_t ino = make(TREE_ROOT, "f", S_IFREG);
    const uint64_t last = TREE_FILE_SIZE_MAX - 1;
    const struct tree_attributes too_long = {.fields = TREE_SET_SIZE, .size = last + 2};
    struct tree_file *file = open_file(ino, O_WRONLY);
    char bytes[4];
    struct stat attributes;
    assert_status(tree_write(file, &tester, last, LITERAL("ab")), -EFBIG);
    assert_status(tree_write(file, &tester, UINT64_MAX, LITERAL("ab")), -EFBIG);
    assert_status(tree_fallocate(file, &tester, 0, last, 2), -EFBIG);
    assert_status(tree_setattr(tree, &tester, ino, file, &too_long, NULL), -EFBIG);
    assert_ok(tree_write(file, &tester, last, LITERAL("z")));
    assert_status(tree_read(tree, MT_NOW, ino, last - 1, bytes, sizeof bytes), 2);
    assert_memory_equal(bytes, "\0z", 2);
    assert_status(tree_seek(tree, MT_NOW, ino, 0, SEEK_DATA), (long)last);
    assert_status(tree_seek(tree, MT_NOW, ino, last, SEEK_HOLE), (long)last + 1);
    assert_status(tree_seek(tree, MT_NOW, ino, last + 1, SEEK_HOLE), -ENXIO);
    const struct tree_inode inode = inode_at(MT_NOW, ino);
    tree_inode_stat(&inode, &attributes);
    assert_int_equal(attributes.st_blocks, 8);
}

static void content_calls_refuse_what_makes_no_sense(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("one"));
    const uint64_t fifo = make(TREE_ROOT, "fifo", S_IFIFO);
    const struct tree_attributes empty = {.fields = TREE_SET_SIZE};
    struct tree_file *file = open_file(ino, O_WRONLY);
    char byte;
    assert_status(tree_write(open_file(ino, O_RDONLY), &tester, 0, LITERAL("x")), -EBADF);
    assert_ok(tree_write(file, &tester, 99, LITERAL("")));
    assert_status(tree_fallocate(file, &tester, FALLOC_FL_PUNCH_HOLE, 0, 1), -EOPNOTSUPP);
    assert_status(tree_fallocate(file, &tester, FALLOC_FL_COLLAPSE_RANGE, 0, 1), -EOPNOTSUPP);
    assert_status(tree_fallocate(file, &tester, 0, 0, 0), -EINVAL);
    assert_status(tree_fallocate(file, &tester, 0, 0, 100 * GIB), -ENOSPC);
    assert_status(tree_seek(tree, MT_NOW, ino, 0, SEEK_END), -EINVAL);
    assert_status(tree_read(tree, MT_NOW, TREE_ROOT, 0, &byte, 1), -EISDIR);
    assert_status(tree_setattr(tree, &tester, TREE_ROOT, NULL, &empty, NULL), -EISDIR);
    assert_status(tree_setattr(tree, &tester, fifo, NULL, &empty, NULL), -EINVAL);
    assert_status(tree_file_open(tree, &tester, TREE_ROOT, O_RDONLY, &file), -EISDIR);
    assert_status(tree_file_open(tree, &tester, 99, O_WRONLY, &file), -ENOENT);
    assert_int_equal(last_seq(), 3);
}

static void a_pruned_or_future_number_is_refused(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("one"));
    struct tree_inode inode;
    char byte;
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    assert_ok(mt_prune(tree_db(tree), last_seq(), NULL));
    assert_status(tree_read(tree, 2, ino, 0, &byte, 1), -ESTALE);
    assert_status(tree_lookup(tree, 2, TREE_ROOT, "f", &inode), -ESTALE);
    assert_status(tree_getattr(tree, 4, TREE_ROOT, &inode), -ERANGE);
    assert_status(tree_getattr(tree, MT_NOW, ino, &inode), -ENOENT);
}

/* Writes until not even a small change fits. */
static void fill_disk(struct tree_file *file) {
    uint64_t offset = 0;
    sim_disk_set_capacity(disk, sim_disk_used_bytes(disk) + 2 * MIB);
    for (size_t size = MIB; size > 0; size /= 4) {
        int status = 0;
        for (; status == 0; offset += size) {
            status = tree_write(file, &tester, offset, noise(size));
        }
        assert_status(status, -ENOSPC);
    }
}

static void a_full_disk_allows_deleting_and_reopening(void **state) {
    (void)state;
    const uint64_t shrunk = put(TREE_ROOT, "shrunk", noise(5000));
    const uint64_t emptied = put(TREE_ROOT, "emptied", noise(5000));
    const uint64_t orphan = make(TREE_ROOT, "orphan", S_IFREG);
    struct tree_inode inode;
    make(TREE_ROOT, "d", S_IFDIR);
    fill_disk(open_file(orphan, O_WRONLY));
    assert_status(tree_make(tree, &tester, TREE_ROOT, long_name(255), S_IFREG, 0, NULL), -ENOSPC);
    set(shrunk, (struct tree_attributes){.fields = TREE_SET_SIZE, .size = 10});
    assert_ok(tree_file_close(open_file(emptied, O_WRONLY | O_TRUNC)));
    assert_ok(tree_rmdir(tree, &tester, TREE_ROOT, "d"));
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "orphan"));
    kill_and_reopen();
    assert_status(tree_get_inode(tree, MT_NOW, orphan, &inode), -ENOENT);
    assert_content(MT_NOW, shrunk, noise(10));
    assert_content(MT_NOW, emptied, LITERAL(""));
}

static void statfs_follows_the_disk_and_counts_inodes(void **state) {
    (void)state;
    struct statvfs usage;
    make(TREE_ROOT, "a", S_IFDIR);
    make(TREE_ROOT, "b", S_IFREG);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "b"));
    reopen(MT_MODE_READ_ONLY);
    assert_ok(tree_statfs(tree, &usage));
    assert_int_equal(usage.f_blocks * usage.f_frsize, GIB);
    assert_in_range(usage.f_bavail, usage.f_blocks / 2, usage.f_blocks);
    assert_int_equal(usage.f_files - usage.f_ffree, 2);
    assert_int_equal(usage.f_namemax, 255);
}

static void a_disk_that_cannot_be_measured_is_not_called_full(void **state) {
    (void)state;
    struct statvfs usage;
    struct tree_file *file = open_file(make(TREE_ROOT, "f", S_IFREG), O_WRONLY);
    sim_disk_set_fault(disk,
                       (struct sim_fault){.calls = SIM_SPACE, .error = -EIO, .lasting = true});
    assert_status(tree_statfs(tree, &usage), -EIO);
    assert_status(tree_fallocate(file, &tester, 0, 0, KIB), -EIO);
    sim_disk_set_fault(disk, (struct sim_fault){0});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_large_write_is_one_change_of_several_extents),
        tree_test(a_write_that_reaches_one_byte_into_a_full_extent_cuts_it),
        tree_test(a_small_write_costs_its_own_bytes),
        tree_test(copying_shares_data_and_keeps_holes),
        tree_test(a_copy_can_come_from_the_past_and_overlap_itself),
        tree_test(the_last_byte_of_the_largest_file_works),
        tree_test(content_calls_refuse_what_makes_no_sense),
        tree_test(a_pruned_or_future_number_is_refused),
        tree_test(a_full_disk_allows_deleting_and_reopening),
        tree_test(statfs_follows_the_disk_and_counts_inodes),
        tree_test(a_disk_that_cannot_be_measured_is_not_called_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
