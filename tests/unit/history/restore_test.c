/* restore() in the fixture also checks the dry run, the number of changes and the tree. */
#include <errno.h>
#include <pthread.h>

#include "history/diff.h"
#include "history/log.h"
#include "history/purge.h"
#include "history/tags.h"
#include "tree/read.h"
#include "unit/history/fixture.h"

static int try_restore(struct fixture *fixture, uint64_t seq, const char *path,
                       const mt_progress *progress) {
    const uint64_t before = last_seq(fixture);
    const struct history_restore_request request = {seq, path, false, &actor, progress};
    struct history_restore_result result;
    const int status = history_restore(fixture->tree, &request, &result);
    assert_int_equal(last_seq(fixture), before);
    return status;
}

static uint64_t make_one_of_each(struct fixture *fixture) {
    put(fixture, "d/sub/deep/f", "text");
    put(fixture, "d/empty", "");
    put_noise(fixture, "d/large", 100 * KIB, 1);
    struct tree_file *sparse = open_file(fixture, "d/sparse", 0);
    write_at(fixture, sparse, UINT64_C(1) << 40, "far");
    assert_ok(tree_file_close(sparse));
    put_symlink(fixture, "d/symlink", "sub/deep/f");
    hard_link(fixture, "d/sub/deep/f", "d/link");
    assert_ok(tree_make(fixture->tree, &actor, ino_at(fixture, MT_NOW, "d"), "device",
                        S_IFCHR | 0600, 0x103, NULL));
    set_xattr(fixture, "d/large", "user.a", "1");
    set_xattr(fixture, "d/sub", "user.b", "2");
    return set_attributes(
        fixture, "d/sub",
        (struct tree_attributes){TREE_SET_MODE | TREE_SET_UID | TREE_SET_ATIME | TREE_SET_MTIME,
                                 .mode = 02750, .uid = 7, .atime = {1, 2}, .mtime = {3, 4}});
}

static void a_deleted_tree_comes_back_and_that_can_be_undone(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = make_one_of_each(fixture);
    remove_path(fixture, "d");
    const struct history_restore_result result = restore(fixture, then, "d");
    assert_int_equal(result.added, 10);
    reopen(fixture, MT_MODE_EXISTING, MIB);
    assert_same_subtree(fixture, then, MT_NOW, "d");
    assert_int_equal(ino_at(fixture, MT_NOW, "d/link"), ino_at(fixture, MT_NOW, "d/sub/deep/f"));
    assert_int_equal(restore(fixture, then, "d").seq, result.seq);

    assert_int_equal(restore(fixture, result.previous_seq, "d").removed, 10);
    assert_int_equal(ino_at(fixture, MT_NOW, "d"), 0);
}

static void the_root_is_reverted_in_every_way(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = make_one_of_each(fixture);
    put(fixture, "added/f", "1");
    put(fixture, "d/large", "shorter");
    set_xattr(fixture, "d/large", "user.added", "1");
    set_xattr(fixture, "d/sub", "user.b", "changed");
    set_mode(fixture, "", 0711);
    remove_path(fixture, "d/empty");
    put(fixture, "d/empty/now/a/directory", "1");
    remove_path(fixture, "d/sub/deep");
    const uint64_t before = put(fixture, "d/sub/deep", "now a file");
    restore(fixture, then, "");
    assert_same_subtree(fixture, then, MT_NOW, "");
    assert_int_equal(ino_at(fixture, MT_NOW, "d/large"), ino_at(fixture, then, "d/large"));
    restore(fixture, before, "");
    assert_same_subtree(fixture, before, MT_NOW, "");
    restore(fixture, 0, "");
    assert_same_subtree(fixture, 0, MT_NOW, "");
}

static void deleted_parents_come_back_with_that_file_alone(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = make_one_of_each(fixture);
    remove_path(fixture, "d/sub");
    set_mode(fixture, "d", 0700);
    put(fixture, "d/empty", "kept");
    assert_int_equal(restore(fixture, then, "d/sub/deep/f").added, 3);
    assert_same_subtree(fixture, then, MT_NOW, "d/sub");
    assert_int_equal(inode_at(fixture, MT_NOW, "d").mode, S_IFDIR | 0700);
    assert_content(fixture, MT_NOW, "d/empty", "kept");

    remove_path(fixture, "d");
    restore(fixture, then, "d/large");
    assert_int_equal(inode_at(fixture, MT_NOW, "d").entry_count, 1);
}

static void a_replaced_file_counts_as_modified(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = put(fixture, "f", "then");
    put(fixture, "tmp", "since");
    move(fixture, "tmp", "f");
    const struct history_restore_result result = restore(fixture, then, "");
    assert_int_equal(result.modified, 1);
    assert_int_equal(result.added + result.removed, 0);
    assert_content(fixture, MT_NOW, "f", "then");
}

static int cancel(void *context, uint64_t done, uint64_t total) {
    (void)context;
    (void)total;
    return done > 5 ? -ECANCELED : 0;
}

static void a_refused_or_cancelled_restore_changes_nothing(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = make_one_of_each(fixture);
    remove_path(fixture, "d");
    put(fixture, "d", "a file");
    assert_status(try_restore(fixture, then, "d/sub/deep", NULL), -ENOTDIR);
    assert_message_has("d/sub/deep: d is no longer a directory");
    assert_status(try_restore(fixture, then, "never", NULL), -ENOENT);
    assert_status(try_restore(fixture, then, "d/../d", NULL), -EINVAL);
    assert_status(try_restore(fixture, then + 1000, "d", NULL), -ERANGE);
    assert_status(try_restore(fixture, then, "d", &(mt_progress){cancel, NULL}), -ECANCELED);
    assert_content(fixture, MT_NOW, "d", "a file");

    reopen(fixture, MT_MODE_READ_ONLY, MIB);
    assert_status(try_restore(fixture, then, "d", NULL), -EROFS);
    struct history_restore_result result;
    assert_ok(history_restore(
        fixture->tree, &(struct history_restore_request){then, "d", true, NULL, NULL}, &result));
    assert_int_equal(result.added, 10);
}

static void what_was_moved_out_stays_and_what_was_moved_in_goes(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "d/sub/f", "then");
    const uint64_t then = put(fixture, "outside/g", "1");
    move(fixture, "d/sub", "out");
    put(fixture, "out/f", "since");
    const uint64_t before = move(fixture, "outside", "d/in");
    restore(fixture, then, "d");
    assert_same_subtree(fixture, then, MT_NOW, "d");
    assert_same_subtree(fixture, before, MT_NOW, "out");
}

static void a_parent_and_child_that_swapped_places_are_put_right(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = put(fixture, "a/b/f", "1");
    move(fixture, "a/b", "b");
    move(fixture, "a", "b/b");
    move(fixture, "b", "a");
    restore(fixture, then, "a");
    assert_same_subtree(fixture, then, MT_NOW, "a");
}

static void a_hard_link_outside_is_rejoined_but_never_changed(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "a", "then");
    const uint64_t then = hard_link(fixture, "a", "b");
    remove_path(fixture, "a");
    restore(fixture, then, "a");
    assert_int_equal(ino_at(fixture, MT_NOW, "a"), ino_at(fixture, MT_NOW, "b"));

    const uint64_t before = put(fixture, "b", "since");
    restore(fixture, then, "a");
    assert_content(fixture, MT_NOW, "a", "then");
    assert_content(fixture, MT_NOW, "b", "since");
    restore(fixture, before, "a");
    assert_same_subtree(fixture, before, MT_NOW, "a");
}

static void open_files_follow_a_revert_and_outlive_a_removal(void **state) {
    struct fixture *fixture = *state;
    const uint64_t then = put(fixture, "d/kept", "then");
    struct tree_file *kept = open_file(fixture, "d/kept", O_TRUNC);
    struct tree_file *added = open_file(fixture, "d/added", 0);
    write_at(fixture, added, 0, "ab");
    restore(fixture, then, "d");
    write_at(fixture, kept, 4, " more");
    assert_content(fixture, MT_NOW, "d/kept", "then more");
    write_at(fixture, added, 2, "c");
    char content[8] = "";
    assert_status(tree_read(fixture->tree, MT_NOW, tree_file_ino(added), 0, content, 7), 3);
    assert_string_equal(content, "abc");
    assert_ok(tree_file_close(added));
}

static void no_file_data_is_copied(void **state) {
    struct fixture *fixture = *state;
    reopen(fixture, MT_MODE_EXISTING, 64 * MIB);
    put_noise(fixture, "d/large", 4 * MIB, 0);
    for (int i = 1; i <= 1000; i++) {
        char path[32];
        snprintf(path, sizeof path, "d/%d", i);
        put_noise(fixture, path, 4 * KIB, i);
    }
    const uint64_t then = last_seq(fixture);
    remove_path(fixture, "d");
    restore(fixture, then, "d");
    assert_ok(mt_compact(tree_db(fixture->tree), NULL));
    mt_stats stats;
    mt_get_stats(tree_db(fixture->tree), &stats, sizeof stats);
    assert_in_range(stats.value_bytes, 7 * MIB, 9 * MIB);

    /* The sharing outlives what it was shared from. */
    assert_ok(history_tag_set(fixture->tree, "restored", MT_NOW));
    assert_same_subtree(fixture, then, MT_NOW, "d");
    const uint64_t restored = last_seq(fixture);
    put(fixture, "other", "1");
    prune(fixture, MT_NOW);
    assert_same_subtree(fixture, restored, MT_NOW, "d");
}

static void a_restore_may_be_larger_than_the_memtable(void **state) {
    struct fixture *fixture = *state;
    reopen(fixture, MT_MODE_EXISTING, 64 * KIB);
    for (int i = 0; i < 2000; i++) {
        char path[32];
        snprintf(path, sizeof path, "d/%d/%d", i % 50, i);
        put(fixture, path, path);
    }
    const uint64_t then = last_seq(fixture);
    remove_path(fixture, "d");
    assert_int_equal(restore(fixture, then, "d").added, 2051);
    assert_same_subtree(fixture, then, MT_NOW, "d");
}

enum { DEPTH = 3000, SMALL_STACK_BYTES = 128 * 1024 };

struct deep_run {
    struct tree *tree;
    uint64_t then;
    int statuses[5];
    struct history_restore_result removed, revived;
    uint64_t differences, saves;
};

static int count_difference(void *context, const struct history_difference *difference) {
    (void)difference;
    ((struct deep_run *)context)->differences++;
    return 0;
}

static int count_save(void *context, const struct history_entry *entry) {
    (void)entry;
    ((struct deep_run *)context)->saves++;
    return 0;
}

static void *work_on_deep_tree(void *context) {
    struct deep_run *run = context;
    struct history_restore_request request = {0, "d", false, &actor, NULL};
    struct history_purge_summary summary;
    run->statuses[0] = history_restore(run->tree, &request, &run->removed);
    run->statuses[1] =
        history_log(run->tree, &(struct history_query){"d", 0, MT_NOW, 3}, count_save, run);
    request.seq = run->then;
    run->statuses[2] = history_restore(run->tree, &request, &run->revived);
    run->statuses[3] = history_diff(run->tree, 0, MT_NOW, "", NULL, count_difference, run);
    run->statuses[4] = history_purge(run->tree, "d", &actor, NULL, &summary);
    return NULL;
}

static void deep_trees_need_no_stack(void **state) {
    struct fixture *fixture = *state;
    struct tree_inode directory = {.ino = TREE_ROOT};
    for (int depth = 0; depth < DEPTH; depth++) {
        assert_ok(
            tree_make(fixture->tree, &actor, directory.ino, "d", S_IFDIR | 0755, 0, &directory));
    }
    struct deep_run run = {.tree = fixture->tree, .then = last_seq(fixture)};
    pthread_attr_t attributes;
    pthread_t thread;
    assert_ok(pthread_attr_init(&attributes));
    assert_ok(pthread_attr_setstacksize(&attributes, SMALL_STACK_BYTES));
    assert_ok(pthread_create(&thread, &attributes, work_on_deep_tree, &run));
    assert_ok(pthread_join(thread, NULL));
    assert_ok(pthread_attr_destroy(&attributes));
    assert_memory_equal(run.statuses, (int[5]){0}, sizeof run.statuses);
    assert_int_equal(run.removed.removed, DEPTH);
    assert_int_equal(run.revived.added, DEPTH);
    assert_int_equal(run.differences, DEPTH);
    assert_int_equal(run.saves, 3);
    assert_int_equal(ino_at(fixture, MT_NOW, "d"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(a_deleted_tree_comes_back_and_that_can_be_undone),
        fixture_test(the_root_is_reverted_in_every_way),
        fixture_test(deleted_parents_come_back_with_that_file_alone),
        fixture_test(a_replaced_file_counts_as_modified),
        fixture_test(a_refused_or_cancelled_restore_changes_nothing),
        fixture_test(what_was_moved_out_stays_and_what_was_moved_in_goes),
        fixture_test(a_parent_and_child_that_swapped_places_are_put_right),
        fixture_test(a_hard_link_outside_is_rejoined_but_never_changed),
        fixture_test(open_files_follow_a_revert_and_outlive_a_removal),
        fixture_test(no_file_data_is_copied),
        fixture_test(a_restore_may_be_larger_than_the_memtable),
        fixture_test(deep_trees_need_no_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
