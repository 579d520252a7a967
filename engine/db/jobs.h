/* One step of each kind of background work, for whichever thread does it. Each returns 1 if it did
 * something, 0 if nothing was due, or an error. */
#ifndef DB_JOBS_H
#define DB_JOBS_H

#include "db/db.h"

int job_step(mt_db *db, enum job job);
/* Freezes the active memtable if its tombstones are worth clearing: a reader has met them, or the
 * store is `idle`. */
void job_freeze_if_cluttered(mt_db *db, bool idle);

#endif
