/* The write path: into the WAL, into the memtable, and from there to durability. */
#ifndef DB_WRITE_H
#define DB_WRITE_H

#include "db/db.h"

enum {
    MEMTABLES_MAX = 3,           /* one active, and a queue of two */
    MEMTABLES_MAX_WHEN_FULL = 64 /* for deletes on a full disk; each takes a descriptor */
};

/* Commits a record: room for the WAL's header, then a batch's payload. */
int db_write(mt_db *db, struct buffer *record, bool use_reserve, uint64_t *seq);

/* These two need write_mutex. The next write after a freeze starts a new memtable. */
void db_freeze_locked(mt_db *db);
int db_next_seq_locked(mt_db *db, uint64_t *seq);

/* Makes the value log durable, as it must be before a table or a synced record points into it. */
int db_sync_values(mt_db *db);

#endif
