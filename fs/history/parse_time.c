/* A text is first read into fields and only then judged, so that "not a time at all" (-EINVAL, and
 * free for a tag) stays apart from "a time that cannot be" (-ERANGE). */
#include "history/parse_time.h"

#include <errno.h>
#include <time.h>

#include "history/parse_quantity.h"
#include "history/parse_scan.h"
#include "memtable.h"

enum { TM_YEAR_BASE = 1900, DAY_HOURS = 24, HOUR_MINUTES = 60, YEAR_DIGITS = 4 };

struct clock {
    int hour, minute, second;
    int64_t fraction_ns;
    int64_t precision_ns; /* the unit of the last digit of the seconds */
    bool has_offset;
    int offset_sign, offset_hours, offset_minutes;
};

/* Reads up to `digits_max` digits, and returns whether there were at least `digits_min`. */
static bool scan_field(const char **at, int digits_min, int digits_max, int *value) {
    int digits = 0;
    for (*value = 0; digits < digits_max && scan_is_digit(**at); digits++) {
        *value = *value * DECIMAL_BASE + (*(*at)++ - '0');
    }
    return digits >= digits_min;
}

static bool scan_date(const char **at, struct tm *date) {
    *date = (struct tm){0};
    const bool found = scan_field(at, YEAR_DIGITS, YEAR_DIGITS, &date->tm_year) &&
                       scan_one_of(at, "-") && scan_field(at, 1, 2, &date->tm_mon) &&
                       scan_one_of(at, "-") && scan_field(at, 1, 2, &date->tm_mday);
    date->tm_year -= TM_YEAR_BASE;
    date->tm_mon -= 1;
    return found;
}

/* Digits past the ninth add nothing. */
static bool scan_fraction(const char **at, struct clock *clock) {
    const char *first = *at;
    for (; scan_is_digit(**at) && clock->precision_ns > 1; ++*at) {
        clock->precision_ns /= DECIMAL_BASE;
        clock->fraction_ns += (**at - '0') * clock->precision_ns;
    }
    (void)scan_digits(at);
    return *at != first;
}

static bool scan_offset(const char **at, struct clock *clock) {
    clock->has_offset = true;
    if (scan_word(at, "z") || scan_word(at, "utc")) {
        return true;
    }
    clock->offset_sign = **at == '-' ? -1 : 1;
    if (!scan_one_of(at, "+-") || !scan_field(at, 2, 2, &clock->offset_hours)) {
        return false;
    }
    const bool has_minutes = scan_one_of(at, ":") || **at != '\0';
    return !has_minutes || scan_field(at, 2, 2, &clock->offset_minutes);
}

/* `H:MM[:SS[.fraction]][ ][offset]`, which must be all of `at`. */
static bool read_clock(const char *at, struct clock *clock) {
    *clock = (struct clock){.precision_ns = SECOND_NS};
    if (!scan_field(&at, 1, 2, &clock->hour) || !scan_one_of(&at, ":") ||
        !scan_field(&at, 2, 2, &clock->minute)) {
        return false;
    }
    if (scan_one_of(&at, ":") && (!scan_field(&at, 2, 2, &clock->second) ||
                                  (scan_one_of(&at, ".,") && !scan_fraction(&at, clock)))) {
        return false;
    }
    (void)scan_spaces(&at);
    return *at == '\0' || (scan_offset(&at, clock) && *at == '\0');
}

static int32_t clock_offset_seconds(const struct clock *clock) {
    return clock->offset_sign *
           (clock->offset_hours * HOUR_SECONDS + clock->offset_minutes * MINUTE_SECONDS);
}

static int refuse(int code, const char *text, const char *reason) {
    return mt_error_set(code, "'%s' %s; use a form such as " TIME_FORMS, text, reason);
}

static int local_instant(const char *text, const struct time_zone *zone, int64_t wall_seconds,
                         int64_t *utc_seconds) {
    tzset(); /* a daemon may outlive a change of the system's zone */
    int64_t instants[2];
    const int count = time_zone_instants(zone, wall_seconds, instants);
    if (count == 1) {
        *utc_seconds = instants[0];
        return 0;
    }
    const struct time_text before =
        time_format_offset(time_zone_offset(zone, wall_seconds - DAY_SECONDS));
    const struct time_text after =
        time_format_offset(time_zone_offset(zone, wall_seconds + DAY_SECONDS));
    return mt_error_set(-ERANGE, "'%s' %s; give a time that ends in the offset %s or %s", text,
                        count == 0 ? "was skipped when the clocks went forward"
                                   : "is ambiguous, as the clocks went back and showed it twice",
                        before.text, after.text);
}

/* `midnight_seconds` is the start of the day on the wall clock. */
static int resolve(const char *text, const struct time_zone *zone, int64_t midnight_seconds,
                   const struct clock *clock, struct time_span *span) {
    if (clock->hour >= DAY_HOURS || clock->minute >= HOUR_MINUTES ||
        clock->second >= MINUTE_SECONDS) {
        return refuse(-ERANGE, text, "has no time of day between 00:00:00 and 23:59:59");
    }
    if (clock->offset_hours >= DAY_HOURS || clock->offset_minutes >= HOUR_MINUTES) {
        return refuse(-ERANGE, text, "has no offset between -23:59 and +23:59");
    }
    const int day_seconds =
        clock->hour * HOUR_SECONDS + clock->minute * MINUTE_SECONDS + clock->second;
    int64_t seconds = midnight_seconds + day_seconds - clock_offset_seconds(clock);
    const int status = clock->has_offset ? 0 : local_instant(text, zone, seconds, &seconds);
    if (status < 0) {
        return status;
    }
    if (seconds <= INT64_MIN / SECOND_NS || seconds >= INT64_MAX / SECOND_NS) {
        return refuse(-ERANGE, text, "is outside the years 1678 to 2261");
    }
    span->first_ns = seconds * SECOND_NS + clock->fraction_ns;
    span->last_ns = span->first_ns + clock->precision_ns - 1;
    return 0;
}

int parse_date(const char *text, const struct time_zone *zone, struct time_span *span) {
    const char *at = text;
    struct tm date;
    struct clock clock = {.precision_ns = SECOND_NS};
    if (!scan_date(&at, &date) ||
        (*at != '\0' && !((scan_one_of(&at, "t") || scan_spaces(&at)) && read_clock(at, &clock)))) {
        return mt_error_set(-EINVAL,
                            "'%s' is not a date; use a form such as '2026-12-20', "
                            "'2026-12-20T10:15' or '2026-12-20T10:15:07+01:00'",
                            text);
    }
    struct tm normalized = date;
    const int64_t midnight_seconds = timegm(&normalized);
    if (normalized.tm_mon != date.tm_mon || normalized.tm_mday != date.tm_mday) {
        return refuse(-ERANGE, text, "is no day of the calendar as year-month-day");
    }
    return resolve(text, zone, midnight_seconds, &clock, span);
}

/* A time of day with `today`, `yesterday` or nothing before it, or such a word alone. */
static int parse_recent(const char *text, const struct time_zone *zone, int64_t now_ns,
                        struct time_span *span) {
    const char *at = text;
    const int64_t days_back = scan_word(&at, "yesterday");
    const bool today = days_back == 0 && scan_word(&at, "today");
    if (today && *at == '\0') {
        return refuse(-ERANGE, text, "is ambiguous between 'now' and '00:00'");
    }
    if ((days_back > 0 || (at == text && scan_word(&at, "now"))) && *at == '\0') {
        span->first_ns = span->last_ns = now_ns - days_back * DAY_SECONDS * SECOND_NS;
        return 0;
    }
    struct clock clock;
    if (!read_clock((today || days_back > 0) && scan_spaces(&at) ? at : text, &clock)) {
        return refuse(-EINVAL, text, "is not a time");
    }
    const int64_t now_seconds = time_floor_divide(now_ns, SECOND_NS);
    const int32_t offset =
        clock.has_offset ? clock_offset_seconds(&clock) : time_zone_offset(zone, now_seconds);
    const int64_t day = time_floor_divide(now_seconds + offset, DAY_SECONDS) - days_back;
    return resolve(text, zone, day * DAY_SECONDS, &clock, span);
}

int parse_time(const char *text, const struct time_zone *zone, int64_t now_ns,
               struct time_span *span) {
    int64_t age_ns = 0;
    int status = parse_age(text, &age_ns);
    if (status == 0) {
        span->first_ns = span->last_ns = now_ns - age_ns;
    }
    if (status == -EINVAL) {
        status = parse_date(text, zone, span);
    }
    return status == -EINVAL ? parse_recent(text, zone, now_ns, span) : status;
}
