/* Finds the sequence number that a point in history stands for. */
#ifndef HISTORY_POINT_H
#define HISTORY_POINT_H

#include "history/parse_point.h"
#include "memtable.h"

struct tree;

/* Gives a number that is readable now. A time stands for the last change not after it, and one
 * before the first change for 0. Fails with -ENOENT for an unknown tag, -ESTALE for a pruned point
 * and -ERANGE for a future one; the message says what is left, with times in `zone`. */
int history_resolve(struct tree *tree, const struct point *point, const struct time_zone *zone,
                    uint64_t *seq);

/* The same for the start of a range, as in `log --since` and `prune --before`: a pruned point is
 * no error, and gives the number just below the floor. */
int history_resolve_bound(struct tree *tree, const struct point *point,
                          const struct time_zone *zone, uint64_t *seq);

/* When a readable number was made. Number 0 is as old as the store. */
int history_time_of(struct tree *tree, uint64_t seq, int64_t *time_ns);

#endif
