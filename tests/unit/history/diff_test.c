#include "history/diff.h"

#include <errno.h>

#include "history/tags.h"
#include "unit/history/fixture.h"

/* "+added", "-deleted", "modified:cmox" or "from>to", with a letter for each thing changed. */
static int note_difference(void *context, const struct history_difference *difference) {
    char changed[8] = "";
    for (unsigned bit = 0, size = 0; bit < 4; bit++) {
        if ((difference->changed & 1U << bit) != 0) {
            size += (unsigned)sprintf(changed + size, "%s%c", size == 0 ? ":" : "", "cmox"[bit]);
        }
    }
    if (difference->kind == HISTORY_DELETED) {
        transcript_add(context, "-%s", difference->before.path);
    } else if (difference->kind == HISTORY_RENAMED) {
        transcript_add(context, "%s>%s%s", difference->before.path, difference->after.path,
                       changed);
    } else {
        transcript_add(context, "%s%s%s", difference->kind == HISTORY_ADDED ? "+" : "",
                       difference->after.path, changed);
    }
    return 0;
}

static void assert_diff_of(struct fixture *fixture, uint64_t before, uint64_t after,
                           const char *path, const char *expected) {
    struct transcript seen = {0};
    assert_ok(history_diff(fixture->tree, before, after, path, NULL, note_difference, &seen));
    assert_string_equal(seen.text, expected);
}

/* From the journal, and again with the journal pruned. */
static void assert_diff(struct fixture *fixture, uint64_t before, const char *expected) {
    assert_diff_of(fixture, before, MT_NOW, "", expected);
    assert_ok(history_tag_set(fixture->tree, "before", before));
    make_directory(fixture, "filler");
    remove_path(fixture, "filler");
    prune(fixture, MT_NOW);
    assert_diff_of(fixture, before, MT_NOW, "", expected);
    assert_ok(history_tag_drop(fixture->tree, "before"));
}

static void additions_deletions_and_changes_come_in_path_order(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "b/gone/f", "1");
    put(fixture, "b/same", "1");
    const uint64_t before = put(fixture, "b.txt", "1");
    put(fixture, "b.txt", "2");
    put(fixture, "b/new/f", "1");
    put(fixture, "a", "1");
    remove_path(fixture, "b/gone");
    put(fixture, "passing", "1");
    const uint64_t after = remove_path(fixture, "passing");
    assert_diff_of(fixture, after, before, "", "-a, +b/gone, +b/gone/f, -b/new, -b/new/f, b.txt:c");
    assert_diff_of(fixture, before, after, "b/new", "+b/new, +b/new/f");
    assert_diff_of(fixture, before, after, "b.txt", "b.txt:c");
    assert_diff_of(fixture, after, after, "", "");
    assert_status(history_diff(fixture->tree, before, after, "passing", NULL, NULL, NULL), -ENOENT);
    assert_diff(fixture, before, "+a, -b/gone, -b/gone/f, +b/new, +b/new/f, b.txt:c");
}

static void attributes_count_but_times_do_not(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "mode", "1");
    put(fixture, "owner", "1");
    put(fixture, "rewritten", "1");
    put(fixture, "xattr", "1");
    set_xattr(fixture, "xattr", "user.a", "1");
    const uint64_t before = put_symlink(fixture, "symlink", "a");
    set_mode(fixture, "", 0701);
    set_mode(fixture, "mode", 0600);
    set_attributes(fixture, "owner", (struct tree_attributes){TREE_SET_GID, .gid = 7});
    put(fixture, "rewritten", "1");
    set_xattr(fixture, "xattr", "user.a", "2");
    remove_path(fixture, "symlink");
    put_symlink(fixture, "symlink", "b");
    assert_diff(fixture, before, ":m, mode:m, owner:o, symlink:c, xattr:x");
}

static void content_is_compared_whatever_its_extents(void **state) {
    struct fixture *fixture = *state;
    const uint64_t far = UINT64_C(1) << 50;
    put_bytes(fixture, "f", LITERAL("ab\0\0cd"));
    const uint64_t before = write_at(fixture, open_file(fixture, "f", 0), far, "e");
    struct tree_file *file = open_file(fixture, "f", O_TRUNC);
    write_at(fixture, file, far, "e");
    write_at(fixture, file, 4, "cd");
    write_at(fixture, file, 1, "b");
    const uint64_t same = write_at(fixture, file, 0, "a");
    const uint64_t filled = write_at(fixture, file, far / 2, "x");
    assert_diff_of(fixture, before, same, "", "");
    assert_diff_of(fixture, same, before, "", "");
    assert_diff_of(fixture, before, same - 1, "", "f:c");
    assert_diff_of(fixture, before, filled, "", "f:c");
    assert_diff_of(fixture, filled, before, "", "f:c");
}

static void a_renamed_directory_is_one_line_and_its_changes(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "d/same", "1");
    put(fixture, "d/edited", "1");
    put(fixture, "d/deleted", "1");
    put(fixture, "d/left", "1");
    const uint64_t before = put(fixture, "f", "1");
    move(fixture, "d", "new/e");
    put(fixture, "new/e/edited", "2");
    remove_path(fixture, "new/e/deleted");
    move(fixture, "new/e/left", "left");
    move(fixture, "f", "new/e/f");
    const uint64_t after = put(fixture, "new/e/f", "2");
    assert_diff_of(fixture, before, after, "new/e/same", "+new/e/same");
    assert_diff(fixture, before,
                "-d/deleted, d/left>left, +new, d>new/e, new/e/edited:c, f>new/e/f:c");
}

static void a_replaced_file_is_modified_unless_its_type_changed(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "saved", "1");
    const uint64_t before = put(fixture, "turned", "1");
    put(fixture, "tmp", "2");
    move(fixture, "tmp", "saved");
    remove_path(fixture, "turned");
    put(fixture, "turned/f", "1");
    assert_diff(fixture, before, "saved:c, -turned, +turned, +turned/f");
}

static void a_write_modifies_each_hard_link(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "a/f", "1");
    const uint64_t before = hard_link(fixture, "a/f", "b/f");
    put(fixture, "a/f", "2");
    assert_diff(fixture, before, "a/f:c, b/f:c");
}

static void a_restore_equals_what_it_restored(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "d/large", 100 * KIB, 1);
    put(fixture, "d/moved", "1");
    const uint64_t then = put(fixture, "d/sub/edited", "1");
    remove_path(fixture, "d/large");
    move(fixture, "d/moved", "d/there");
    const uint64_t before = put(fixture, "d/sub/edited", "2");
    restore(fixture, then, "d");
    assert_diff_of(fixture, then, MT_NOW, "", "");
    assert_diff(fixture, before, "+d/large, d/there>d/moved, d/sub/edited:c");
}

static int count_names(void *context, uint64_t done, uint64_t total) {
    (void)total;
    *(uint64_t *)context = done;
    return 0;
}

static uint64_t names_compared(struct fixture *fixture, uint64_t before, const char *expected) {
    uint64_t names = 0;
    struct transcript seen = {0};
    assert_ok(history_diff(fixture->tree, before, MT_NOW, "", &(mt_progress){count_names, &names},
                           note_difference, &seen));
    assert_string_equal(seen.text, expected);
    return names;
}

static void the_work_follows_the_change_not_the_tree(void **state) {
    struct fixture *fixture = *state;
    for (int i = 0; i < 1000; i++) {
        char path[32];
        snprintf(path, sizeof path, "d/%d", i);
        put(fixture, path, "1");
    }
    const uint64_t before = last_seq(fixture);
    struct tree_file *file = open_file(fixture, "d/7", 0);
    for (int i = 0; i < 2000; i++) {
        write_at(fixture, file, i, "2");
    }
    assert_int_equal(names_compared(fixture, before, "d/7:c"), 3);
    move(fixture, "d", "e");
    assert_int_equal(names_compared(fixture, before, "d>e, e/7:c"), 4);
}

static void a_journal_longer_than_the_tree_is_not_read_to_its_end(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "untouched", "1");
    const uint64_t before = put(fixture, "f", "1");
    for (int i = 0; i < 300; i++) {
        put(fixture, "f", "2");
    }
    assert_int_equal(names_compared(fixture, before, "f:c"), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(additions_deletions_and_changes_come_in_path_order),
        fixture_test(attributes_count_but_times_do_not),
        fixture_test(content_is_compared_whatever_its_extents),
        fixture_test(a_renamed_directory_is_one_line_and_its_changes),
        fixture_test(a_replaced_file_is_modified_unless_its_type_changed),
        fixture_test(a_write_modifies_each_hard_link),
        fixture_test(a_restore_equals_what_it_restored),
        fixture_test(the_work_follows_the_change_not_the_tree),
        fixture_test(a_journal_longer_than_the_tree_is_not_read_to_its_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
