/*
 * The memtable: every version written since the last freeze, in an arena under an index.
 *
 * One thread at a time may add. Any number may read meanwhile, without a lock, and see at least
 * what was added before they began.
 */
#ifndef MEM_MEM_H
#define MEM_MEM_H

#include "base/cursor.h"

struct memtable;

/* The caller holds the first reference. `expected_bytes` sizes the arena's blocks; it is no limit.
 */
int memtable_new(enum mt_index index, size_t expected_bytes, struct memtable **memtable);
void memtable_ref(struct memtable *memtable);
void memtable_unref(struct memtable *memtable);

/* Copies the entry in. Numbers never decrease from one call to the next, and the same key under the
 * same number replaces the earlier entry. Fails only with -ENOMEM, leaving the memtable readable.
 */
int memtable_add(struct memtable *memtable, const struct entry *entry);

/* Finds the newest version not after `seq`: MT_FOUND or MT_DELETED with `*entry`, whose bytes live
 * as long as the memtable, or MT_ABSENT. A long key may give -ENOMEM, as may a seek to one. */
int memtable_get(const struct memtable *memtable, mt_slice key, uint64_t seq, struct entry *entry);

/* The bytes of this cursor's entries live as long as the memtable. */
int memtable_cursor_open(const struct memtable *memtable, struct cursor **cursor);

/* Readable from any thread. */
size_t memtable_memory_bytes(const struct memtable *memtable);
uint64_t memtable_entry_count(const struct memtable *memtable);
uint64_t memtable_tombstone_count(const struct memtable *memtable);

#endif
