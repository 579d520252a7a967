/* Writing frozen memtables to tables, oldest first. */
#ifndef DB_FLUSH_H
#define DB_FLUSH_H

#include "db/db.h"

/* Flushes until no more than `memtable_count` are left, or none is frozen. */
int db_flush_until(mt_db *db, size_t memtable_count);
/* Flushes those that are frozen now. */
int db_flush_frozen(mt_db *db);
/* Leaves no memtable. The caller holds write_mutex. If the queue cannot drain, none is frozen. */
int db_flush_all_locked(mt_db *db);

#endif
