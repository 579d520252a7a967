/* A memtable together with the WAL segment that backs it. */
#ifndef DB_LOGGED_MEMTABLE_H
#define DB_LOGGED_MEMTABLE_H

#include "base/file_pool.h"
#include "base/refcount.h"
#include "log/wal_writer.h"
#include "mem/mem.h"

struct logged_memtable {
    struct refcount references;
    struct memtable *memtable;
    uint64_t number;          /* of the segment */
    struct pooled_file *file; /* condemned once the memtable is flushed */
    struct wal_writer *wal;   /* NULL in a read-only store */
    uint64_t replayed_bytes;  /* how much of the segment recovery accepted */
    _Atomic uint64_t last_seq;
};

/* Leaves `wal` for the caller to open. */
int logged_memtable_new(mt_db *db, uint64_t number, struct logged_memtable **logged);
void logged_memtable_unref(struct logged_memtable *logged);
uint64_t logged_memtable_wal_bytes(const struct logged_memtable *logged);

#endif
