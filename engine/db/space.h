/*
 * Keeps a full disk usable. Ordinary writes are refused while there is still room to delete, flush
 * and prune. Against other programs filling the disk there is the ballast, a file that holds some
 * space until a delete, a prune or a close needs it.
 */
#ifndef DB_SPACE_H
#define DB_SPACE_H

#include <pthread.h>
#include <stdatomic.h>

#include "memtable.h"

#define BALLAST_NAME "RESERVE"

enum ballast { BALLAST_NONE, BALLAST_SHORT, BALLAST_WHOLE };

struct space {
    _Atomic int64_t credit_bytes; /* may be written before the disk is measured again */
    pthread_mutex_t mutex;
    enum ballast ballast;
    uint64_t delete_floor_bytes; /* while the disk is full, what deletes must leave; else 0 */
};

/* 0 if `size_bytes` more may be written, otherwise -ENOSPC. */
int space_admit(mt_db *db, uint64_t size_bytes, bool use_reserve);
/* Whether flushing a memtable with that much WAL would take room from deletes. */
bool space_is_short_for_flush(mt_db *db, uint64_t wal_bytes);
/* For when the disk itself said -ENOSPC. Returns true if that freed anything. */
bool space_drop_ballast(mt_db *db);
/* For a store that is being opened and has the file. */
void space_adopt_ballast(mt_db *db);
/* After an open or a prune: makes the ballast if the disk has room to spare, and otherwise lets
 * deletes go on with what room there is. */
void space_reassess(mt_db *db);

struct space_report {
    uint64_t disk_bytes;
    uint64_t free_bytes;
    uint64_t upkeep_bytes;   /* what flushing and pruning may need of that */
    uint64_t writable_bytes; /* what ordinary writes may use of it */
};

int space_measure(mt_db *db, struct space_report *report);

#endif
