/* An immutable sorted file of entries. Thread-safe. Every byte read from it is verified. */
#ifndef TABLE_TABLE_H
#define TABLE_TABLE_H

#include "base/cursor.h"
#include "base/file_pool.h"
#include "table/table_info.h"

struct cache;
struct table;

/* What the tables of one store share. It outlives them. */
struct table_context {
    struct io *io;
    struct file_pool *files;
    struct cache *cache;
};

/* Copies `info` and does no I/O. The caller holds the first reference. */
int table_new(const struct table_context *context, const struct table_info *info,
              struct table **table);
/* The same from the file alone, for a store that has lost its manifest. */
int table_recover(const struct table_context *context, uint64_t number, struct table **table);
void table_ref(struct table *table);
/* Accepts NULL. */
void table_unref(struct table *table);
/* Has the file removed with the last reference. */
void table_condemn(struct table *table);
const struct table_info *table_info_of(const struct table *table);

/* Asks the filter: 0 if no version of the key with this hash_key() is here, 1 if one may be. */
int table_may_hold(struct table *table, uint64_t key_hash);

/* `entry` is borrowed for the call. */
typedef int table_found_fn(void *context, const struct entry *entry);
/* Passes the newest version not after `seq` to `found` and returns 1, or returns 0 if there is
 * none. It does not ask the filter. An error from `found` is returned. */
int table_get(struct table *table, mt_slice key, uint64_t seq, table_found_fn *found,
              void *context);

enum table_access {
    TABLE_ACCESS_CACHED,
    TABLE_ACCESS_SCAN /* one pass over much of it: reads ahead and caches no entries */
};

int table_cursor_open(struct table *table, enum table_access access, struct cursor **cursor);
/* The same, but it leaves out blocks in which every version is newer than `seq`. */
int table_cursor_open_until(struct table *table, enum table_access access, uint64_t seq,
                            struct cursor **cursor);

/* Reads the whole file from disk and verifies every byte, the order of the entries, the index, the
 * filter and the recorded figures. Damage is -EIO. */
int table_verify(struct table *table);

#endif
