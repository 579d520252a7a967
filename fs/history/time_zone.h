/* Converts between instants and wall clocks. The C library knows one zone for a whole process,
 * while a daemon answers each client in the client's own, so the zone is a parameter. */
#ifndef HISTORY_TIME_ZONE_H
#define HISTORY_TIME_ZONE_H

#include <stdint.h>

#define SECOND_NS INT64_C(1000000000)

enum { MINUTE_SECONDS = 60, HOUR_SECONDS = 3600, DAY_SECONDS = 86400, TIME_TEXT_SIZE = 48 };

/* Wherever a zone is taken, NULL stands for the zone of this process. */
struct time_zone {
    /* How many seconds the wall clock is ahead of UTC at an instant. */
    int32_t (*offset)(void *context, int64_t utc_seconds);
    void *context;
};

int32_t time_zone_offset(const struct time_zone *zone, int64_t utc_seconds);

/* Finds the instants at which the clock shows `wall_seconds`, earliest first, and returns how many
 * there are: 0 in a daylight-saving gap and 2 in an overlap. */
int time_zone_instants(const struct time_zone *zone, int64_t wall_seconds, int64_t utc_seconds[2]);

/* Divides rounding down, as times before 1970 need. */
static inline int64_t time_floor_divide(int64_t time, int64_t unit) {
    return time / unit - (time % unit < 0);
}

/* Nanoseconds since 1970. */
int64_t time_now_ns(void);

/* Returned by value, so that `time_format(zone, time_ns).text` can be an argument. */
struct time_text {
    char text[TIME_TEXT_SIZE];
};

/* `+01:00` */
struct time_text time_format_offset(int32_t offset_seconds);
/* `2026-12-20 10:15:07`, followed by the offset in an hour that the clock shows twice. */
struct time_text time_format(const struct time_zone *zone, int64_t time_ns);
/* `2026-12-20T09:15:07.123456789Z` */
struct time_text time_format_utc(int64_t time_ns);

#endif
