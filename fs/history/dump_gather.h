/* Finds the keys of an export, and what it cannot carry. */
#ifndef HISTORY_DUMP_GATHER_H
#define HISTORY_DUMP_GATHER_H

#include "history/dump.h"
#include "history/dump_sort.h"

/* Adds an item for all but directories at `request->seq`, which the caller holds open, and one or
 * more for each deleted key. */
int dump_gather(struct tree *tree, const struct history_export *request,
                struct dump_sorter *sorter);

#endif
