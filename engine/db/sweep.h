/* The filtered compaction: drops the versions that no retained number sees, and collects the values
 * that leaves dead. It frees as it goes, so it needs room for only one file at a time. */
#ifndef DB_SWEEP_H
#define DB_SWEEP_H

#include "db/db.h"

/* Call it between background_begin_upkeep() and background_end_upkeep(). With `scrub` it leaves no
 * dead byte in the value log, or fails with -EBUSY. */
int sweep(mt_db *db, bool scrub, const mt_progress *progress);

#endif
