/* Compares two inodes, each at its own number. */
#ifndef HISTORY_COMPARE_H
#define HISTORY_COMPARE_H

#include "history/diff.h"
#include "history/node.h"

/* Sets the history_changed bits for two inodes of one type. Shared data is equal without being
 * read. Of the rest at most `read_limit_bytes` are compared; beyond that it counts as changed. */
int history_compare(struct tree *tree, const struct history_node *a, const struct history_node *b,
                    uint64_t read_limit_bytes, unsigned *changed);

#endif
