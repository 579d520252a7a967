#include "history/time_zone.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

int32_t time_zone_offset(const struct time_zone *zone, int64_t utc_seconds) {
    if (zone != NULL) {
        return zone->offset(zone->context, utc_seconds);
    }
    const time_t instant = (time_t)utc_seconds;
    struct tm fields;
    return localtime_r(&instant, &fields) == NULL ? 0 : (int32_t)fields.tm_gmtoff;
}

/* No zone is a day away from UTC or changes twice in two days, so the offsets of the day before
 * and the day after are the only candidates. */
int time_zone_instants(const struct time_zone *zone, int64_t wall_seconds, int64_t utc_seconds[2]) {
    const int32_t before = time_zone_offset(zone, wall_seconds - DAY_SECONDS);
    const int32_t after = time_zone_offset(zone, wall_seconds + DAY_SECONDS);
    int count = 0;
    if (time_zone_offset(zone, wall_seconds - before) == before) {
        utc_seconds[count++] = wall_seconds - before;
    }
    if (after != before && time_zone_offset(zone, wall_seconds - after) == after) {
        utc_seconds[count++] = wall_seconds - after;
    }
    return count;
}

int64_t time_now_ns(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now); /* fails only for a clock that does not exist */
    return (int64_t)now.tv_sec * SECOND_NS + now.tv_nsec;
}

struct time_text time_format_offset(int32_t offset_seconds) {
    const int magnitude = abs(offset_seconds);
    struct time_text result;
    (void)snprintf(result.text, sizeof result.text, "%c%02d:%02d", offset_seconds < 0 ? '-' : '+',
                   magnitude / HOUR_SECONDS, magnitude % HOUR_SECONDS / MINUTE_SECONDS);
    return result;
}

static struct time_text format_wall(int64_t wall_seconds, char separator, const char *suffix) {
    const time_t instant = (time_t)wall_seconds;
    struct tm fields = {0};
    (void)gmtime_r(&instant, &fields);
    struct time_text result = {""};
    const size_t length = strftime(result.text, sizeof result.text, "%F %T", &fields);
    result.text[strlen("YYYY-MM-DD")] = separator;
    (void)snprintf(result.text + length, sizeof result.text - length, "%s", suffix);
    return result;
}

struct time_text time_format(const struct time_zone *zone, int64_t time_ns) {
    const int64_t seconds = time_floor_divide(time_ns, SECOND_NS);
    const int32_t offset = time_zone_offset(zone, seconds);
    int64_t instants[2];
    const bool shown_twice = time_zone_instants(zone, seconds + offset, instants) == 2;
    const struct time_text suffix =
        shown_twice ? time_format_offset(offset) : (struct time_text){""};
    return format_wall(seconds + offset, ' ', suffix.text);
}

struct time_text time_format_utc(int64_t time_ns) {
    char suffix[sizeof ".123456789Z"];
    const unsigned fraction = (unsigned)((time_ns % SECOND_NS + SECOND_NS) % SECOND_NS);
    (void)snprintf(suffix, sizeof suffix, ".%09uZ", fraction % (unsigned)SECOND_NS);
    return format_wall(time_floor_divide(time_ns, SECOND_NS), 'T', suffix);
}
