/* Making, removing, renaming and finding names. */
#include <stdio.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "unit/tree/fixture.h"

static void assert_path(uint64_t seq, uint64_t ino, const char *expected) {
    char *path;
    assert_ok(tree_path(tree, seq, ino, &path));
    assert_string_equal(path, expected);
    free(path);
}

static void a_new_store_is_an_empty_root_at_number_zero(void **state) {
    (void)state;
    const struct tree_inode root = inode_at(0, TREE_ROOT);
    assert_int_equal(root.mode, S_IFDIR | 0755);
    assert_int_equal(root.uid, geteuid());
    reopen(MT_MODE_EXISTING);
    assert_int_equal(last_seq(), 0);
    assert_time_equal(inode_at(MT_NOW, TREE_ROOT).mtime, root.mtime);
    assert_path(0, TREE_ROOT, "");
}

static void bad_names_and_places_are_refused(void **state) {
    (void)state;
    const uint64_t file = make(TREE_ROOT, "file", S_IFREG);
    const struct {
        uint64_t parent;
        const char *name;
        int error;
    } cases[] = {{TREE_ROOT, "file", -EEXIST},
                 {TREE_ROOT, "", -EINVAL},
                 {TREE_ROOT, ".", -EINVAL},
                 {TREE_ROOT, "..", -EINVAL},
                 {TREE_ROOT, "a/b", -EINVAL},
                 {TREE_ROOT, long_name(256), -ENAMETOOLONG},
                 {TREE_ROOT, ".snapshots", -EPERM},
                 {TREE_ROOT, ".memtable", -EPERM},
                 {file, "a", -ENOTDIR},
                 {99, "a", -ENOENT}};
    make(TREE_ROOT, "other", S_IFREG);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const uint64_t parent = cases[i].parent;
        const char *name = cases[i].name;
        struct tree_file *opened;
        assert_status(tree_make(tree, &tester, parent, name, S_IFDIR, 0, NULL), cases[i].error);
        assert_status(tree_symlink(tree, &tester, parent, name, "t", NULL), cases[i].error);
        assert_status(tree_hardlink(tree, &tester, file, parent, name, NULL), cases[i].error);
        assert_status(tree_file_create(tree, &tester, parent, name, 0, NULL, &opened),
                      cases[i].error);
        assert_status(
            tree_rename(tree, &tester, TREE_ROOT, "other", parent, name, RENAME_NOREPLACE),
            cases[i].error);
    }
    assert_int_equal(last_seq(), 2);
    assert_int_equal(make(TREE_ROOT, long_name(255), S_IFREG), 4);
    make(make(TREE_ROOT, "...", S_IFDIR), ".snapshots", S_IFDIR);
}

static void overlong_names_are_refused_when_looked_up_or_removed(void **state) {
    (void)state;
    struct tree_inode inode;
    struct tree_entry entry;
    assert_status(tree_lookup(tree, MT_NOW, TREE_ROOT, long_name(256), &inode), -ENAMETOOLONG);
    assert_status(tree_resolve(tree, MT_NOW, long_name(256), &entry), -ENAMETOOLONG);
    assert_status(tree_unlink(tree, &tester, TREE_ROOT, long_name(256)), -ENAMETOOLONG);
}

static void special_files_keep_their_type_and_device(void **state) {
    (void)state;
    struct tree_inode inode;
    const dev_t device = makedev(4095, 1048575);
    assert_ok(tree_make(tree, &tester, TREE_ROOT, "block", S_IFBLK | 0600, device, NULL));
    assert_ok(tree_make(tree, &tester, TREE_ROOT, "socket", S_IFSOCK, device, NULL));
    assert_ok(tree_lookup(tree, MT_NOW, TREE_ROOT, "block", &inode));
    assert_int_equal(inode.mode, S_IFBLK | 0600);
    assert_int_equal(inode.rdev, device);
    assert_int_equal(inode_at(MT_NOW, ino_of("socket")).rdev, 0);
    assert_status(tree_make(tree, &tester, TREE_ROOT, "link", S_IFLNK, 0, NULL), -EINVAL);
}

static void a_symbolic_link_holds_up_to_its_limit(void **state) {
    (void)state;
    char target[TREE_TARGET_MAX + 1];
    assert_status(tree_symlink(tree, &tester, TREE_ROOT, "l", "", NULL), -ENOENT);
    assert_status(tree_symlink(tree, &tester, TREE_ROOT, "l", long_name(4096), NULL),
                  -ENAMETOOLONG);
    assert_ok(tree_symlink(tree, &tester, TREE_ROOT, "l", long_name(4095), NULL));
    assert_ok(tree_readlink(tree, MT_NOW, ino_of("l"), target));
    assert_string_equal(target, long_name(4095));
    assert_status(tree_readlink(tree, MT_NOW, TREE_ROOT, target), -EINVAL);
}

static void a_file_has_a_path_until_its_last_name_goes(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    const uint64_t file = make(directory, "first", S_IFREG);
    char *path;
    assert_ok(tree_hardlink(tree, &tester, file, TREE_ROOT, "second", NULL));
    assert_ok(tree_unlink(tree, &tester, directory, "first"));
    assert_sound(tree);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "second"));
    assert_path(3, file, "d/first");
    assert_path(4, file, "second");
    assert_status(tree_path(tree, 5, file, &path), -ENOENT);
}

static void links_end_at_their_limit(void **state) {
    (void)state;
    struct tree_inode file = inode_at(MT_NOW, make(TREE_ROOT, "f", S_IFREG));
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_change *change;
    assert_ok(tree_change_begin(tree, &tester, TREE_OP_IMPORT, 0, &change));
    for (unsigned i = 2; i < TREE_LINKS_MAX; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        assert_ok(tree_change_link(change, &root, name, &file));
    }
    assert_ok(tree_change_put(change, &root));
    assert_ok(tree_change_put(change, &file));
    assert_ok(tree_change_commit(change, NULL));
    assert_ok(tree_hardlink(tree, &tester, file.ino, TREE_ROOT, "last", NULL));
    assert_status(tree_hardlink(tree, &tester, file.ino, TREE_ROOT, "more", NULL), -EMLINK);
    assert_ok(tree_rename(tree, &tester, TREE_ROOT, "last", TREE_ROOT, "more", 0));
    close_tree(); /* checking so many names would take most of this program's time */
}

static void removal_refuses_the_wrong_kind_and_full_directories(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    make(directory, "f", S_IFREG);
    assert_status(tree_unlink(tree, &tester, TREE_ROOT, "d"), -EISDIR);
    assert_status(tree_rmdir(tree, &tester, directory, "f"), -ENOTDIR);
    assert_status(tree_rmdir(tree, &tester, TREE_ROOT, "d"), -ENOTEMPTY);
    assert_status(tree_unlink(tree, &tester, directory, "g"), -ENOENT);
    assert_ok(tree_unlink(tree, &tester, directory, "f"));
    assert_ok(tree_rmdir(tree, &tester, TREE_ROOT, "d"));
    assert_status(tree_make(tree, &tester, directory, "f", S_IFREG, 0, NULL), -ENOENT);
}

static void inode_numbers_are_never_reused(void **state) {
    (void)state;
    const uint64_t first = make(TREE_ROOT, "f", S_IFREG);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    assert_ok(mt_prune(tree_db(tree), last_seq(), NULL));
    reopen(MT_MODE_EXISTING);
    assert_true(make(TREE_ROOT, "f", S_IFREG) > first);
}

static void rename_refuses_loops_and_unknown_flags(void **state) {
    (void)state;
    const uint64_t inner = make(make(TREE_ROOT, "a", S_IFDIR), "b", S_IFDIR);
    make(inner, "f", S_IFREG);
    assert_status(tree_rename(tree, &tester, TREE_ROOT, "a", inner, "c", 0), -EINVAL);
    assert_status(tree_rename(tree, &tester, inner, "f", TREE_ROOT, "a", 0), -ENOTEMPTY);
    assert_status(tree_rename(tree, &tester, inner, "f", TREE_ROOT, "a", RENAME_EXCHANGE), -EINVAL);
    assert_status(tree_rename(tree, &tester, inner, "f", inner, "g", RENAME_EXCHANGE), -ENOENT);
    assert_status(tree_rename(tree, &tester, inner, "f", inner, "g", RENAME_WHITEOUT), -EINVAL);
    assert_int_equal(last_seq(), 3);
}

static uint64_t entries_written_by_rename(const char *from, const char *to) {
    mt_stats before;
    mt_stats after;
    mt_get_stats(tree_db(tree), &before, sizeof before);
    assert_ok(tree_rename(tree, &tester, TREE_ROOT, from, TREE_ROOT, to, 0));
    mt_get_stats(tree_db(tree), &after, sizeof after);
    return after.memtable_entries - before.memtable_entries;
}

static void renaming_a_directory_writes_the_same_whatever_it_holds(void **state) {
    (void)state;
    const uint64_t full = make(TREE_ROOT, "full", S_IFDIR);
    make(TREE_ROOT, "empty", S_IFDIR);
    for (size_t i = 1; i <= 100; i++) {
        make(full, long_name(i), S_IFREG);
    }
    assert_int_equal(entries_written_by_rename("empty", "a"), 5);
    assert_int_equal(entries_written_by_rename("full", "b"), 5);
    assert_path(MT_NOW, ino_of("b//n/"), "b/n");
}

static void a_read_only_tree_refuses_every_change(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("one"));
    struct tree_file *file;
    struct tree_change *change;
    reopen(MT_MODE_READ_ONLY);
    assert_true(tree_is_read_only(tree));
    assert_status(tree_unlink(tree, &tester, TREE_ROOT, "f"), -EROFS);
    assert_status(tree_file_open(tree, &tester, ino, O_RDONLY | O_TRUNC, &file), -EROFS);
    assert_status(tree_change_begin(tree, &tester, TREE_OP_RESTORE, 0, &change), -EROFS);
    assert_ok(tree_file_close(open_file(ino, O_RDONLY)));
    assert_ok(tree_fsync(tree, ino));
    assert_content(MT_NOW, ino, LITERAL("one"));
}

static void assert_described(mt_slice key, uint64_t seq, const char *expected) {
    char *text;
    assert_ok(tree_describe_key(tree, key, seq, &text));
    assert_string_equal(text, expected);
    free(text);
}

static void keys_are_described_with_their_paths(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    const uint64_t ino = put(directory, "f", LITERAL("one\n"));
    struct tree_key key;
    assert_ok(tree_unlink(tree, &tester, directory, "f"));
    assert_described(tree_key_extent(&key, ino, 4), 3, "extent of inode 3 to byte 4: d/f");
    assert_described(tree_key_inode(&key, ino), 4, "inode 3: d/f");
    assert_described(tree_key_name(&key, directory, "f"), 4, "name in inode 2: d/f");
    assert_described(tree_key_link(&key, ino, 77, "g"), 4, "link to inode 3: ?/g");
    assert_described(tree_key_xattr(&key, TREE_ROOT, "user.a"), 1, "xattr user.a of inode 1: /");
    assert_described(tree_key_orphan(&key, 77), 1, "orphan inode 77");
    assert_described(tree_key_journal(&key), 1, "journal");
    assert_described(LITERAL("k\0"), 1, "import key 6b00");
    assert_described(LITERAL("?\n"), 1, "unknown key 3f0a");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_new_store_is_an_empty_root_at_number_zero),
        tree_test(bad_names_and_places_are_refused),
        tree_test(overlong_names_are_refused_when_looked_up_or_removed),
        tree_test(special_files_keep_their_type_and_device),
        tree_test(a_symbolic_link_holds_up_to_its_limit),
        tree_test(a_file_has_a_path_until_its_last_name_goes),
        tree_test(links_end_at_their_limit),
        tree_test(removal_refuses_the_wrong_kind_and_full_directories),
        tree_test(inode_numbers_are_never_reused),
        tree_test(rename_refuses_loops_and_unknown_flags),
        tree_test(renaming_a_directory_writes_the_same_whatever_it_holds),
        tree_test(a_read_only_tree_refuses_every_change),
        tree_test(keys_are_described_with_their_paths),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
