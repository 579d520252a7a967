/* Times as people type them. Failures are those of parse_quantity.h; a time that a daylight-saving
 * change skips or repeats is -ERANGE. */
#ifndef HISTORY_PARSE_TIME_H
#define HISTORY_PARSE_TIME_H

#include "history/time_zone.h"

#define TIME_FORMS \
    "'2026-12-20 10:15', '2026-12-20T10:15:07Z', '10:15', 'yesterday', '10 minutes ago' or '2h'"

/* The instants that a text covers, both ends included, in nanoseconds since 1970. A clock time
 * covers the whole of its last digit's unit, a second at most, so a time copied from a listing
 * includes the change listed. Look a point up by `last_ns`; it is in the future only if `first_ns`
 * is. */
struct time_span {
    int64_t first_ns;
    int64_t last_ns;
};

/* `2026-12-20`, `2026-12-20 10:15`, `2026-12-20T10:15:07.25Z`, `2026-12-20 10:15 +01:00`: the forms
 * whose meaning does not change as time passes. */
int parse_date(const char *text, const struct time_zone *zone, struct time_span *span);

/* Those, and `10:15`, `yesterday 10:15`, `yesterday`, `now`, `10 minutes ago`, `2h`. */
int parse_time(const char *text, const struct time_zone *zone, int64_t now_ns,
               struct time_span *span);

#endif
