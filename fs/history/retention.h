/* Prunes in the background, by age and by size. */
#ifndef HISTORY_RETENTION_H
#define HISTORY_RETENTION_H

#include "memtable.h"

struct history_retention;
struct tree;

#define HISTORY_UNLIMITED UINT64_MAX

/* Whichever limit drops more decides. */
struct history_limits {
    uint64_t keep_ns;           /* or HISTORY_UNLIMITED */
    uint64_t max_history_bytes; /* or HISTORY_UNLIMITED */
};

/* Starts a thread that takes no signals, so call it after any fork. Without a limit it starts none
 * and gives NULL. Failures in the background go to `log`, and the work is tried again later. */
int history_retention_start(struct tree *tree, const struct history_limits *limits, mt_log_fn *log,
                            void *log_context, struct history_retention **retention);

/* Cancels a running prune and waits for the thread. Call it before closing the tree. Accepts NULL.
 */
void history_retention_stop(struct history_retention *retention);

#endif
