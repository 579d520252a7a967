/* Lists two directories side by side, each at its own number. */
#ifndef HISTORY_PAIR_H
#define HISTORY_PAIR_H

#include "tree/inode.h"

/* A directory of 0 holds nothing. */
struct history_pair {
    uint64_t seqs[2];
    uint64_t directories[2];
};

/* A side that lacks the name has inode number 0. A result other than 0 ends the walk and is
 * returned. */
typedef int history_pair_fn(void *context, const char *name, const struct tree_entry entries[2]);

/* Visits each name of either directory once, in hash order, starting after the name `after`, or at
 * the first if that is "". */
int history_walk_pair(struct tree *tree, const struct history_pair *pair, const char *after,
                      history_pair_fn *visit, void *context);

/* Visits one name, even if neither directory has it. */
int history_visit_pair(struct tree *tree, const struct history_pair *pair, const char *name,
                       history_pair_fn *visit, void *context);

#endif
