/* What an export makes of a tree that was changed by other means than import. */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>

#include "dump_fixture.h"
#include "fault/sim/memory.h"
#include "tree/ops.h"

static void rename_in_root(const struct dump_fixture *fixture, const char *from, const char *to) {
    assert_ok(tree_rename(fixture->tree, &dump_actor, TREE_ROOT, from, TREE_ROOT, to, 0));
}

static void assert_lost(const struct dump_fixture *fixture, enum history_loss loss,
                        const char *paths) {
    assert_slice_equal(buffer_slice(&fixture->losses[loss]), text_slice(paths));
}

static void every_path_that_a_file_had_is_a_tombstone(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("d/e/f=1", "g=2", "h=3")));
    rename_in_root(fixture, "d", "x");
    make_node(fixture, "x/e", "late", S_IFREG | 0644);
    rename_in_root(fixture, "x", "y");
    rename_in_root(fixture, "g", "h");
    assert_dumps_equal(export_at(fixture, MT_NOW, false),
                       DUMP_OF("d/e/f", "g", "h=2", "x/e/f", "x/e/late", "y/e/f=1", "y/e/late="));
    assert_dumps_equal(export_at(fixture, MT_NOW, true), DUMP_OF("h=2", "y/e/f=1", "y/e/late="));
    assert_dumps_equal(export_at(fixture, 2, false), DUMP_OF("d/e/f", "g=2", "h=3", "x/e/f=1"));
    assert_dumps_equal(export_at(fixture, 0, false), dump_empty());
}

static void a_prune_takes_the_older_tombstones(void **state) {
    struct dump_fixture *fixture = *state;
    mt_db *db = tree_db(fixture->tree);
    assert_ok(import(fixture, DUMP_OF("a=1", "b=2", "never")));
    assert_ok(mt_pin(db, "tag", 1));
    assert_ok(tree_unlink(fixture->tree, &dump_actor, TREE_ROOT, "a"));
    assert_ok(import(fixture, DUMP_OF("b", "nor this")));
    assert_ok(mt_prune(db, 2, NULL));
    assert_dumps_equal(export_at(fixture, MT_NOW, false), DUMP_OF("b", "nor this"));
    assert_dumps_equal(export_at(fixture, 1, false), DUMP_OF("a=1", "b=2"));
}

static void an_escaped_file_stands_for_its_key_while_it_has_that_name(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("/a=1", "/b=2")));
    rename_in_root(fixture, "%key1-%2Fa", "a");
    assert_dumps_equal(export_at(fixture, MT_NOW, false), DUMP_OF("/a", "/b=2", "a=1"));
    rename_in_root(fixture, "a", "%key2-%2Fb");
    assert_dumps_equal(export_at(fixture, MT_NOW, false), DUMP_OF("/a", "/b=1", "a"));
}

static void a_path_wins_over_an_escaped_file_with_its_key(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("a=1", "a/b=escaped")));
    assert_ok(tree_unlink(fixture->tree, &dump_actor, TREE_ROOT, "a"));
    make_node(fixture, "", "a", S_IFDIR | 0755);
    make_node(fixture, "a", "b", S_IFREG | 0644);
    assert_dumps_equal(export_at(fixture, MT_NOW, false), DUMP_OF("a", "a/b="));
    assert_lost(fixture, HISTORY_LOSS_SHARED_KEY, "%key1-a%2Fb ");
}

static void what_the_format_cannot_carry_is_named(void **state) {
    struct dump_fixture *fixture = *state;
    struct tree *tree = fixture->tree;
    assert_ok(import(fixture, DUMP_OF("d/huge=", "link=was a file", "noted=", "one=1")));
    const struct tree_attributes huge = {.fields = TREE_SET_SIZE, .size = UINT64_C(1) << 32};
    assert_ok(tree_setattr(tree, &dump_actor, inode_at(fixture, "d/huge").ino, NULL, &huge, NULL));
    assert_ok(tree_unlink(tree, &dump_actor, TREE_ROOT, "link"));
    assert_ok(tree_symlink(tree, &dump_actor, TREE_ROOT, "link", "one", NULL));
    assert_ok(tree_hardlink(tree, &dump_actor, inode_at(fixture, "one").ino,
                            inode_at(fixture, "d").ino, "two", NULL));
    assert_ok(tree_setxattr(tree, &dump_actor, inode_at(fixture, "noted").ino, "user.a",
                            LITERAL("b"), 0));
    make_node(fixture, "d", "empty", S_IFDIR | 0755);
    make_node(fixture, "d", "fifo", S_IFIFO | 0644);
    make_node(fixture, "", "script", S_IFREG | 0755);

    assert_dumps_equal(export_at(fixture, MT_NOW, false),
                       DUMP_OF("d/two=1", "noted=", "one=1", "script="));
    assert_lost(fixture, HISTORY_LOSS_HUGE_FILE, "d/huge ");
    assert_lost(fixture, HISTORY_LOSS_SYMLINK, "link ");
    assert_lost(fixture, HISTORY_LOSS_SPECIAL_FILE, "d/fifo ");
    assert_lost(fixture, HISTORY_LOSS_EMPTY_DIRECTORY, "d/empty ");
    assert_lost(fixture, HISTORY_LOSS_HARD_LINK, "one d/two ");
    assert_lost(fixture, HISTORY_LOSS_MODE, "script ");
    assert_lost(fixture, HISTORY_LOSS_XATTRS, "noted ");
}

static void a_sparse_file_goes_out_as_zeros_and_comes_back_sparse(void **state) {
    struct dump_fixture *fixture = *state;
    static uint8_t content[3 * TREE_EXTENT_SIZE_MAX];
    content[2 * TREE_EXTENT_SIZE_MAX - 1] = 1;
    struct buffer dumps[2];
    for (int i = 0; i < 2; i++) {
        dumps[i] = dump_empty();
        dump_append(&dumps[i], LITERAL("sparse"), &(mt_slice){content, sizeof content});
    }
    assert_ok(import(fixture, dumps[0]));
    assert_int_equal(inode_at(fixture, "sparse").data_bytes, TREE_EXTENT_SIZE_MAX);
    assert_dumps_equal(export_at(fixture, MT_NOW, false), dumps[1]);
}

static int ignore_loss(void *context, enum history_loss loss, const char *path) {
    (void)context;
    (void)loss;
    (void)path;
    return 0;
}

static void an_export_without_memory_fails_or_is_whole(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("/odd=1", "a/b/c=2", "a/d=3", "never")));
    rename_in_root(fixture, "a", "e");
    make_node(fixture, "", "empty", S_IFDIR | 0755);
    assert_ok(mt_settle(tree_db(fixture->tree)));
    uint64_t hits = 1;
    for (uint64_t skip = 0; hits > 0; skip++) {
        struct buffer dump = {0};
        const struct history_export request = {.seq = MT_NOW,
                                               .write = dump_sink_write,
                                               .lose = ignore_loss,
                                               .context = &dump,
                                               .sort_bytes = 200};
        sim_memory_fail(skip, false);
        const int status = history_export(fixture->tree, &request);
        hits = sim_memory_fault_hits();
        sim_memory_mend();
        if (status == 0) {
            assert_dumps_equal(dump,
                               DUMP_OF("/odd=1", "a/b/c", "a/d", "e/b/c=2", "e/d=3", "never"));
        } else {
            assert_status(status, hits > 0 ? -ENOMEM : 0);
            buffer_free(&dump);
        }
    }
}

static void an_export_that_cannot_sort_says_where_it_tried(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(import(fixture, DUMP_OF("a=1")));
    const struct history_export request = {.seq = MT_NOW, .sort_bytes = 1};
    char *missing = NULL;
    assert_true(asprintf(&missing, "%s/missing", (char *)fixture->directory) > 0);
    assert_ok(setenv("TMPDIR", missing, true));
    assert_status(history_export(fixture->tree, &request), -ENOENT);
    assert_message_has(missing);
    assert_ok(setenv("TMPDIR", dirname(dirname(missing)), true));
    free(missing);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        dump_test(every_path_that_a_file_had_is_a_tombstone),
        dump_test(a_prune_takes_the_older_tombstones),
        dump_test(an_escaped_file_stands_for_its_key_while_it_has_that_name),
        dump_test(a_path_wins_over_an_escaped_file_with_its_key),
        dump_test(what_the_format_cannot_carry_is_named),
        dump_test(a_sparse_file_goes_out_as_zeros_and_comes_back_sparse),
        dump_test(an_export_without_memory_fails_or_is_whole),
        dump_test(an_export_that_cannot_sort_says_where_it_tried),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
