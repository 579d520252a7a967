/* Each kind of inconsistency, planted behind the tree's back, is found and named. */
#include <stdio.h>

#include "unit/tree/fixture.h"

enum { DIRECTORY = 2, SUBDIRECTORY, FILE_INO, UNUSED_INO };

static struct tree_change *change;
static struct tree_key key;

static int setup(void **state) {
    assert_ok(fixture_setup(state));
    make(make(TREE_ROOT, "d", S_IFDIR), "e", S_IFDIR);
    assert_int_equal(put(DIRECTORY, "f", LITERAL("one")), FILE_INO);
    assert_ok(tree_write(open_file(FILE_INO, O_WRONLY), &tester, 5, LITERAL("two")));
    assert_ok(tree_hardlink(tree, &tester, FILE_INO, TREE_ROOT, "g", NULL));
    assert_ok(tree_setxattr(tree, &tester, FILE_INO, "user.a", LITERAL("1"), 0));
    assert_sound(tree);
    return tree_change_begin(tree, &tester, TREE_OP_IMPORT, 0, &change);
}

static void assert_found(const char *line) {
    struct reports reports = {0};
    assert_ok(tree_change_commit(change, NULL));
    assert_status(tree_check(tree, &(struct tree_reporter){collect_report, &reports}, NULL), 1);
    assert_reported(&reports, line);
    close_tree();
}

static void a_name_without_an_inode(void **state) {
    (void)state;
    tree_change_delete_key(change, tree_key_inode(&key, FILE_INO));
    assert_found("d/f: the name f means inode 4, which is missing");
}

static void an_inode_without_its_name(void **state) {
    (void)state;
    tree_change_delete_key(change, tree_key_name(&key, TREE_ROOT, "g"));
    assert_found("g: inode 4 claims this name, but its directory disagrees");
}

static void a_name_that_its_inode_lacks(void **state) {
    (void)state;
    tree_change_delete_key(change, tree_key_link(&key, FILE_INO, TREE_ROOT, "g"));
    assert_found("g: inode 4 does not know of this name");
}

static void a_name_of_the_wrong_type(void **state) {
    (void)state;
    uint8_t buffer[TREE_ENTRY_RECORD_MAX];
    tree_change_put_key(change, tree_key_name(&key, TREE_ROOT, "g"),
                        tree_entry_encode(&(struct tree_entry){FILE_INO, S_IFIFO}, buffer));
    assert_found("g: the name and inode 4 differ in type");
}

static void a_wrong_link_count(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, FILE_INO);
    inode.nlink++;
    tree_change_put(change, &inode);
    assert_found("d/f: names: 3 recorded, 2 found");
}

static void a_wrong_link_count_in_a_directory(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, DIRECTORY);
    inode.nlink--;
    tree_change_put(change, &inode);
    assert_found("d: links: 2 recorded, 3 found");
}

static void a_wrong_entry_count(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, TREE_ROOT);
    inode.entry_count = 0;
    tree_change_put(change, &inode);
    assert_found("/: entries: 0 recorded, 2 found");
}

static void directories_that_hold_each_other(void **state) {
    (void)state;
    struct tree_inode inodes[] = {inode_at(MT_NOW, TREE_ROOT), inode_at(MT_NOW, DIRECTORY),
                                  inode_at(MT_NOW, SUBDIRECTORY)};
    tree_change_unlink(change, &inodes[0], "d", &inodes[1]);
    tree_change_link(change, &inodes[2], "d", &inodes[1]);
    for (size_t i = 0; i < sizeof inodes / sizeof *inodes; i++) {
        tree_change_put(change, &inodes[i]);
    }
    assert_found("is inside itself");
}

static void a_nameless_file_that_is_no_orphan(void **state) {
    (void)state;
    struct tree_inode inode;
    tree_change_new_inode(change, S_IFREG, &inode);
    tree_change_put(change, &inode);
    assert_found("inode 5: it has no name, and is not listed as an orphan");
}

static void an_orphan_with_a_name(void **state) {
    (void)state;
    tree_change_put_key(change, tree_key_orphan(&key, FILE_INO), LITERAL(""));
    assert_found("d/f: change 8 left a stray key of kind 'o'");
}

static void a_missing_extent(void **state) {
    (void)state;
    tree_change_delete_key(change, tree_key_extent(&key, FILE_INO, 3));
    assert_found("d/f: extents: 2 recorded, 1 found");
}

static void overlapping_extents(void **state) {
    (void)state;
    tree_change_put_key(change, tree_key_extent(&key, FILE_INO, 8), LITERAL("sixsix"));
    assert_found("d/f: two extents hold byte 2");
}

static void an_extent_past_the_end(void **state) {
    (void)state;
    tree_change_put_key(change, tree_key_extent(&key, FILE_INO, 20), LITERAL("x"));
    assert_found("d/f: change 8 left a stray key of kind 'e'");
}

static void a_missing_xattr(void **state) {
    (void)state;
    tree_change_delete_key(change, tree_key_xattr(&key, FILE_INO, "user.a"));
    assert_found("d/f: xattrs: 1 recorded, 0 found");
}

static void an_xattr_without_an_inode(void **state) {
    (void)state;
    tree_change_put_key(change, tree_key_xattr(&key, UNUSED_INO, "user.a"), LITERAL(""));
    assert_found("inode 5: change 8 left a stray key of kind 'x'");
}

static void a_malformed_inode(void **state) {
    (void)state;
    tree_change_put_key(change, tree_key_inode(&key, FILE_INO), LITERAL("\xff"));
    assert_found("d/f: the record of inode 4 is malformed");
}

static void a_malformed_key(void **state) {
    (void)state;
    tree_change_put_key(change, LITERAL("what"), LITERAL(""));
    assert_found("the tree: a key of 4 bytes is malformed");
}

static void a_wrong_total_of_inodes(void **state) {
    (void)state;
    struct tree_inode inode;
    tree_change_new_inode(change, S_IFREG, &inode);
    tree_change_put_key(change, LITERAL("k"), LITERAL(""));
    assert_found("the tree: inodes: 5 recorded, 4 found");
}

#define planted(function) cmocka_unit_test_setup_teardown(function, setup, fixture_teardown)

int main(void) {
    const struct CMUnitTest tests[] = {
        planted(a_name_without_an_inode),
        planted(an_inode_without_its_name),
        planted(a_name_that_its_inode_lacks),
        planted(a_name_of_the_wrong_type),
        planted(a_wrong_link_count),
        planted(a_wrong_link_count_in_a_directory),
        planted(a_wrong_entry_count),
        planted(directories_that_hold_each_other),
        planted(a_nameless_file_that_is_no_orphan),
        planted(an_orphan_with_a_name),
        planted(a_missing_extent),
        planted(overlapping_extents),
        planted(an_extent_past_the_end),
        planted(a_missing_xattr),
        planted(an_xattr_without_an_inode),
        planted(a_malformed_inode),
        planted(a_malformed_key),
        planted(a_wrong_total_of_inodes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
