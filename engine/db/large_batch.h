/* A batch too large for memory. It is spilled as sorted parts, which its commit merges into one
 * fresh run and makes visible with one manifest write. It never touches the WAL. */
#ifndef DB_LARGE_BATCH_H
#define DB_LARGE_BATCH_H

#include "db/edit.h"

/* Zeroed, it has no parts. A part's entries have its ordinal as their number, so later ones win. */
struct large_batch {
    uint64_t part_count;
    struct edit parts; /* never committed: it only collects their tables and packs */
};

int large_batch_spill(mt_db *db, struct large_batch *batch, mt_slice payload);
int large_batch_commit(mt_db *db, struct large_batch *batch, uint64_t *seq);
/* Removes the parts' files. */
void large_batch_reset(mt_db *db, struct large_batch *batch);

#endif
