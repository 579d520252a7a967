/* Large changes, and what they tell the listener. */
#include <stdio.h>

#include "unit/tree/fixture.h"

struct heard {
    size_t entries, name_bytes, pasts;
    uint64_t inodes; /* a bit for each number */
};

static void hear_entry(void *context, uint64_t parent, const char *name) {
    struct heard *heard = context;
    assert_int_equal(parent, TREE_ROOT);
    heard->entries++;
    heard->name_bytes += strlen(name);
}

static void hear_inode(void *context, uint64_t ino) {
    struct heard *heard = context;
    heard->inodes |= UINT64_C(1) << ino;
    /* This would hang if the tree were still locked. */
    assert_status(tree_unlink(tree, &tester, TREE_ROOT, "missing"), -ENOENT);
}

static void hear_past(void *context, bool erased) {
    ((struct heard *)context)->pasts += erased;
}

static void listen(struct heard *heard) {
    static struct tree_listener listener = {hear_entry, hear_inode, hear_past, NULL};
    listener.context = heard;
    tree_set_listener(tree, &listener);
}

static struct tree_change *begin(void) {
    struct tree_change *change;
    assert_ok(tree_change_begin(tree, &tester, TREE_OP_RESTORE, 0, &change));
    return change;
}

static void a_deleted_file_comes_back_and_only_old_things_are_announced(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", noise(20000));
    struct heard heard = {0};
    listen(&heard);
    assert_ok(tree_setxattr(tree, &tester, ino, "user.a", LITERAL("one"), 0));
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    const struct tree_inode old = inode_at(3, ino);
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_inode directory;
    struct tree_inode file;
    struct tree_change *change = begin();
    uint64_t seq;
    assert_int_equal(tree_change_base(change), 4);
    tree_change_record(change)->source_seq = 3;
    tree_change_new_inode(change, S_IFDIR, &directory);
    tree_change_new_inode(change, old.mode, &file);
    tree_change_share_data(change, &file, 3, &old);
    tree_change_share_xattrs(change, &file, 3, &old);
    tree_change_link(change, &directory, "back", &file);
    tree_change_link(change, &root, "d", &directory);
    tree_change_put(change, &file);
    tree_change_put(change, &directory);
    tree_change_put(change, &root);
    assert_ok(tree_change_commit(change, &seq));

    assert_int_equal(seq, 5);
    assert_int_equal(last_record().source_seq, 3);
    assert_content(MT_NOW, ino_of("d/back"), noise(20000));
    assert_status(tree_getxattr(tree, MT_NOW, file.ino, "user.a", NULL, 0), 3);
    assert_int_equal(heard.entries, 1);
    assert_int_equal(heard.inodes, 1 << TREE_ROOT);
    tree_announce_past(tree, true);
    tree_set_listener(tree, NULL);
    tree_announce_past(tree, true);
    assert_int_equal(heard.pasts, 1);
}

static void more_notices_than_fit_in_memory_all_arrive(void **state) {
    (void)state;
    enum { NAMES = 10000, NAME_SIZE = 250 };
    struct tree_inode file = inode_at(MT_NOW, make(TREE_ROOT, "f", S_IFREG));
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct heard heard = {0};
    listen(&heard);
    struct tree_change *change = begin();
    for (unsigned i = 0; i < NAMES; i++) {
        char name[NAME_SIZE + 1];
        snprintf(name, sizeof name, "%0*u", NAME_SIZE, i);
        tree_change_link(change, &root, name, &file);
    }
    tree_change_put(change, &file);
    tree_change_put(change, &root);
    assert_ok(tree_change_commit(change, NULL));
    assert_int_equal(heard.entries, NAMES);
    assert_int_equal(heard.name_bytes, NAMES * NAME_SIZE);
    assert_int_equal(heard.inodes, 1 << TREE_ROOT | 1 << file.ino);
}

static void a_failed_or_empty_change_leaves_no_trace(void **state) {
    (void)state;
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_inode file;
    struct heard heard = {0};
    uint64_t seq;
    listen(&heard);
    assert_ok(tree_change_commit(begin(), &seq));
    assert_int_equal(seq, 0);

    struct tree_change *change = begin();
    tree_change_new_inode(change, S_IFREG, &file);
    assert_ok(tree_change_link(change, &root, "f", &file));
    assert_status(tree_change_link(change, &root, "a/b", &file), -EINVAL);
    assert_status(tree_change_put(change, &file), -EINVAL);
    assert_status(tree_change_commit(change, &seq), -EINVAL);
    assert_message_has("slash");
    assert_int_equal(seq, 0);
    assert_int_equal(heard.entries, 0);
    assert_int_equal(make(TREE_ROOT, "f", S_IFREG), file.ino);
}

static void dropping_an_open_file_keeps_it_as_an_orphan(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, put(TREE_ROOT, "f", LITERAL("one")));
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_file *file = open_file(inode.ino, O_RDWR);
    struct tree_change *change = begin();
    tree_change_unlink(change, &root, inode.link.name, &inode);
    tree_change_drop(change, &inode);
    tree_change_put(change, &root);
    assert_ok(tree_change_commit(change, NULL));
    assert_ok(tree_write(file, &tester, 3, LITERAL("two")));
    assert_content(MT_NOW, inode.ino, LITERAL("onetwo"));
    assert_int_equal(ino_of("f"), 0);
}

static int note_version(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)key;
    char *notes = context;
    snprintf(notes + strlen(notes), 8, "%u%c ", (unsigned)seq, value == NULL ? '-' : '+');
    return 0;
}

static void the_versions_of_one_name_are_walked_newest_first(void **state) {
    (void)state;
    struct tree_key key;
    char notes[64] = "";
    make(TREE_ROOT, "f", S_IFREG);
    make(TREE_ROOT, "ff", S_IFREG);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    assert_ok(mt_flush(tree_db(tree)));
    make(TREE_ROOT, "f", S_IFDIR);
    assert_ok(
        tree_walk_versions(tree, MT_NOW, tree_key_name(&key, TREE_ROOT, "f"), note_version, notes));
    assert_string_equal(notes, "4+ 3- 1+ ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_deleted_file_comes_back_and_only_old_things_are_announced),
        tree_test(more_notices_than_fit_in_memory_all_arrive),
        tree_test(a_failed_or_empty_change_leaves_no_trace),
        tree_test(dropping_an_open_file_keeps_it_as_an_orphan),
        tree_test(the_versions_of_one_name_are_walked_newest_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
