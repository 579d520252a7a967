/*
 * One pass over all versions in a view, which decides which of them the retained numbers need, and
 * so which bytes of the value log are dead. It keeps one bit for each entry in the tables.
 *
 * The verdicts are safe to apply table by table, from the layout's last table to its first: a
 * tombstone is marked only if every older value of its key goes no later than it does.
 */
#ifndef DB_SURVEY_H
#define DB_SURVEY_H

#include "db/retention.h"
#include "log/census.h"

enum survey_purpose {
    SURVEY_TO_PRUNE,     /* counts all that the memtables point at, since they are not filtered */
    SURVEY_TO_ESTIMATE,  /* judges the memtables too */
    SURVEY_PRESENT_ALONE /* the same, without history */
};

struct table_verdicts {
    struct buffer drop_bits;
    uint64_t drop_count;
};

struct survey {
    struct table_verdicts *tables; /* for each of the layout's */
    size_t table_count;
    struct census *census; /* of the view's segments */
    uint64_t memtable_kept_bytes;
    bool left_tombstones; /* for a second survey to mark, once these verdicts are applied */
};

/* The survey needs survey_free() even after a failure. It keeps no reference to the view. */
int survey_run(const struct view *view, const struct retained *retained,
               enum survey_purpose purpose, const mt_progress *progress, struct survey *survey);
void survey_free(struct survey *survey);

bool survey_drops(const struct survey *survey, size_t table, uint64_t ordinal);
/* About how much of the view's files the surviving versions take. */
uint64_t survey_kept_bytes(const struct survey *survey, const struct view *view);

#endif
