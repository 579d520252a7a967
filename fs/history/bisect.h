/* Searches the journal by what only grows in it: the time and the running totals. */
#ifndef HISTORY_BISECT_H
#define HISTORY_BISECT_H

#include "tree/journal.h"

/* As tree_get_record(), but number 0 gets a record too, with the store's age and its totals. */
int history_get_record(struct tree *tree, uint64_t seq, struct tree_record *record);

/* Each finds the last number up to `last` whose figure is not above the given one. If none that is
 * retained qualifies, it gives one below the floor, or 0. */
int history_bisect_time(struct tree *tree, uint64_t last, int64_t time_ns, uint64_t *seq);
int history_bisect_retired(struct tree *tree, uint64_t last, uint64_t retired_bytes, uint64_t *seq);

#endif
