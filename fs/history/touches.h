/* Finds the changes that touched a path without reading the journal: those that began or ended a
 * tenure (tenure.h), and those that wrote its inode meanwhile. */
#ifndef HISTORY_TOUCHES_H
#define HISTORY_TOUCHES_H

#include "history/list.h"
#include "history/tenure.h"

/* Fills `seqs`, a list of uint64_t, with the newest changes after `window->first` and up to
 * `window->last`, newest first. It keeps between `wanted` and twice as many, and raises the
 * window's first number past those that it leaves out. */
int history_find_touches(struct tree *tree, const char *path, struct history_span *window,
                         size_t wanted, struct list *seqs);

#endif
