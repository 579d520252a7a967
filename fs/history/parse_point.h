/* The ways to name a point in history. This is syntax alone: no store is asked. */
#ifndef HISTORY_PARSE_POINT_H
#define HISTORY_PARSE_POINT_H

#include "history/parse_time.h"

/* For messages about a text that names no point. */
#define POINT_FORMS "a sequence number, a tag, or a time such as " TIME_FORMS

enum point_kind { POINT_SEQ, POINT_TAG, POINT_TIME };

struct point {
    enum point_kind kind;
    uint64_t seq;          /* POINT_SEQ; never MT_NOW */
    const char *tag;       /* POINT_TAG; the text that was parsed */
    struct time_span time; /* POINT_TIME */
};

/* An AT of the command line or a mount option: a number, a time with or without `@`, or a tag.
 * Fails with -EINVAL, as do the two below. */
int parse_point(const char *text, const struct time_zone *zone, int64_t now_ns,
                struct point *point);

/* A name in `.snapshots`: a number without leading zeros, `@` and a date in this process's zone, or
 * a tag. */
int parse_snapshot_name(const char *name, struct point *point);

/* Refuses a name that cannot be a directory's, or could be read as an option, number or time. */
int parse_tag_name(const char *name);

#endif
