/* Merges memtables and runs into one sorted stream. A seek also sets the direction of the steps
 * that follow. After an error the merge is at its end. */
#ifndef DB_MERGE_H
#define DB_MERGE_H

#include "db/layout.h"
#include "mem/mem.h"

struct merge_source {
    struct cursor *cursor;
    size_t index; /* in the order of adding */
};

/* Zeroed, it has no sources. Those it is given must outlive it. */
struct merge {
    struct merge_source *sources; /* the first `heap_count` are valid, and form a heap */
    size_t count;
    size_t capacity;
    size_t heap_count;
    bool backward;
};

int merge_add_memtable(struct merge *merge, const struct memtable *memtable);
/* Entries after `seq` may be left out. */
int merge_add_run(struct merge *merge, struct run run, uint64_t seq, enum table_access access);
/* Adds the first `run_count` runs whole, for one pass. */
int merge_add_layout(struct merge *merge, const struct layout *layout, size_t run_count);
void merge_free(struct merge *merge);

/* `key` must not point into the current entry. */
int merge_seek(struct merge *merge, mt_slice key, uint64_t seq);
int merge_first(struct merge *merge);
/* To the last entry before (key, seq), going backward. */
int merge_seek_before(struct merge *merge, mt_slice key, uint64_t seq);
int merge_last(struct merge *merge);
int merge_step(struct merge *merge);

/* NULL at the end. */
static inline const struct entry *merge_entry(const struct merge *merge) {
    return merge->heap_count == 0 ? NULL : &merge->sources[0].cursor->entry;
}

static inline size_t merge_source_index(const struct merge *merge) {
    return merge->sources[0].index;
}

#endif
