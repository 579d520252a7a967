/* The bytes of keys and records: fixed vectors, round trips, and hostile input. */
#include <errno.h>

#include "support/random.h"
#include "support/test.h"
#include "tree/fields.h"
#include "tree/journal.h"
#include "tree/key.h"

static const struct tree_inode SMALL_FILE = {.ino = 2,
                                             .mode = S_IFREG | 0644,
                                             .nlink = 1,
                                             .size = 4,
                                             .data_bytes = 4,
                                             .extent_count = 1,
                                             .atime = {1, 5},
                                             .mtime = {2, 5},
                                             .ctime = {2, 5},
                                             .link = {TREE_ROOT, "f"}};

static const struct tree_record WRITE = {.seq = 9,
                                         .time_ns = 300,
                                         .op = TREE_OP_WRITE,
                                         .ino = 2,
                                         .program = "sh",
                                         .run_first = 5,
                                         .streak_first = 8,
                                         .run_wrote = true,
                                         .totals = {3, 2, 100}};

static void keys_have_their_published_bytes(void **state) {
    (void)state;
    struct tree_key key;
    assert_slice_equal(tree_key_journal(&key), LITERAL("j"));
    assert_slice_equal(tree_key_inode(&key, 0x102), LITERAL("i\0\0\0\0\0\0\1\2"));
    assert_slice_equal(tree_key_orphan(&key, 2), LITERAL("o\0\0\0\0\0\0\0\2"));
    assert_slice_equal(tree_key_xattr(&key, 2, "u"), LITERAL("x\0\0\0\0\0\0\0\2u"));
    assert_slice_equal(tree_key_extent(&key, 2, 4), LITERAL("e\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0\4"));
    assert_slice_equal(tree_key_link(&key, 2, 1, "g"),
                       LITERAL("l\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0\1g"));
    assert_slice_equal(tree_key_name(&key, 1, "a"),
                       LITERAL("n\0\0\0\0\0\0\0\1\xe6\xc6\x32\xb6\x1e\x96\x4e\x1f"
                               "a"));
}

static void records_have_their_published_bytes(void **state) {
    (void)state;
    uint8_t buffer[TREE_RECORD_SIZE_MAX];
    assert_slice_equal(tree_inode_encode(&SMALL_FILE, buffer),
                       LITERAL("\xb9\x27\xa4\x83\x02\1\4\1\1\4\5\1\1f"));
    assert_slice_equal(tree_entry_encode(&(struct tree_entry){2, S_IFREG}, buffer),
                       LITERAL("\3\2\x08"));
    assert_slice_equal(tree_record_encode(&WRITE, buffer),
                       LITERAL("\xf7\x07\x09\xac\x02\2\2\3\2\x64\1\3\2sh"));
}

static void the_largest_inode_fits_and_comes_back(void **state) {
    (void)state;
    struct tree_inode inode;
    struct tree_inode decoded;
    memset(&inode, 0, sizeof inode);
    memset(&decoded, 0, sizeof decoded);
    inode.ino = inode.origin = inode.link.parent = inode.size = TREE_INO_MAX;
    inode.mode = S_IFREG | ALLPERMS;
    inode.uid = inode.gid = inode.nlink = UINT32_MAX;
    inode.rdev = inode.xattr_count = inode.entry_count = UINT64_MAX;
    inode.data_bytes = inode.extent_count = TREE_FILE_SIZE_MAX / 2;
    inode.ctime = (struct timespec){INT64_MIN, 999999999};
    inode.atime = (struct timespec){INT64_MAX, 1};
    memset(inode.link.name, 'n', TREE_NAME_MAX);
    uint8_t buffer[TREE_INODE_RECORD_MAX];
    assert_ok(tree_inode_decode(tree_inode_encode(&inode, buffer), inode.ino, &decoded));
    assert_memory_equal(&decoded, &inode, sizeof inode);
}

static void the_largest_journal_record_fits_and_comes_back(void **state) {
    (void)state;
    struct tree_record record;
    struct tree_record decoded;
    memset(&record, 0, sizeof record);
    memset(&decoded, 0, sizeof decoded);
    record.seq = record.source_seq = UINT64_MAX >> 8;
    record.streak_first = record.seq / 2;
    record.run_first = 1;
    record.time_ns = INT64_MAX;
    record.op = TREE_OP_EXCHANGE;
    record.uid = UINT32_MAX;
    record.ino = record.other_ino = record.link.parent = record.target.parent = TREE_INO_MAX - 1;
    record.run_created = record.run_wrote = record.unlisted = true;
    record.totals = (struct tree_totals){TREE_INO_MAX, UINT64_MAX, UINT64_MAX};
    memset(record.link.name, 'l', TREE_NAME_MAX);
    memset(record.target.name, 't', TREE_NAME_MAX);
    memset(record.program, 'p', TREE_PROGRAM_MAX);
    uint8_t buffer[TREE_RECORD_SIZE_MAX];
    assert_ok(tree_record_decode(tree_record_encode(&record, buffer), record.seq, &decoded));
    assert_memory_equal(&decoded, &record, sizeof record);
}

static void fields_of_a_later_version_are_skipped(void **state) {
    (void)state;
    struct tree_entry entry;
    assert_ok(tree_entry_decode(LITERAL("\x83\x01\2\x08\x77\4text"), &entry));
    assert_int_equal(entry.ino, 2);
    assert_int_equal(entry.type, S_IFREG);
}

static void impossible_inodes_are_refused(void **state) {
    (void)state;
    struct tree_inode bad[9];
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        bad[i] = SMALL_FILE;
    }
    bad[0].mode = 0644;
    bad[1].mode = S_IFDIR; /* with content */
    bad[2].data_bytes = 5;
    bad[3].extent_count = 0;
    bad[4].mtime.tv_nsec = 1000000000;
    bad[5].size = TREE_FILE_SIZE_MAX + 1;
    tree_link_set(&bad[6].link, TREE_ROOT, "a/b");
    tree_link_set(&bad[7].link, TREE_ROOT, "..");
    tree_link_set(&bad[8].link, 0, "f");
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        uint8_t buffer[TREE_INODE_RECORD_MAX];
        struct tree_inode decoded;
        assert_status(tree_inode_decode(tree_inode_encode(&bad[i], buffer), 2, &decoded), -EIO);
    }
}

static void impossible_records_and_keys_are_refused(void **state) {
    (void)state;
    uint8_t buffer[TREE_RECORD_SIZE_MAX];
    struct tree_record record;
    struct tree_entry entry;
    struct tree_key_parts parts;
    /* At this number its run would begin before the first change. */
    assert_status(tree_record_decode(tree_record_encode(&WRITE, buffer), 4, &record), -EIO);
    assert_status(tree_entry_decode(LITERAL("\3\1\4"), &entry), -EIO); /* a name for the root */
    assert_status(tree_entry_decode(LITERAL("\3\2\x08\5abc"), &entry), -EIO);
    assert_status(
        tree_entry_decode(LITERAL("\3\x82\x80\x80\x80\x80\x80\x80\x80\x80\2\x08"), &entry), -EIO);
    const mt_slice keys[] = {{NULL, 0},
                             LITERAL("?"),
                             LITERAL("jj"),
                             LITERAL("i\0\0\0\0\0\0\0\0"),
                             LITERAL("x\0\0\0\0\0\0\0\2"),
                             LITERAL("e\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0\0"),
                             LITERAL("n\0\0\0\0\0\0\0\1wronghasa")};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        assert_status(tree_key_decode(keys[i], &parts), -EIO);
    }
}

/* What decodes must survive being encoded and decoded again. */
static void decode_as_everything(mt_slice bytes) {
    uint8_t buffer[TREE_RECORD_SIZE_MAX];
    struct tree_inode inode;
    struct tree_entry entry;
    struct tree_record record;
    struct tree_key_parts parts;
    if (tree_inode_decode(bytes, 2, &inode) == 0) {
        assert_ok(tree_inode_decode(tree_inode_encode(&inode, buffer), 2, &inode));
    }
    if (tree_entry_decode(bytes, &entry) == 0) {
        assert_ok(tree_entry_decode(tree_entry_encode(&entry, buffer), &entry));
    }
    if (tree_record_decode(bytes, 9, &record) == 0) {
        assert_ok(tree_record_decode(tree_record_encode(&record, buffer), 9, &record));
    }
    if (tree_key_decode(bytes, &parts) == 0 && parts.kind == TREE_KEY_LINK) {
        struct tree_key key;
        assert_slice_equal(tree_key_link(&key, parts.ino, parts.parent, parts.name), bytes);
    }
}

static void cut_and_mutated_bytes_decode_or_fail_cleanly(void **state) {
    (void)state;
    struct random random = {test_seed(1)};
    uint8_t buffers[2][TREE_RECORD_SIZE_MAX];
    struct tree_key key;
    const mt_slice seeds[] = {tree_inode_encode(&SMALL_FILE, buffers[0]),
                              tree_record_encode(&WRITE, buffers[1]), LITERAL("\3\2\x08"),
                              tree_key_link(&key, 2, 1, "name")};
    for (uint64_t round = 0, rounds = test_rounds(1) * 50000; round < rounds; round++) {
        const mt_slice seed = seeds[random_below(&random, sizeof seeds / sizeof *seeds)];
        const size_t size = random_one_in(&random, 2) ? seed.size : 1 + random_below(&random, 40);
        uint8_t *bytes = malloc(size); /* exact, so that the sanitizer sees a read past the end */
        assert_non_null(bytes);
        random_fill(&random, bytes, size);
        memcpy(bytes, seed.data, size < seed.size ? size : seed.size);
        bytes[random_below(&random, size)] = (uint8_t)random_next(&random);
        decode_as_everything((mt_slice){bytes, size});
        free(bytes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_have_their_published_bytes),
        cmocka_unit_test(records_have_their_published_bytes),
        cmocka_unit_test(the_largest_inode_fits_and_comes_back),
        cmocka_unit_test(the_largest_journal_record_fits_and_comes_back),
        cmocka_unit_test(fields_of_a_later_version_are_skipped),
        cmocka_unit_test(impossible_inodes_are_refused),
        cmocka_unit_test(impossible_records_and_keys_are_refused),
        cmocka_unit_test(cut_and_mutated_bytes_decode_or_fail_cleanly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
