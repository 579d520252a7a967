/* Finding damage in a tree, and rescuing what it has spared. The tree must not change meanwhile. */
#ifndef TREE_CHECK_H
#define TREE_CHECK_H

#include "tree/tree.h"

/* `subject` is a path, or a phrase where none is known. Both texts hold names as they are. */
struct tree_reporter {
    void (*report)(void *context, const char *subject, const char *problem);
    void *context;
};

/* Verifies that the records of the present decode and agree with each other: names and links,
 * reachability, extents, and every count. It reads no file data; mt_check() does. Returns 0 if all
 * is well, 1 if it reported a problem, or an error. `progress` may be NULL. */
int tree_check(struct tree *tree, const struct tree_reporter *reporter,
               const mt_progress *progress);

/* Copies each tagged point and then the present into `to`, a new tree, as one change each. A file
 * with any unreadable content is left out. Returns 0 if all was copied, 1 if it reported a loss, or
 * an error. */
int tree_salvage(struct tree *from, struct tree *to, const struct tree_reporter *reporter,
                 const mt_progress *progress);

#endif
