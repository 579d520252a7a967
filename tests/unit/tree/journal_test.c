/* What the journal says of each change, and how changes gather into runs. */
#include <stdio.h>

#include "unit/tree/fixture.h"

static void assert_run(uint64_t run_first, uint64_t streak_first) {
    assert_int_equal(last_record().run_first, run_first);
    assert_int_equal(last_record().streak_first, streak_first);
}

static void append(struct tree_file *file, const struct tree_actor *actor) {
    assert_ok(tree_write(file, actor, inode_at(MT_NOW, tree_file_ino(file)).size, LITERAL("x")));
}

static void a_record_tells_who_did_what_to_which_names(void **state) {
    (void)state;
    const uint64_t directory = make(TREE_ROOT, "d", S_IFDIR);
    const uint64_t moved = make(TREE_ROOT, "new", S_IFREG);
    const uint64_t replaced = make(directory, "old", S_IFREG);
    assert_ok(tree_rename(tree, &tester, TREE_ROOT, "new", directory, "old", 0));
    struct tree_record record = last_record();
    assert_int_equal(record.op, TREE_OP_RENAME);
    assert_int_equal(record.time_ns, now.tv_sec * 1000000000 + now.tv_nsec);
    assert_int_equal(record.uid, TESTER_UID);
    assert_string_equal(record.program, "tester");
    assert_int_equal(record.ino, moved);
    assert_int_equal(record.other_ino, replaced);
    assert_int_equal(record.link.parent, TREE_ROOT);
    assert_string_equal(record.link.name, "new");
    assert_int_equal(record.target.parent, directory);
    assert_string_equal(record.target.name, "old");
    assert_int_equal(record.totals.next_ino, 5);
    assert_int_equal(record.totals.inode_count, 3);
    assert_run(4, 4);
    assert_status(tree_get_record(tree, 0, &record), -ENOENT);
}

static void journal_times_never_go_back(void **state) {
    (void)state;
    make(TREE_ROOT, "a", S_IFREG);
    const int64_t first_ns = last_record().time_ns;
    now.tv_sec -= 100;
    reopen(MT_MODE_EXISTING);
    const uint64_t ino = make(TREE_ROOT, "b", S_IFREG);
    assert_int_equal(last_record().time_ns, first_ns);
    assert_time_equal(inode_at(MT_NOW, ino).mtime, now);
}

static void retired_bytes_count_what_leaves_the_present(void **state) {
    (void)state;
    put(TREE_ROOT, "f", noise(100000));
    const uint64_t before = last_record().totals.retired_bytes;
    assert_in_range(before, 0, 500);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    assert_in_range(last_record().totals.retired_bytes - before, 100000, 100500);
}

static void a_run_spans_other_changes_but_a_streak_does_not(void **state) {
    (void)state;
    struct tree_file *file;
    assert_ok(tree_file_create(tree, &tester, TREE_ROOT, "f", 0644, NULL, &file));
    assert_true(last_record().run_created && !last_record().run_wrote);
    append(file, &tester);
    assert_run(1, 1);
    make(TREE_ROOT, "other", S_IFREG);
    append(file, &tester);
    append(file, &tester);
    assert_run(1, 4);
    assert_true(last_record().run_created && last_record().run_wrote);
    append(open_file(tree_file_ino(file), O_WRONLY), &tester);
    assert_run(6, 6);
}

static void a_pause_or_an_fsync_ends_a_run(void **state) {
    (void)state;
    struct tree_file *file;
    assert_ok(tree_file_create(tree, &tester, TREE_ROOT, "f", 0644, NULL, &file));
    now.tv_sec += TREE_RUN_PAUSE_SECONDS;
    append(file, &tester);
    assert_run(1, 1);
    now.tv_sec += TREE_RUN_PAUSE_SECONDS + 1;
    append(file, &tester);
    assert_run(3, 3);
    assert_false(last_record().run_created);
    assert_ok(tree_fsync(tree, tree_file_ino(file)));
    append(file, &tester);
    append(file, &tester);
    assert_run(4, 4);
}

static void the_writing_process_alone_joins_its_attributes_to_the_run(void **state) {
    (void)state;
    const struct tree_actor writer = {.pid = 7};
    const struct tree_actor stranger = {.pid = 8};
    const struct tree_attributes mode = {.fields = TREE_SET_MODE};
    const struct tree_attributes size = {.fields = TREE_SET_SIZE};
    const uint64_t ino = make(TREE_ROOT, "f", S_IFREG);
    struct tree_file *file = open_file(ino, O_WRONLY);
    append(file, &writer);
    assert_ok(tree_setattr(tree, &writer, ino, NULL, &mode, NULL));
    assert_run(2, 2);
    assert_true(last_record().op == TREE_OP_CHMOD && last_record().run_wrote);
    assert_ok(tree_setattr(tree, &stranger, ino, NULL, &mode, NULL));
    assert_run(4, 4);
    /* The file may already be closed, so a truncation by path must not hide what was written. */
    assert_ok(tree_setattr(tree, &writer, ino, NULL, &size, NULL));
    assert_run(5, 5);
    assert_ok(tree_setattr(tree, &writer, ino, file, &size, NULL));
    assert_run(2, 6);
}

static void changes_to_a_nameless_file_are_no_saves_and_hide_none(void **state) {
    (void)state;
    struct tree_file *file;
    assert_ok(tree_file_create(tree, &tester, TREE_ROOT, "f", 0644, NULL, &file));
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "f"));
    assert_false(last_record().unlisted);
    append(file, &tester);
    append(file, &tester);
    assert_true(last_record().unlisted);
    assert_run(3, 3);
    assert_ok(tree_file_close(file));
    assert_true(last_record().op == TREE_OP_RECLAIM && last_record().unlisted);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_record_tells_who_did_what_to_which_names),
        tree_test(journal_times_never_go_back),
        tree_test(retired_bytes_count_what_leaves_the_present),
        tree_test(a_run_spans_other_changes_but_a_streak_does_not),
        tree_test(a_pause_or_an_fsync_ends_a_run),
        tree_test(the_writing_process_alone_joins_its_attributes_to_the_run),
        tree_test(changes_to_a_nameless_file_are_no_saves_and_hide_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
