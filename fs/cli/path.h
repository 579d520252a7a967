/* Paths that need not exist. A clean path is absolute and has no ".", "..", doubled slash or, but
 * for "/" itself, slash at its end. */
#ifndef CLI_PATH_H
#define CLI_PATH_H

#include <limits.h>

enum path_links { PATH_FOLLOW_NONE, PATH_FOLLOW_ALL_BUT_LAST, PATH_FOLLOW_ALL };

/* Walks `path` from the clean path in `clean`, and leaves the result there. A name that is missing
 * or cannot be examined counts as a directory. */
int path_walk(char clean[PATH_MAX], const char *path, enum path_links links);

/* The working directory, or where it was if it has been deleted. */
int path_working_directory(char clean[PATH_MAX]);
/* Makes `path` absolute and free of symbolic links. It need not exist. */
int path_resolve(const char *path, char clean[PATH_MAX]);

/* What follows `directory` and a slash in `path`: "" if they are equal, NULL if it is not below.
 * Both are clean. */
const char *path_below(const char *path, const char *directory);

void path_cut_suffix(char *path, const char *suffix);

#endif
