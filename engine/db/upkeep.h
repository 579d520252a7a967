/* What prune, erase and a full compaction have in common. */
#ifndef DB_UPKEEP_H
#define DB_UPKEEP_H

#include "db/db.h"

/* Waits up to `wait_ns` for readers to let go of the files that were replaced, and returns true if
 * those are all gone. */
bool upkeep_wait_for_removals(mt_db *db, uint64_t wait_ns);

#endif
