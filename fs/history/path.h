/* Paths start at the tree's root and have no "." or ".." and no slash at either end. The root is
 * "". */
#ifndef HISTORY_PATH_H
#define HISTORY_PATH_H

#include "tree/tree.h"

/* Refuses any other path with -EINVAL or -ENAMETOOLONG. The functions below need a checked one. */
int history_path_check(const char *path);

/* Copies the first name of a path other than the root, and returns the path that follows it. */
const char *history_path_split(const char *path, char name[TREE_NAME_MAX + 1]);

/* What follows `top` in `path`: "" if they are equal, and NULL if `path` is not under `top`. */
const char *history_path_below(const char *path, const char *top);

/* The caller frees `*path`. */
int history_path_join(const char *top, const char *below, char **path);

/* For messages, where the root needs a name. */
static inline const char *history_path_shown(const char *path) {
    return path[0] == '\0' ? "." : path;
}

#endif
