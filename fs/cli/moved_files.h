/* A diff lists a renamed directory and not the files that went with it. patch(1) knows no
 * directories, so it must be told of each. */
#ifndef CLI_MOVED_FILES_H
#define CLI_MOVED_FILES_H

#include "history/diff.h"

/* Starts zeroed but for the tree and the diff's first number. */
struct moved_files {
    struct tree *tree;
    uint64_t before;
    void *listed; /* a tsearch() tree of the old paths that the diff has lines for */
};

/* Call it for every difference of the diff, before any walk. */
int moved_files_note(struct moved_files *moved, const struct history_difference *difference);

/* If `difference` is a renamed directory, visits as renamed what is under it and is not listed. */
int moved_files_walk(const struct moved_files *moved, const struct history_difference *difference,
                     history_difference_fn *visit, void *context);

void moved_files_free(struct moved_files *moved);

#endif
