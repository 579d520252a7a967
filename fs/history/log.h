/* The saves that changed what a path held. See path.h for the form of paths. */
#ifndef HISTORY_LOG_H
#define HISTORY_LOG_H

#include "memtable.h"

struct tree;

/* Its strings last until the visitor returns. */
struct history_entry {
    uint64_t seq;
    int64_t time_ns;
    const char *op; /* "create", "write", "delete", "rename", "restore", ... */
    const char *path;
    const char *old_path; /* where a rename came from; otherwise NULL */
    uint32_t uid;
    const char *program; /* empty if it is not known */
    bool has_size;       /* the path held a regular file afterwards */
    uint64_t size_bytes;
};

/* Called with no lock held. A result other than 0 ends the walk and is returned. */
typedef int history_entry_fn(void *context, const struct history_entry *entry);

struct history_query {
    const char *path; /* a file or a subtree, which need not exist any more */
    uint64_t after;   /* only saves with a higher number */
    uint64_t until;   /* and none higher than this; may be MT_NOW */
    uint64_t limit;   /* at most so many; UINT64_MAX for all */
};

/* Visits the retained saves newest first. Its time follows the history of the path. */
int history_log(struct tree *tree, const struct history_query *query, history_entry_fn *visit,
                void *context);

/* Sleeps for about `timeout_ms`. A result other than 0 ends history_follow() and is returned. */
typedef int history_pause_fn(void *context, int timeout_ms);

/* Visits the saves after number `after` oldest first, as they happen, until a callback ends it. A
 * file that is still open is shown once it has been quiet for a moment. */
int history_follow(struct tree *tree, const char *path, uint64_t after, history_entry_fn *visit,
                   history_pause_fn *pause, void *context);

#endif
