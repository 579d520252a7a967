/* Saves: the changes worth showing to a person. Of a run of changes through one open file, only the
 * last is one. */
#ifndef HISTORY_SAVES_H
#define HISTORY_SAVES_H

#include "memtable.h"

struct tree;

/* How many saves `.snapshots` lists. */
enum { HISTORY_SAVES_LISTED = 1000 };

/* Fills `seqs` with the newest saves that are retained, newest first, and sets `*count`. */
int history_list_saves(struct tree *tree, uint64_t *seqs, size_t capacity, size_t *count);

#endif
