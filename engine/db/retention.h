/* Which numbers may be read. Apart from new numbers the set only ever shrinks, so work that goes by
 * an earlier copy of it keeps too much, never too little. */
#ifndef DB_RETENTION_H
#define DB_RETENTION_H

#include "db/db.h"

struct retained {
    uint64_t floor;
    uint64_t *points; /* pins and open snapshots below the floor, ascending */
    size_t count;
};

/* The set as it would be with the floor raised to `floor`. */
int retained_capture(mt_db *db, uint64_t floor, struct retained *retained);
void retained_free(struct retained *retained);
/* True if some retained number sees a version that was written at `seq` and superseded at `until`.
 */
bool retained_sees(const struct retained *retained, uint64_t seq, uint64_t until);

/* One read: a number, and a view that has all of it. */
struct reading {
    mt_db *db;
    struct view *view;
    uint64_t seq;
    uint64_t epoch; /* in which its pointers may be shared */
};

/* On success the caller unrefs the view. */
int reading_begin(mt_db *db, uint64_t seq, struct reading *reading);
/* History holds nothing that the present sees, except spent tombstones. */
bool reading_needs_history(const struct reading *reading, bool wants_tombstones);

#endif
