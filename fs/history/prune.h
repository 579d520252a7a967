/* Drops old history on request. */
#ifndef HISTORY_PRUNE_H
#define HISTORY_PRUNE_H

#include "memtable.h"

struct tree;

/* The numbers from `oldest_seq` to `floor` - 1 go, but for the tagged ones. With no such number,
 * pruning may still free what dropped tags held. */
struct history_prune_plan {
    uint64_t oldest_seq;
    uint64_t floor;
    int64_t floor_time_ns;
    uint64_t tags_kept;   /* below the floor */
    uint64_t freed_bytes; /* an estimate */
};

/* Changes nothing. `floor` is the oldest number to keep; MT_NOW keeps the present alone. */
int history_prune_plan(struct tree *tree, uint64_t floor, struct history_prune_plan *plan);

/* Returns once the space is free, with how much the store shrank. `progress` may be NULL. */
int history_prune(struct tree *tree, uint64_t floor, const mt_progress *progress,
                  uint64_t *freed_bytes);

#endif
