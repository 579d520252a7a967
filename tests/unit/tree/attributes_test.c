/* Times, setuid bits and extended attributes. */
#include <sys/xattr.h>

#include "unit/tree/fixture.h"

static const struct tree_actor unprivileged = {.uid = TESTER_UID, .clears_setid = true};

/* Which of its times are the clock's, as letters. */
static void assert_moved(uint64_t ino, const char *expected) {
    const struct tree_inode inode = inode_at(MT_NOW, ino);
    assert_int_equal(inode.atime.tv_sec == now.tv_sec, strchr(expected, 'a') != NULL);
    assert_int_equal(inode.mtime.tv_sec == now.tv_sec, strchr(expected, 'm') != NULL);
    assert_int_equal(inode.ctime.tv_sec == now.tv_sec, strchr(expected, 'c') != NULL);
}

static void changes_to_names_move_the_times_that_posix_names(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    now.tv_sec++;
    const uint64_t ino = make(directory, "f", S_IFREG);
    assert_moved(ino, "amc");
    assert_moved(directory, "mc");
    assert_moved(TREE_ROOT, "");
    now.tv_sec++;
    assert_ok(tree_hardlink(tree, &tester, ino, TREE_ROOT, "g", NULL));
    assert_moved(ino, "c");
    assert_moved(TREE_ROOT, "mc");
    now.tv_sec++;
    assert_ok(tree_rename(tree, &tester, directory, "f", TREE_ROOT, "f", 0));
    assert_moved(ino, "c");
    assert_moved(directory, "mc");
    assert_moved(TREE_ROOT, "mc");
    now.tv_sec++;
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "g"));
    assert_moved(ino, "c");
    assert_moved(TREE_ROOT, "mc");
}

static void changes_to_a_file_move_the_times_that_posix_names(void **state) {
    (void)state;
    const uint64_t ino = make(TREE_ROOT, "f", S_IFREG);
    now.tv_sec++;
    assert_ok(tree_write(open_file(ino, O_WRONLY), &tester, 0, LITERAL("one")));
    assert_moved(ino, "mc");
    now.tv_sec++;
    assert_content(MT_NOW, ino, LITERAL("one"));
    assert_moved(ino, "");
    set(ino, (struct tree_attributes){.fields = TREE_SET_MODE});
    assert_moved(ino, "c");
    now.tv_sec++;
    set(ino, (struct tree_attributes){.fields = TREE_SET_SIZE, .size = 1});
    assert_moved(ino, "mc");
    now.tv_sec++;
    set(ino, (struct tree_attributes){.fields = TREE_SET_ATIME, .atime.tv_nsec = UTIME_NOW});
    assert_moved(ino, "ac");
    now.tv_sec++;
    assert_ok(tree_setxattr(tree, &tester, ino, "user.a", LITERAL(""), 0));
    assert_moved(ino, "c");
}

static void any_time_is_kept_to_the_nanosecond(void **state) {
    (void)state;
    struct tree_attributes times = {.fields = TREE_SET_ATIME | TREE_SET_MTIME,
                                    .atime = {INT64_MIN, 1},
                                    .mtime = {INT64_MAX, 999999999}};
    set(TREE_ROOT, times);
    reopen(MT_MODE_EXISTING);
    assert_time_equal(inode_at(MT_NOW, TREE_ROOT).atime, times.atime);
    assert_time_equal(inode_at(MT_NOW, TREE_ROOT).mtime, times.mtime);
    times.mtime.tv_nsec++;
    assert_status(tree_setattr(tree, &tester, TREE_ROOT, NULL, &times, NULL), -EINVAL);
}

static uint32_t permissions(uint64_t ino) {
    return inode_at(MT_NOW, ino).mode & ALLPERMS;
}

static void an_unprivileged_write_drops_setid_bits(void **state) {
    (void)state;
    const uint64_t ino = make(TREE_ROOT, "f", S_IFREG | 06755);
    struct tree_file *file = open_file(ino, O_WRONLY);
    assert_ok(tree_write(file, &tester, 0, LITERAL("x")));
    assert_int_equal(permissions(ino), 06755);
    assert_false(tree_file_cleared_setid(file));
    assert_ok(tree_write(file, &unprivileged, 0, LITERAL("x")));
    assert_int_equal(permissions(ino), 0755);
    assert_true(tree_file_cleared_setid(file));
    assert_false(tree_file_cleared_setid(file));

    set(ino, (struct tree_attributes){.fields = TREE_SET_MODE, .mode = 06745});
    assert_ok(tree_file_open(tree, &unprivileged, ino, O_WRONLY | O_TRUNC, &file));
    assert_true(tree_file_cleared_setid(file));
    assert_ok(tree_write(file, &tester, 0, LITERAL("x")));
    assert_int_equal(permissions(ino), 02745);
}

static void chown_drops_setid_bits_but_not_a_directorys(void **state) {
    (void)state;
    const uint64_t file = make(TREE_ROOT, "f", S_IFREG | 06755);
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR | 06755);
    const struct tree_attributes nothing = {0};
    assert_ok(tree_setattr(tree, &unprivileged, file, NULL, &nothing, NULL));
    assert_ok(tree_setattr(tree, &unprivileged, directory, NULL, &nothing, NULL));
    assert_int_equal(permissions(file), 0755);
    assert_int_equal(permissions(directory), 06755);
}

static void a_change_of_content_removes_capabilities(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("one"));
    char names[32];
    assert_ok(tree_setxattr(tree, &tester, ino, "security.capability", LITERAL("all"), 0));
    assert_ok(tree_setxattr(tree, &tester, ino, "user.a", LITERAL("kept"), 0));
    struct tree_file *file = open_file(ino, O_WRONLY | O_TRUNC);
    assert_status(tree_getxattr(tree, MT_NOW, ino, "security.capability", NULL, 0), -ENODATA);
    assert_status(tree_getxattr(tree, last_seq(), ino, "security.capability", NULL, 0), 3);
    assert_status(tree_listxattr(tree, MT_NOW, ino, NULL, 0), sizeof "user.a");
    assert_ok(tree_write(file, &tester, 0, LITERAL("two")));
    assert_status(tree_listxattr(tree, MT_NOW, ino, names, sizeof names), sizeof "user.a");
    assert_string_equal(names, "user.a");
}

static void xattrs_end_at_their_limits(void **state) {
    (void)state;
    const mt_slice largest = noise(TREE_XATTR_SIZE_MAX);
    static uint8_t buffer[TREE_XATTR_SIZE_MAX];
    assert_status(tree_setxattr(tree, &tester, TREE_ROOT, "", largest, 0), -ERANGE);
    assert_status(tree_setxattr(tree, &tester, TREE_ROOT, long_name(256), largest, 0), -ERANGE);
    const char *name = long_name(255);
    assert_ok(tree_setxattr(tree, &tester, TREE_ROOT, name, largest, XATTR_CREATE));
    assert_status(tree_setxattr(tree, &tester, TREE_ROOT, name, noise(largest.size + 1), 0),
                  -E2BIG);
    assert_status(tree_getxattr(tree, MT_NOW, TREE_ROOT, name, NULL, 0), (long)largest.size);
    assert_status(tree_getxattr(tree, MT_NOW, TREE_ROOT, name, buffer, largest.size - 1), -ERANGE);
    assert_status(tree_getxattr(tree, MT_NOW, TREE_ROOT, name, buffer, sizeof buffer),
                  sizeof buffer);
    assert_memory_equal(buffer, largest.data, largest.size);
    assert_status(tree_listxattr(tree, MT_NOW, TREE_ROOT, (char *)buffer, 255), -ERANGE);
    assert_status(tree_listxattr(tree, MT_NOW, TREE_ROOT, (char *)buffer, 256), 256);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(changes_to_names_move_the_times_that_posix_names),
        tree_test(changes_to_a_file_move_the_times_that_posix_names),
        tree_test(any_time_is_kept_to_the_nanosecond),
        tree_test(an_unprivileged_write_drops_setid_bits),
        tree_test(chown_drops_setid_bits_but_not_a_directorys),
        tree_test(a_change_of_content_removes_capabilities),
        tree_test(xattrs_end_at_their_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
