/* Pending truncations and orphans. */
#include "unit/tree/fixture.h"

static bool is_stored(uint64_t ino) {
    struct tree_inode inode;
    return tree_get_inode(tree, MT_NOW, ino, &inode) == 0;
}

static void a_truncating_open_and_its_write_are_one_change(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("the old"));
    struct tree_inode inode;
    now.tv_sec++;
    struct tree_file *file = open_file(ino, O_WRONLY | O_TRUNC);
    assert_ok(tree_lookup(tree, MT_NOW, TREE_ROOT, "f", &inode));
    assert_int_equal(inode.size, 0);
    assert_time_equal(inode.mtime, now);
    assert_content(MT_NOW, ino, LITERAL(""));
    assert_content(2, ino, LITERAL("the old"));
    assert_ok(tree_write(file, &tester, 1, LITERAL("new")));
    assert_ok(tree_file_close(file));
    assert_int_equal(last_seq(), 3);
    assert_content(MT_NOW, ino, LITERAL("\0new"));
}

static void a_crash_before_the_write_leaves_the_old_content(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("old"));
    open_file(ino, O_WRONLY | O_TRUNC);
    make(TREE_ROOT, "other", S_IFREG);
    kill_and_reopen();
    assert_content(MT_NOW, ino, LITERAL("old"));
}

static void two_truncating_opens_store_no_empty_file(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("old"));
    struct tree_file *first = open_file(ino, O_WRONLY | O_TRUNC);
    struct tree_file *second = open_file(ino, O_WRONLY | O_TRUNC);
    assert_ok(tree_write(first, &tester, 0, LITERAL("1")));
    assert_ok(tree_file_close(first));
    assert_ok(tree_file_close(second));
    assert_int_equal(last_seq(), 3);
    assert_content(3, ino, LITERAL("1"));
}

enum ending { CLOSE, FSYNC, SETTLE, CHMOD, RENAME, LARGE_CHANGE, CLOSE_TREE, ENDINGS };

static void end_truncation(enum ending ending, struct tree_file *file) {
    struct tree_change *change;
    switch (ending) {
    case CLOSE:
        assert_ok(tree_file_close(file));
        break;
    case FSYNC:
        assert_ok(tree_fsync(tree, tree_file_ino(file)));
        break;
    case SETTLE:
        assert_ok(tree_settle(tree, NULL));
        break;
    case CHMOD:
        set(tree_file_ino(file), (struct tree_attributes){.fields = TREE_SET_MODE});
        break;
    case RENAME:
        assert_ok(tree_rename(tree, &tester, TREE_ROOT, "f", TREE_ROOT, "g", 0));
        break;
    case LARGE_CHANGE:
        assert_ok(tree_change_begin(tree, &tester, TREE_OP_RESTORE, 0, &change));
        tree_change_abort(change);
        break;
    default:
        reopen(MT_MODE_EXISTING);
    }
}

static void anything_else_commits_the_truncation_alone(void **state) {
    (void)state;
    const struct tree_actor opener = {.program = "opener"};
    const uint64_t ino = make(TREE_ROOT, "f", S_IFREG);
    for (enum ending ending = CLOSE; ending < ENDINGS; ending++) {
        struct tree_file *file;
        struct tree_record record;
        assert_ok(tree_write(open_file(ino, O_WRONLY), &tester, 0, LITERAL("old")));
        const uint64_t before = last_seq();
        assert_ok(tree_file_open(tree, &opener, ino, O_WRONLY | O_TRUNC, &file));
        end_truncation(ending, file);
        assert_ok(tree_get_record(tree, before + 1, &record));
        assert_int_equal(record.op, TREE_OP_TRUNCATE);
        assert_string_equal(record.program, "opener");
        assert_content(before + 1, ino, LITERAL(""));
        assert_content(MT_NOW, ino, LITERAL(""));
    }
}

static void a_refused_write_leaves_the_truncation_pending(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("old"));
    struct tree_file *file = open_file(ino, O_WRONLY | O_TRUNC);
    assert_status(tree_fallocate(file, &tester, 0, 0, UINT64_C(1) << 40), -ENOSPC);
    assert_int_equal(last_seq(), 2);
    assert_ok(tree_write(file, &tester, 0, LITERAL("n")));
    assert_content(3, ino, LITERAL("n"));
}

static void an_orphan_lives_until_its_last_close_in_any_order(void **state) {
    (void)state;
    for (size_t last = 0; last < 3; last++) {
        const uint64_t ino = put(TREE_ROOT, "f", LITERAL("one"));
        struct tree_file *files[3] = {open_file(ino, O_RDONLY), open_file(ino, O_RDWR)};
        assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
        files[2] = open_file(ino, O_RDONLY);
        assert_ok(tree_write(files[1], &tester, 3, LITERAL("two")));
        assert_status(tree_hardlink(tree, &tester, ino, TREE_ROOT, "g", NULL), -ENOENT);
        assert_ok(tree_file_close(files[(last + 1) % 3]));
        assert_ok(tree_file_close(files[(last + 2) % 3]));
        assert_true(is_stored(ino));
        assert_content(MT_NOW, ino, LITERAL("onetwo"));
        assert_sound(tree);
        assert_ok(tree_file_close(files[last]));
        assert_false(is_stored(ino));
    }
}

static void orphans_are_reclaimed_after_a_crash_in_one_change(void **state) {
    (void)state;
    const uint64_t unlinked = put(TREE_ROOT, "a", noise(20000));
    const uint64_t replaced = put(TREE_ROOT, "b", LITERAL("two"));
    make(TREE_ROOT, "c", S_IFREG);
    open_file(unlinked, O_RDONLY);
    open_file(replaced, O_RDONLY);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "a"));
    assert_ok(tree_rename(tree, &tester, TREE_ROOT, "c", TREE_ROOT, "b", 0));
    const uint64_t before = last_seq();
    kill_and_reopen();
    assert_int_equal(last_seq(), before + 1);
    assert_false(is_stored(unlinked) || is_stored(replaced));
}

static void an_aborted_removal_makes_no_orphan(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, put(TREE_ROOT, "f", LITERAL("one")));
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_file *file = open_file(inode.ino, O_RDONLY);
    struct tree_change *change;
    assert_ok(tree_change_begin(tree, &tester, TREE_OP_RESTORE, 0, &change));
    assert_ok(tree_change_unlink(change, &root, "f", &inode));
    assert_ok(tree_change_drop(change, &inode));
    tree_change_abort(change);
    assert_ok(tree_file_close(file));
    assert_int_equal(last_seq(), 2);
}

static void a_file_opened_as_it_is_removed_stays_readable(void **state) {
    (void)state;
    struct tree_inode inode = inode_at(MT_NOW, put(TREE_ROOT, "f", LITERAL("one")));
    struct tree_inode root = inode_at(MT_NOW, TREE_ROOT);
    struct tree_change *change;
    assert_ok(tree_change_begin(tree, &tester, TREE_OP_RESTORE, 0, &change));
    assert_ok(tree_change_unlink(change, &root, "f", &inode));
    assert_ok(tree_change_drop(change, &inode));
    assert_ok(tree_change_put(change, &root));
    struct tree_file *file = open_file(inode.ino, O_RDONLY);
    assert_ok(tree_change_commit(change, NULL));
    assert_content(MT_NOW, inode.ino, LITERAL("one"));
    assert_int_equal(inode_at(MT_NOW, inode.ino).nlink, 0);
    assert_ok(tree_file_close(file));
}

static void an_evicted_orphan_is_stale_and_still_closes(void **state) {
    (void)state;
    const uint64_t ino = put(TREE_ROOT, "f", LITERAL("secret"));
    struct tree_file *writer = open_file(ino, O_WRONLY);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    struct tree_file *truncating = open_file(ino, O_WRONLY | O_TRUNC);
    assert_ok(tree_evict_orphan(tree, ino));
    assert_status(tree_write(writer, &tester, 0, LITERAL("x")), -ESTALE);
    assert_ok(tree_file_close(truncating));
    assert_ok(tree_file_close(writer));
    assert_int_equal(last_record().totals.inode_count, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_truncating_open_and_its_write_are_one_change),
        tree_test(a_crash_before_the_write_leaves_the_old_content),
        tree_test(two_truncating_opens_store_no_empty_file),
        tree_test(anything_else_commits_the_truncation_alone),
        tree_test(a_refused_write_leaves_the_truncation_pending),
        tree_test(an_orphan_lives_until_its_last_close_in_any_order),
        tree_test(orphans_are_reclaimed_after_a_crash_in_one_change),
        tree_test(an_aborted_removal_makes_no_orphan),
        tree_test(a_file_opened_as_it_is_removed_stays_readable),
        tree_test(an_evicted_orphan_is_stale_and_still_closes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
