/* The files that a purge takes: those that were at or under a path at any retained number, and the
 * rest of their lineages, which share their data. */
#ifndef HISTORY_VICTIMS_H
#define HISTORY_VICTIMS_H

#include "history/list.h"
#include "history/number_map.h"
#include "history/tenure.h"

struct history_victims {
    struct tree *tree;
    uint64_t oldest;
    uint64_t last;
    struct list tags;      /* their numbers */
    struct number_map set; /* of inodes */
    uint64_t files;        /* lineages in it */
    bool path_known;       /* something was there, if only a directory */
    mt_snapshot *snapshot; /* keeps `last` readable */
};

/* Searches up to the present. Fails with -ENOENT if nothing was ever there, which only a store that
 * was never pruned can tell. Free the victims even if it fails. */
int history_find_victims(struct tree *tree, const char *path, struct history_victims *victims);
void history_victims_free(struct history_victims *victims);

static inline bool history_is_victim(const struct history_victims *victims, uint64_t ino) {
    return number_map_get(&victims->set, ino) != 0;
}

/* Finds the newest retained number in a span; false if there is none. */
bool history_victims_retained(const struct history_victims *victims, struct history_span span,
                              uint64_t *seq);

#endif
