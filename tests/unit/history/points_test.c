/* Saves, points and tags. */
#include <errno.h>
#include <inttypes.h>

#include "history/point.h"
#include "history/saves.h"
#include "history/tags.h"
#include "unit/history/fixture.h"

static int32_t no_offset(void *context, int64_t utc_seconds) {
    (void)context;
    (void)utc_seconds;
    return 0;
}

static const struct time_zone utc = {no_offset, NULL};

static void assert_saves(struct fixture *fixture, const char *expected) {
    uint64_t saves[16];
    struct transcript seen = {0};
    size_t count = 0;
    assert_ok(history_list_saves(fixture->tree, saves, 16, &count));
    for (size_t i = 0; i < count; i++) {
        transcript_add(&seen, "%" PRIu64, saves[i]);
    }
    assert_string_equal(seen.text, expected);
}

static int resolve(struct fixture *fixture, const char *text, uint64_t *seq) {
    struct point point;
    assert_ok(parse_point(text, &utc, fixture->now_ns, &point));
    return history_resolve(fixture->tree, &point, &utc, seq);
}

static void assert_resolves(struct fixture *fixture, const char *text, uint64_t expected) {
    uint64_t seq = 0;
    assert_ok(resolve(fixture, text, &seq));
    assert_int_equal(seq, expected);
}

static void assert_refused(struct fixture *fixture, const char *text, int code, const char *part) {
    uint64_t seq = 0;
    assert_status(resolve(fixture, text, &seq), code);
    assert_message_has(part);
}

/* Numbers 1 to 5, at 01:47:40, 01:48:40 and so on. */
static void change_each_minute(struct fixture *fixture) {
    for (char name[] = "a"; name[0] < 'f'; name[0]++) {
        fixture->now_ns += MINUTE_SECONDS * SECOND_NS;
        make_directory(fixture, name);
    }
}

static void two_puts_and_a_delete_are_three_saves(void **state) {
    struct fixture *fixture = *state;
    assert_saves(fixture, "");
    put(fixture, "f", "one");
    put(fixture, "f", "two");
    remove_path(fixture, "f");
    assert_saves(fixture, "4, 3, 2");
    assert_content(fixture, 2, "f", "one");
    assert_content(fixture, 3, "f", "two");
}

static void interleaved_runs_are_one_save_each(void **state) {
    struct fixture *fixture = *state;
    struct tree_file *a = open_file(fixture, "a", 0);
    struct tree_file *b = open_file(fixture, "b", 0);
    for (int i = 0; i < 3; i++) {
        write_at(fixture, a, i, "a");
        write_at(fixture, b, i, "b");
    }
    make_directory(fixture, "d");
    write_at(fixture, a, 3, "a");
    assert_saves(fixture, "10, 9, 8");
}

static void fsync_and_a_pause_end_a_run(void **state) {
    struct fixture *fixture = *state;
    struct tree_file *file = open_file(fixture, "f", 0);
    write_at(fixture, file, 0, "a");
    assert_ok(tree_fsync(fixture->tree, tree_file_ino(file)));
    write_at(fixture, file, 1, "b");
    write_at(fixture, file, 2, "c");
    fixture->now_ns += (TREE_RUN_PAUSE_SECONDS + 1) * SECOND_NS;
    write_at(fixture, file, 3, "d");
    assert_saves(fixture, "5, 4, 2");
}

static void changes_to_a_nameless_file_are_no_saves(void **state) {
    struct fixture *fixture = *state;
    struct tree_file *file = open_file(fixture, "f", 0);
    write_at(fixture, file, 0, "named");
    remove_path(fixture, "f");
    write_at(fixture, file, 0, "nameless");
    assert_ok(tree_file_close(file));
    assert_saves(fixture, "3, 2");
}

static void the_listing_stops_at_its_capacity_and_at_the_floor(void **state) {
    struct fixture *fixture = *state;
    change_each_minute(fixture);
    uint64_t saves[2];
    size_t count = 0;
    assert_ok(history_list_saves(fixture->tree, saves, 2, &count));
    assert_int_equal(count, 2);
    assert_int_equal(saves[1], 4);
    assert_ok(history_tag_set(fixture->tree, "kept", 2));
    prune(fixture, 3);
    assert_saves(fixture, "5, 4, 3");
}

static void a_time_is_the_last_change_not_after_it(void **state) {
    struct fixture *fixture = *state;
    assert_resolves(fixture, "now", 0);
    change_each_minute(fixture);
    assert_resolves(fixture, "2001-01-01", 0);
    assert_resolves(fixture, "2001-09-09 01:48:39", 1);
    assert_resolves(fixture, "2001-09-09 01:48:40", 2);
    assert_resolves(fixture, "@2001-09-09T01:49:39", 2);
    assert_resolves(fixture, "90 seconds ago", 3);
    assert_resolves(fixture, "2002-01-01", 5);
}

static void a_journal_ahead_of_the_clock_is_not_the_future(void **state) {
    struct fixture *fixture = *state;
    fixture->now_ns = time_now_ns() + DAY_SECONDS * SECOND_NS;
    make_directory(fixture, "d");
    assert_resolves(fixture, "now", 1);
}

static void pruned_and_future_points_name_what_is_left(void **state) {
    struct fixture *fixture = *state;
    const char *range = "from 3 (2001-09-09 01:49:40) to 5 (2001-09-09 01:51:40)";
    change_each_minute(fixture);
    assert_ok(history_tag_set(fixture->tree, "kept", 1));
    prune(fixture, 3);
    assert_refused(fixture, "2", -ESTALE, range);
    assert_refused(fixture, "0", -ESTALE, "pruned");
    assert_refused(fixture, "2001-09-09 01:49:39", -ESTALE, range);
    assert_refused(fixture, "6", -ERANGE, range);
    assert_refused(fixture, "2200-01-01", -ERANGE, "future");
    assert_refused(fixture, "unknown", -ENOENT, "no such tag");
    assert_resolves(fixture, "2001-09-09 01:49:40", 3);
    assert_resolves(fixture, "kept", 1);
    assert_resolves(fixture, "1", 1);

    uint64_t seq = 0;
    assert_ok(history_resolve_bound(fixture->tree, &(struct point){.kind = POINT_SEQ}, &utc, &seq));
    assert_int_equal(seq, 2);
}

static int note_tag(void *context, const struct history_tag *tag) {
    transcript_add(context, "%s %" PRIu64 " %s", tag->name, tag->seq,
                   time_format(&utc, tag->time_ns).text);
    return 0;
}

static void tags_are_listed_in_order_and_last(void **state) {
    struct fixture *fixture = *state;
    change_each_minute(fixture);
    assert_ok(history_tag_set(fixture->tree, "release", MT_NOW));
    assert_ok(history_tag_set(fixture->tree, "draft", 2));
    assert_ok(history_tag_set(fixture->tree, "dropped", 0));
    assert_ok(history_tag_drop(fixture->tree, "dropped"));
    assert_int_equal(fixture->past_announcements, 1);
    prune(fixture, MT_NOW);
    reopen(fixture, MT_MODE_EXISTING, MIB);
    struct transcript seen = {0};
    assert_ok(history_tag_walk(fixture->tree, note_tag, &seen));
    assert_string_equal(seen.text, "draft 2 2001-09-09 01:48:40, release 5 2001-09-09 01:51:40");
}

static void bad_tags_are_refused(void **state) {
    struct fixture *fixture = *state;
    change_each_minute(fixture);
    const char *const names[] = {"", "12", "yesterday", "2h", "@x", "a/b", ".."};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        assert_status(history_tag_set(fixture->tree, names[i], MT_NOW), -EINVAL);
    }
    assert_ok(history_tag_set(fixture->tree, "draft", 2));
    assert_status(history_tag_set(fixture->tree, "draft", 3), -EEXIST);
    assert_message_has("already names 2");
    assert_status(history_tag_set(fixture->tree, "later", 6), -ERANGE);
    assert_status(history_tag_drop(fixture->tree, "later"), -ENOENT);
}

static void a_tag_of_the_present_covers_a_pending_truncation(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "old");
    open_file(fixture, "f", O_TRUNC);
    assert_ok(history_tag_set(fixture->tree, "emptied", MT_NOW));
    uint64_t seq = 0;
    assert_ok(resolve(fixture, "emptied", &seq));
    assert_content(fixture, seq, "f", "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(two_puts_and_a_delete_are_three_saves),
        fixture_test(interleaved_runs_are_one_save_each),
        fixture_test(fsync_and_a_pause_end_a_run),
        fixture_test(changes_to_a_nameless_file_are_no_saves),
        fixture_test(the_listing_stops_at_its_capacity_and_at_the_floor),
        fixture_test(a_time_is_the_last_change_not_after_it),
        fixture_test(a_journal_ahead_of_the_clock_is_not_the_future),
        fixture_test(pruned_and_future_points_name_what_is_left),
        fixture_test(tags_are_listed_in_order_and_last),
        fixture_test(bad_tags_are_refused),
        fixture_test(a_tag_of_the_present_covers_a_pending_truncation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
