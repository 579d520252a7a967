#include "history/log.h"

#include <errno.h>
#include <inttypes.h>

#include "unit/history/fixture.h"

static int note_entry(void *context, const struct history_entry *entry) {
    char size[32] = "";
    if (entry->has_size) {
        snprintf(size, sizeof size, " %" PRIu64, entry->size_bytes);
    }
    assert_int_equal(entry->uid, actor.uid);
    assert_string_equal(entry->program, actor.program);
    transcript_add(context, "%s %s%s%s%s", entry->op,
                   entry->old_path == NULL ? "" : entry->old_path,
                   entry->old_path == NULL ? "" : ">", entry->path, size);
    return 0;
}

static void assert_query(struct fixture *fixture, struct history_query query,
                         const char *expected) {
    struct transcript seen = {0};
    assert_ok(history_log(fixture->tree, &query, note_entry, &seen));
    assert_string_equal(seen.text, expected);
}

static void assert_log(struct fixture *fixture, const char *path, const char *expected) {
    assert_query(fixture, (struct history_query){path, 0, MT_NOW, UINT64_MAX}, expected);
}

static void a_path_is_followed_through_delete_and_creation(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "1");
    put(fixture, "other", "x");
    put(fixture, "f", "22");
    remove_path(fixture, "f");
    assert_log(fixture, "f", "delete f, write f 2, create f 1");
    put(fixture, "f", "333");
    assert_log(fixture, "f", "create f 3, delete f, write f 2, create f 1");
    assert_log(fixture, "", "create f 3, delete f, write f 2, create other 1, create f 1");
    assert_log(fixture, "never", "");
    assert_log(fixture, "f/inside", "");
}

static void each_save_by_rename_is_listed(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "1");
    put(fixture, "tmp", "22");
    move(fixture, "tmp", "f");
    put(fixture, "tmp", "333");
    move(fixture, "tmp", "f");
    assert_log(fixture, "f", "rename tmp>f 3, rename tmp>f 2, create f 1");
}

static void renames_of_a_file_and_of_its_parents_show_at_both_ends(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "a/b/f", "1");
    move(fixture, "a", "c");
    put(fixture, "c/b/f", "22");
    move(fixture, "c/b/f", "g");
    put(fixture, "g", "333");
    move(fixture, "c", "a");
    assert_log(fixture, "a/b/f", "rename a/b/f>c/b/f 1, create a/b/f 1");
    assert_log(fixture, "c/b/f", "rename c/b/f>g 2, write c/b/f 2, rename a/b/f>c/b/f 1");
    assert_log(fixture, "g", "write g 3, rename c/b/f>g 2");
}

static void an_exchange_is_an_arrival_at_both_ends(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "a/f", "1");
    put(fixture, "b/f", "22");
    const uint64_t before = put(fixture, "b/g", "333");
    exchange(fixture, "a", "b");
    assert_query(fixture, (struct history_query){"a/f", before, MT_NOW, 9}, "exchange b/f>a/f 2");
    assert_query(fixture, (struct history_query){"b/f", before, MT_NOW, 9}, "exchange a/f>b/f 1");
    assert_query(fixture, (struct history_query){"b/g", before, MT_NOW, 9}, "exchange b/g>a/g 3");
}

static void a_subtree_has_what_happened_while_it_was_inside(void **state) {
    struct fixture *fixture = *state;
    const char *expected = "rename d/in>out, chmod d, write d/in/f 2, rename out>d/in, mkdir d";
    put(fixture, "out/f", "1");
    move(fixture, "out", "d/in");
    put(fixture, "d/in/f", "22");
    put(fixture, "dd", "not under d");
    set_mode(fixture, "d", 0700);
    const uint64_t moved = move(fixture, "d/in", "out");
    put(fixture, "out/f", "333");
    assert_log(fixture, "d", expected);
    /* A directory that is gone is found through its keys alone. */
    remove_path(fixture, "d");
    assert_query(fixture, (struct history_query){"d", 0, moved + 1, UINT64_MAX}, expected);
}

static void a_write_shows_under_each_hard_link(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "a", "1");
    hard_link(fixture, "a", "b");
    put(fixture, "a", "22");
    remove_path(fixture, "a");
    assert_log(fixture, "b", "write b 2, link b 1");
}

static void each_operation_has_its_name(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "1");
    put(fixture, "f", "");
    set_attributes(fixture, "f", (struct tree_attributes){TREE_SET_UID, .uid = 7});
    set_attributes(fixture, "f", (struct tree_attributes){TREE_SET_MTIME, .mtime = {1, 2}});
    set_xattr(fixture, "f", "user.a", "b");
    put_symlink(fixture, "l", "f");
    set_mode(fixture, "", 0700);
    assert_log(fixture, "",
               "chmod , symlink l, xattr f 0, touch f 0, chown f 0, truncate f 0, create f 1");
}

static void a_restore_shows_where_it_changed_something(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "d/same", "1");
    const uint64_t then = put(fixture, "d/f", "1");
    const uint64_t before = put(fixture, "d/f", "22");
    put(fixture, "d/added", "1");
    restore(fixture, then, "");
    assert_log(fixture, "d/f", "restore d/f 1, write d/f 2, create d/f 1");
    assert_log(fixture, "d/added", "restore d/added, create d/added 1");
    assert_log(fixture, "d/same", "create d/same 1");
    assert_query(fixture, (struct history_query){"d", before, MT_NOW, 1}, "restore d");
}

static int count_entry(void *context, const struct history_entry *entry) {
    uint64_t *next_size = context;
    if (entry->has_size) {
        assert_int_equal(entry->size_bytes, (*next_size)--);
    }
    return 0;
}

static void long_histories_come_in_order_across_pages(void **state) {
    struct fixture *fixture = *state;
    enum { SAVES = 1500, APPENDS = 3 };
    for (uint64_t save = 1; save <= SAVES; save++) {
        struct tree_file *file = open_file(fixture, "d/f", 0);
        for (int i = 0; i < APPENDS; i++) {
            write_at(fixture, file, save - 1, "x");
        }
        assert_ok(tree_file_close(file));
        put(fixture, "elsewhere", "x");
    }
    const char *const paths[] = {"d/f", "d"};
    for (size_t i = 0; i < 2; i++) {
        uint64_t next_size = SAVES;
        struct history_query query = {paths[i], 0, MT_NOW, UINT64_MAX};
        assert_ok(history_log(fixture->tree, &query, count_entry, &next_size));
        assert_int_equal(next_size, 0);
        next_size = SAVES;
        query.limit = SAVES - 100;
        assert_ok(history_log(fixture->tree, &query, count_entry, &next_size));
        assert_int_equal(next_size, 100);
    }
}

static void the_log_ends_at_the_floor(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "1");
    const uint64_t deleted = remove_path(fixture, "f");
    put(fixture, "f", "22");
    prune(fixture, deleted);
    assert_log(fixture, "f", "create f 2, delete f");
    assert_log(fixture, "", "create f 2, delete f");
    prune(fixture, MT_NOW);
    assert_log(fixture, "f", "create f 2");
}

static void bad_paths_are_refused(void **state) {
    struct fixture *fixture = *state;
    char overlong[TREE_NAME_MAX + 2] = "";
    memset(overlong, 'x', TREE_NAME_MAX + 1);
    const char *const paths[] = {"/a", "a/", "a//b", "a/../b", ".", overlong};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        const struct history_query query = {paths[i], 0, MT_NOW, 1};
        assert_status(history_log(fixture->tree, &query, note_entry, NULL),
                      paths[i] == overlong ? -ENAMETOOLONG : -EINVAL);
    }
}

struct follower {
    struct transcript seen; /* first, for note_entry() */
    struct fixture *fixture;
    struct tree_file *file;
    int pauses;
};

/* The file is written during three pauses in a row, and then left alone. */
static int act_in_pause(void *context, int timeout_ms) {
    struct follower *follower = context;
    assert_true(timeout_ms > 0);
    const int pause = follower->pauses++;
    if (pause == 0) {
        put(follower->fixture, "d/first", "1");
        put(follower->fixture, "elsewhere", "1");
        remove_path(follower->fixture, "d/first");
        follower->file = open_file(follower->fixture, "d/slow", 0);
    }
    if (pause < 3) {
        write_at(follower->fixture, follower->file, pause, "x");
    }
    return pause == 5 ? -ECANCELED : 0;
}

static void following_reports_saves_oldest_first_once_they_are_quiet(void **state) {
    struct fixture *fixture = *state;
    const uint64_t start = put(fixture, "d/earlier", "1");
    struct follower follower = {.fixture = fixture};
    assert_status(history_follow(fixture->tree, "d", start, note_entry, act_in_pause, &follower),
                  -ECANCELED);
    assert_string_equal(follower.seen.text, "create d/first 1, delete d/first, create d/slow 3");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(a_path_is_followed_through_delete_and_creation),
        fixture_test(each_save_by_rename_is_listed),
        fixture_test(renames_of_a_file_and_of_its_parents_show_at_both_ends),
        fixture_test(an_exchange_is_an_arrival_at_both_ends),
        fixture_test(a_subtree_has_what_happened_while_it_was_inside),
        fixture_test(a_write_shows_under_each_hard_link),
        fixture_test(each_operation_has_its_name),
        fixture_test(a_restore_shows_where_it_changed_something),
        fixture_test(long_histories_come_in_order_across_pages),
        fixture_test(the_log_ends_at_the_floor),
        fixture_test(bad_paths_are_refused),
        fixture_test(following_reports_saves_oldest_first_once_they_are_quiet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
