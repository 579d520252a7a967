#include "history/parse_time.h"

#include <errno.h>
#include <time.h>

#include "base/units.h"
#include "history/parse_point.h"
#include "support/random.h"
#include "support/test.h"

/* Zones by rule, which need no database. */
#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"
#define LORD_HOWE "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"
#define ST_JOHNS "NST3:30NDT,M3.2.0/0:01,M11.1.0/0:01"

/* 2026-12-20T23:30:00.5Z, when it is already the 21st in Berlin. */
static const int64_t now_ns = INT64_C(1797809400500000000);

static int use_zone(const char *zone) {
    const int status = setenv("TZ", zone, 1);
    tzset();
    return status;
}

static int use_berlin(void **state) {
    (void)state;
    return use_zone(BERLIN);
}

static struct time_span span_of(const char *text) {
    struct time_span span = {0};
    assert_ok(parse_time(text, NULL, now_ns, &span));
    return span;
}

static void assert_starts_at(const char *text, const char *utc) {
    const struct time_text start = time_format_utc(span_of(text).first_ns);
    assert_string_equal(start.text, utc);
}

static void assert_refused(const char *text, int code, const char *reason) {
    struct time_span span;
    assert_status(parse_time(text, NULL, now_ns, &span), code);
    assert_message_has(text);
    assert_message_has(reason);
}

static void dates_are_local_unless_they_carry_an_offset(void **state) {
    (void)state;
    const char *const same[] = {"2026-12-20 10:15",       "2026-12-20T10:15:00",
                                "2026-12-20t09:15z",      "2026-12-20 9:15 UTC",
                                "2026-12-20T14:45+05:30", "2026-12-20 01:15:00 -0800",
                                "2026-12-21T00:15:00+15"};
    for (size_t i = 0; i < ARRAY_LENGTH(same); i++) {
        assert_starts_at(same[i], "2026-12-20T09:15:00.000000000Z");
    }
    assert_starts_at("2026-07-01", "2026-06-30T22:00:00.000000000Z");
    assert_starts_at("1969-12-31T23:59:59,25Z", "1969-12-31T23:59:59.250000000Z");
}

static void relative_times_count_from_now(void **state) {
    (void)state;
    assert_starts_at("now", "2026-12-20T23:30:00.500000000Z");
    assert_starts_at("2h", "2026-12-20T21:30:00.500000000Z");
    assert_starts_at("10 Minutes AGO", "2026-12-20T23:20:00.500000000Z");
    assert_starts_at("yesterday", "2026-12-19T23:30:00.500000000Z");
}

static void a_time_of_day_is_on_the_day_of_its_own_zone(void **state) {
    (void)state;
    assert_starts_at("0:15", "2026-12-20T23:15:00.000000000Z");
    assert_starts_at("today 00:15", "2026-12-20T23:15:00.000000000Z");
    assert_starts_at("Yesterday 10:15:07", "2026-12-20T09:15:07.000000000Z");
    assert_starts_at("10:15Z", "2026-12-20T10:15:00.000000000Z");
}

static void a_time_covers_its_last_digit(void **state) {
    (void)state;
    const struct {
        const char *text;
        int64_t length_ns;
    } cases[] = {{"10:15", SECOND_NS},      {"10:15:07", SECOND_NS},    {"10:15:07.250", 1000000},
                 {"10:15:07.123456789", 1}, {"10:15:07.1234567891", 1}, {"2h", 1}};
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        const struct time_span span = span_of(cases[i].text);
        assert_int_equal(span.last_ns - span.first_ns + 1, cases[i].length_ns);
    }
}

static void daylight_saving_gaps_and_overlaps_need_an_offset(void **state) {
    (void)state;
    assert_refused("2026-03-29 02:30", -ERANGE, "skipped");
    assert_refused("2026-10-25 02:30", -ERANGE, "+02:00 or +01:00");
    assert_starts_at("2026-03-29 01:59:59", "2026-03-29T00:59:59.000000000Z");
    assert_starts_at("2026-03-29 03:00", "2026-03-29T01:00:00.000000000Z");
    assert_starts_at("2026-10-25 03:00", "2026-10-25T02:00:00.000000000Z");
    const struct time_text shown = time_format(NULL, span_of("2026-10-25T00:30Z").first_ns);
    assert_string_equal(shown.text, "2026-10-25 02:30:00+02:00");
}

static void impossible_and_ambiguous_times_are_refused(void **state) {
    (void)state;
    const char *const impossible[] = {"2026-02-29", "2026-13-01", "2026-00-10", "2026-12-00",
                                      "24:00",      "10:60",      "10:15:60",   "10:15+24:00",
                                      "9999-01-01", "0000-01-01", "today"};
    for (size_t i = 0; i < ARRAY_LENGTH(impossible); i++) {
        assert_refused(impossible[i], -ERANGE, TIME_FORMS);
    }
    assert_refused("3 months ago", -ERANGE, "ambiguous");
    assert_refused("99999999999999999999d", -ERANGE, "limit");
    const char *const malformed[] = {"",     "10",          "12/20/2026",     "10:15pm",
                                     "10:1", "2026-12-20T", "2026-12-20 10",  "10:15+1",
                                     "ago",  "now 10:15",   "yesterday10:15", "10:15:07."};
    for (size_t i = 0; i < ARRAY_LENGTH(malformed); i++) {
        assert_refused(malformed[i], -EINVAL, TIME_FORMS);
    }
}

static void any_printed_time_reads_back_to_its_instant(void **state) {
    (void)state;
    struct random random = {test_seed(1)};
    const char *const zones[] = {BERLIN, LORD_HOWE, ST_JOHNS, "UTC0"};
    int overlaps = 0;
    for (size_t zone = 0; zone < ARRAY_LENGTH(zones); zone++) {
        assert_ok(use_zone(zones[zone]));
        /* Steps of under an hour, through a whole year, land in each overlap. */
        for (int64_t time_ns = now_ns; time_ns < now_ns + SECOND_NS * DAY_SECONDS * 365;
             time_ns += (int64_t)random_below(&random, SECOND_NS * HOUR_SECONDS)) {
            const struct time_text local = time_format(NULL, time_ns);
            const struct time_text utc = time_format_utc(time_ns);
            assert_int_equal(span_of(local.text).first_ns, time_ns - time_ns % SECOND_NS);
            assert_int_equal(span_of(utc.text).last_ns, time_ns);
            overlaps += strlen(local.text) > strlen("2026-12-20 10:15:07");
        }
    }
    assert_true(overlaps >= 3);
}

static void points_are_numbers_times_or_tags(void **state) {
    (void)state;
    struct point point;
    assert_ok(parse_point("007", NULL, now_ns, &point));
    assert_true(point.kind == POINT_SEQ && point.seq == 7);
    assert_ok(parse_point("@2h", NULL, now_ns, &point));
    assert_true(point.kind == POINT_TIME && point.time.last_ns == span_of("2h").last_ns);
    assert_ok(parse_point("2026-12-20-final", NULL, now_ns, &point));
    assert_int_equal(point.kind, POINT_TAG);
    const char *const bad[] = {"", "@v1", "@5", "a/b", "-1", "25:00", "18446744073709551615"};
    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++) {
        assert_status(parse_point(bad[i], NULL, now_ns, &point), -EINVAL);
    }
}

static void snapshot_names_never_change_their_meaning(void **state) {
    (void)state;
    struct point point;
    assert_ok(parse_snapshot_name("0", &point));
    assert_int_equal(point.kind, POINT_SEQ);
    assert_ok(parse_snapshot_name("@2026-12-20T10:15:00", &point));
    assert_int_equal(point.time.last_ns, span_of("2026-12-20 10:15").last_ns);
    const char *const bad[] = {"007", "@2h", "@yesterday", "@10:15", "2h", "2026-12-20"};
    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++) {
        assert_status(parse_snapshot_name(bad[i], &point), -EINVAL);
    }
}

static void tags_cannot_look_like_anything_else(void **state) {
    (void)state;
    const char *const good[] = {"v1", "1.0", "2nd", "before upgrade", "nowhere", "\xff\n"};
    for (size_t i = 0; i < ARRAY_LENGTH(good); i++) {
        assert_ok(parse_tag_name(good[i]));
    }
    const char *const bad[] = {"",           "12",  "2h", "NOW",       "10:15",
                               "2026-02-30", "1y",  "@x", "-d",        "+1",
                               "..",         "a/b", " 5", "yesterday", "99999999999999999999999"};
    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++) {
        assert_status(parse_tag_name(bad[i]), -EINVAL);
    }
}

static void a_text_is_read_as_a_tag_exactly_if_it_may_be_one(void **state) {
    (void)state;
    static const char *const pieces[] = {"2026", "-", "12", "0", ":",   "T",     " ",   "Z",  "+",
                                         ".",    "h", "y",  "@", "ago", "today", "now", "59", "x"};
    struct random random = {test_seed(2)};
    for (uint64_t round = test_rounds(50000); round > 0; round--) {
        char text[64] = "";
        char *end = text;
        for (uint64_t count = random_below(&random, 9); count > 0; count--) {
            end = stpcpy(end, pieces[random_below(&random, ARRAY_LENGTH(pieces))]);
        }
        struct point point;
        const bool is_tag = parse_point(text, NULL, now_ns, &point) == 0 && point.kind == POINT_TAG;
        assert_int_equal(is_tag, parse_tag_name(text) == 0);
    }
}

#define berlin_test(function) cmocka_unit_test_setup(function, use_berlin)

int main(void) {
    const struct CMUnitTest tests[] = {
        berlin_test(dates_are_local_unless_they_carry_an_offset),
        berlin_test(relative_times_count_from_now),
        berlin_test(a_time_of_day_is_on_the_day_of_its_own_zone),
        berlin_test(a_time_covers_its_last_digit),
        berlin_test(daylight_saving_gaps_and_overlaps_need_an_offset),
        berlin_test(impossible_and_ambiguous_times_are_refused),
        berlin_test(any_printed_time_reads_back_to_its_instant),
        berlin_test(points_are_numbers_times_or_tags),
        berlin_test(snapshot_names_never_change_their_meaning),
        berlin_test(tags_cannot_look_like_anything_else),
        berlin_test(a_text_is_read_as_a_tag_exactly_if_it_may_be_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
