/* The heart of flush and compaction: sends each key's newest version to a live run, its other
 * versions to a history run, and large values to a pack. */
#ifndef DB_SPLIT_H
#define DB_SPLIT_H

#include "db/edit.h"
#include "db/merge.h"
#include "db/retention.h"

/* Smaller values stay in the tables, where they compress together and cost no second read. */
enum { TABLE_VALUE_SIZE_MAX = 256 };

struct split {
    unsigned level; /* of the live run; at LEVEL_HISTORY everything goes to history */
    /* The live runs with older versions. A tombstone that hides nothing in them is spent, and goes
     * to history. Unless `keeps_tombstones`. */
    const struct run *older_runs;
    size_t older_run_count;
    bool keeps_tombstones;
    struct run fences; /* tables of the level that stay, and must not be overlapped */
    const struct retained
        *retained;      /* if set, superseded versions that it cannot see are dropped */
    uint64_t batch_seq; /* if set, only newest versions are kept, and they get this number */
    const mt_progress *progress;
    uint64_t entry_count; /* for `progress` */
};

/* Writes all of `merge`, adding the new files to `edit`. */
int split_write(mt_db *db, const struct split *split, struct merge *merge, struct edit *edit);

#endif
