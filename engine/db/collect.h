/* Garbage collection of the value log, on the figures that a survey reports. */
#ifndef DB_COLLECT_H
#define DB_COLLECT_H

#include "db/db.h"
#include "log/census.h"

struct collection {
    bool scrub; /* leave no dead byte at all, whatever the rewriting costs */
    struct segment_list candidates;
    bool left_held; /* an unfinished batch kept a segment out */
};

/* Picks the segments that no pointer can come to reach unless a view taken afterwards has it. The
 * retained numbers must be captured before this, and the surveyed view pinned after it. */
int collection_begin(mt_db *db, struct collection *collection);
/* The versions that `census` left out must be gone from the tables. */
int collection_run(mt_db *db, struct collection *collection, struct census *census,
                   const mt_progress *progress);
void collection_free(struct collection *collection);

#endif
