/* Puts a journal record into the terms of a log: its paths, as seen from the path asked about. */
#ifndef HISTORY_DESCRIBE_H
#define HISTORY_DESCRIBE_H

#include "history/log.h"
#include "tree/journal.h"

struct history_description {
    struct history_entry entry; /* borrows from the record, and from the two strings below */
    char *path;
    char *old_path;
};

/* Returns 1 if the change concerns `top` or something under it, 0 if it does not or was pruned, or
 * an error. `known_to_touch` says that history_find_touches() gave it, which saves a search. Free
 * the description in every case. */
int history_describe(struct tree *tree, const struct tree_record *record, const char *top,
                     bool known_to_touch, struct history_description *description);
void history_description_free(struct history_description *description);

#endif
