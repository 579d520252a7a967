/* Sorts the keys of an export in bounded memory. Directories are kept in hash order, and one alone
 * may hold more names than fit, so what does not fit goes to temporary files in sorted runs. */
#ifndef HISTORY_DUMP_SORT_H
#define HISTORY_DUMP_SORT_H

#include "history/list.h"
#include "memtable.h"

/* Of the items with one key, the first in this order speaks for it. */
enum dump_rank {
    DUMP_RANK_FILE,
    DUMP_RANK_ESCAPED_FILE,
    DUMP_RANK_LEFT_OUT, /* not in the dump, but not deleted either */
    DUMP_RANK_DELETED
};

struct dump_item {
    uint64_t ino;
    uint32_t value_size;
    uint32_t rank;
};

struct dump_sorter {
    size_t memory_bytes_max;
    size_t memory_bytes;
    struct list records; /* pointers to those in memory */
    struct list runs;
};

void dump_sorter_init(struct dump_sorter *sorter, size_t memory_bytes_max);
void dump_sorter_free(struct dump_sorter *sorter);

int dump_sorter_add(struct dump_sorter *sorter, mt_slice key, const struct dump_item *item);

/* Visits the items by key and then by rank, and may be called again. `first` is set for the first
 * of each key. A result other than 0 ends the walk and is returned. */
typedef int dump_item_fn(void *context, mt_slice key, const struct dump_item *item, bool first);
int dump_sorter_walk(struct dump_sorter *sorter, dump_item_fn *visit, void *context);

#endif
