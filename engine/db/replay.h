/*
 * Rebuilding the memtables from the WAL.
 *
 * Replay ends at the first batch that is missing, is torn, or points at a torn value. If the
 * manifest or any record anywhere says that batch had been synced, the WAL is damaged and the store
 * is refused. Otherwise the rest never was durable, and is cut off.
 */
#ifndef DB_REPLAY_H
#define DB_REPLAY_H

#include "db/db.h"
#include "db/listing.h"

/* Adds a memtable to the view for each segment with batches, and sets `last_seq`. It writes nothing
 * until the whole WAL is accepted; then, in a writable store, it makes what it found durable. */
int replay_wal(mt_db *db, const struct listing *listing);

#endif
