/*
 * Which tables make up the store at one moment. Immutable, and holds a reference to each.
 *
 * A run is a sorted sequence of tables that do not overlap. The live tree has any number of fresh
 * runs, as flushed, and one run at each deeper level. A live run has one version of a key at most,
 * and an earlier run has a newer one. All other versions are in the history runs, in no such order.
 * A key's newest version is in history only if it is a tombstone and no live run has the key.
 */
#ifndef DB_LAYOUT_H
#define DB_LAYOUT_H

#include "base/refcount.h"
#include "table/table.h"

enum { LEVEL_FRESH = 0, LEVEL_DEEPEST = 6, LEVEL_HISTORY = 7 };

struct placement {
    struct table *table;
    const struct table_info *info; /* the table's */
    unsigned level;
    uint64_t run; /* among fresh or history runs, newer is higher; 0 at the other levels */
};

/* A growable list that holds a reference to each table. Zeroed, it is empty. */
struct placement_list {
    struct placement *items;
    size_t count;
    size_t capacity;
};

struct run {
    const struct placement *tables;
    size_t count;
};

struct layout {
    struct refcount references;
    struct placement_list tables; /* run after run */
    size_t fresh_run_count;
    size_t live_run_count; /* the fresh ones included */
    size_t run_count;
    struct run runs[]; /* by level, then newest first */
};

int placement_list_add(struct placement_list *list, struct table *table, unsigned level,
                       uint64_t run);
/* Adds tables with the places that they have. */
int placement_list_extend(struct placement_list *list, const struct placement *items, size_t count);
bool placement_list_has(const struct placement_list *list, const struct table *table);
void placement_list_free(struct placement_list *list);

/* `base` without `removed` and with `added`; each may be NULL. Overlap within a run is -EIO. */
int layout_new(const struct layout *base, const struct placement_list *removed,
               const struct placement_list *added, struct layout **layout);
void layout_unref(struct layout *layout);
/* The run of a level below the fresh one, which may be empty. */
struct run layout_level(const struct layout *layout, unsigned level);

static inline unsigned run_level(const struct run *run) {
    return run->tables[0].level;
}

/* The first table that does not end before (key, seq), or `count`. */
size_t run_search(const struct run *run, mt_slice key, uint64_t seq);
/* The table that would have the key's newest version not after `seq`, or NULL if none can. */
const struct placement *run_table_for(const struct run *run, mt_slice key, uint64_t seq);
/* The tables that may have keys from `first` to `last`, both included. NULL is open. */
struct run run_within(const struct run *run, const mt_slice *first, const mt_slice *last);
uint64_t run_size_bytes(const struct run *run);

#endif
