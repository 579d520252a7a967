/* Picks the saves out of changes that are offered from new to old, by the rule in tree/journal.h.
 * The changes need not be all there are. */
#ifndef HISTORY_SIEVE_H
#define HISTORY_SIEVE_H

#include "history/list.h"
#include "tree/journal.h"

struct history_sieve {
    struct tree *tree;
    uint64_t next;    /* the highest number that can still be a save; 0 at the end of history */
    struct list runs; /* the first numbers of runs that have their save and go on below `next` */
};

struct history_sieve history_sieve_from(struct tree *tree, uint64_t seq);
void history_sieve_free(struct history_sieve *sieve);

/* Reads change `seq`, from 1 to `next`, and lowers `next` past its streak. Returns 1 if it is a
 * save, 0 if it is not or was pruned, or an error. */
int history_sieve_offer(struct history_sieve *sieve, uint64_t seq, struct tree_record *record);
/* Takes that save, so that the earlier changes of its run are none. */
int history_sieve_take(struct history_sieve *sieve, const struct tree_record *record);

#endif
