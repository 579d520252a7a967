/* Times, sizes, durations and points in history, as people type them. */
#include <errno.h>
#include <stdlib.h>

#include "base/units.h"
#include "fault/sim/memory.h"
#include "fuzz/target.h"
#include "history/parse_point.h"
#include "history/parse_quantity.h"

#define NOW_NS (INT64_C(1797761707) * SECOND_NS)

/* Its clocks move by an hour every few days, so that gaps and overlaps are easy to hit. */
static int32_t restless_offset(void *context, int64_t utc_seconds) {
    (void)context;
    return utc_seconds / (5 * DAY_SECONDS) % 2 == 0 ? HOUR_SECONDS : 2 * HOUR_SECONDS;
}

static const struct time_zone zone = {restless_offset, NULL};

static void make_seeds(struct fuzz_seeds *seeds) {
    static const char *const texts[] = {
        "2026-12-20",
        "2026-12-20 10:15",
        "@2026-12-20T10:15:07.25Z",
        "2026-12-20 10:15 +01:00",
        "10:15",
        "yesterday 10:15",
        "now",
        "10 minutes ago",
        "1h30m",
        "2 weeks",
        "1.5GiB",
        "4096",
        "before-upgrade",
    };
    for (size_t index = 0; index < ARRAY_LENGTH(texts); index++) {
        fuzz_seeds_add(seeds, (mt_slice){texts[index], strlen(texts[index])}, (mt_slice){0});
    }
}

static bool accepts(int status) {
    fuzz_require(status == 0 || status == -EINVAL || status == -ERANGE);
    return status == 0;
}

/* What is printed of an instant must be read back as that instant. */
static void check_printing(int64_t time_ns) {
    struct time_span span;
    if (accepts(parse_date(time_format_utc(time_ns).text, &zone, &span))) {
        fuzz_require(span.first_ns == time_ns);
    }
    if (accepts(parse_date(time_format(&zone, time_ns).text, &zone, &span))) {
        fuzz_require(span.first_ns <= time_ns && time_ns <= span.last_ns);
    }
}

static bool parse_all_ways(const char *text) {
    uint64_t number = 0;
    int64_t duration_ns = 0;
    struct time_span span;
    struct point point;
    const bool is_number = accepts(parse_number(text, &number));
    const bool is_size = accepts(parse_size(text, &number));
    const bool is_duration = accepts(parse_duration(text, &duration_ns));
    const bool is_time = accepts(parse_time(text, &zone, NOW_NS, &span));
    const bool is_tag = accepts(parse_tag_name(text));
    const bool is_point = accepts(parse_point(text, &zone, NOW_NS, &point));
    fuzz_require(!is_duration || duration_ns >= 0);
    fuzz_require(!is_tag || (!is_number && !is_time && is_point && point.kind == POINT_TAG));
    if (is_time) {
        fuzz_require(span.first_ns <= span.last_ns);
        check_printing(span.first_ns);
    }
    const bool is_snapshot = accepts(parse_snapshot_name(text, &point));
    fuzz_require(is_tag == (is_snapshot && point.kind == POINT_TAG));
    return is_size || is_duration || is_point;
}

static bool run(mt_slice input) {
    char *text = sim_allocate_zeroed(input.size + 1);
    slice_copy((uint8_t *)text, input);
    const bool accepted = parse_all_ways(text);
    free(text);
    return accepted;
}

const struct fuzz_target fuzz_times = {"times", make_seeds, run, 20000};
