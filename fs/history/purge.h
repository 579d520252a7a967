/* Erases files from the present, from all history and from the store's files.
 *
 * It takes every file that was ever at or under a path, with all its versions, under all its names,
 * and whatever restore made of it. Directories stay in old snapshots, and so do copies. */
#ifndef HISTORY_PURGE_H
#define HISTORY_PURGE_H

#include "memtable.h"

struct tree;
struct tree_actor;

struct history_purge_summary {
    uint64_t files;
    uint64_t present_names; /* how many of their names exist now, and are deleted */
};

/* Called with no lock held. A result other than 0 ends the preview and is returned. */
typedef int history_purge_name_fn(void *context, const char *path, bool exists_now);

/* Changes nothing. Visits, once each and in order, the paths that those files were given. Fails
 * with -ENOENT if nothing was ever at `path`; if pruning leaves that open, it finds no files. */
int history_purge_preview(struct tree *tree, const char *path, history_purge_name_fn *visit,
                          void *context, struct history_purge_summary *summary);

/* Takes open files too, whose handles go stale. Fails with -ENOENT if no retained number has
 * anything at `path`, after erasing all that pruning has left on disk. After any other failure or a
 * crash, run it again. `progress` may be NULL. */
int history_purge(struct tree *tree, const char *path, const struct tree_actor *actor,
                  const mt_progress *progress, struct history_purge_summary *summary);

#endif
