/*
 * The names that lead to what changed between two numbers, gathered from the journal.
 *
 * In a directory that exists at both numbers, a name that is not on the trail means the same inode
 * at both, and nothing at or under it differs.
 */
#ifndef HISTORY_TRAIL_H
#define HISTORY_TRAIL_H

#include "tree/tree.h"

struct history_trail;

/* `low` and `high` must be kept readable. Gives NULL where the journal between them is pruned, or
 * is so long that comparing the trees is quicker. */
int history_trail_new(struct tree *tree, uint64_t low, uint64_t high, struct history_trail **trail);
/* Accepts NULL. */
void history_trail_free(struct history_trail *trail);

/* False if any name in the directory may have changed, which is always so without a trail. */
bool history_trail_covers(const struct history_trail *trail, uint64_t directory);

/* Visits the directory's names on the trail, once each. A result other than 0 ends the walk and is
 * returned. */
int history_trail_walk(const struct history_trail *trail, uint64_t directory,
                       int (*visit)(void *context, const char *name), void *context);

#endif
