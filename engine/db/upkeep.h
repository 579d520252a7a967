/* What prune, erase and a full compaction have in common. */
#ifndef DB_UPKEEP_H
#define DB_UPKEEP_H

#include "db/db.h"

/* Waits up to `wait_ns` for readers to let go of the files that were replaced, and returns true if
 * those are all gone. */
bool upkeep_wait_for_removals(mt_db *db, uint64_t wait_ns);

/* Ends what background_begin_upkeep() began, and returns `status`. A failure is worded as "cannot
 * `action`", and logged if it is damage. */
int upkeep_finish(mt_db *db, int status, const char *action);

#endif
