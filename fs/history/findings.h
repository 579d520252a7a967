/* Finds the differences between two trees, in no order. */
#ifndef HISTORY_FINDINGS_H
#define HISTORY_FINDINGS_H

#include "history/diff.h"
#include "history/places.h"
#include "history/trail.h"
#include "tree/inode.h"

enum { HISTORY_BEFORE, HISTORY_AFTER, HISTORY_SIDES };

struct history_finding {
    /* With `ino` 0 on one side it is added or deleted. */
    struct {
        size_t place;
        uint64_t ino;
        uint64_t size_bytes;
        uint32_t mode;
    } sides[HISTORY_SIDES];
    unsigned changed;
    bool renamed;
    bool closed; /* it can no longer become a rename */
};

struct history_search {
    struct tree *tree;
    uint64_t seqs[HISTORY_SIDES];
    const struct history_trail *trail; /* may be NULL */
    const mt_progress *progress;       /* may be NULL */
    struct history_places places;
    struct list findings;
};

/* Adds the findings at and under the top place, which holds `tops`. */
int history_find_differences(struct history_search *search,
                             const struct tree_entry tops[HISTORY_SIDES]);

#endif
