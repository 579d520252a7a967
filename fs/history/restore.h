/* Makes a path what it was at an earlier number. */
#ifndef HISTORY_RESTORE_H
#define HISTORY_RESTORE_H

#include "memtable.h"

struct tree;
struct tree_actor;

struct history_restore_request {
    uint64_t seq;
    const char *path;
    bool dry_run; /* count, and change nothing; history_diff() from now to `seq` gives the names */
    const struct tree_actor *actor;
    const mt_progress *progress; /* may be NULL; called while changes wait, so it must not */
};

struct history_restore_result {
    uint64_t previous_seq; /* restoring to this number undoes it */
    uint64_t seq;          /* equals previous_seq if nothing was changed */
    uint64_t added;        /* names */
    uint64_t removed;
    uint64_t modified; /* also where only a time differed */
};

/* One change, durable on return, that copies no file data. Deleted parents come back, and a path
 * that did not exist then is removed. Other changes wait meanwhile; reads go on. Fails with -ENOENT
 * if the path exists neither then nor now, and -ENOTDIR if a parent is now something else. */
int history_restore(struct tree *tree, const struct history_restore_request *request,
                    struct history_restore_result *result);

#endif
