/* Finds mounts of memtablefs in the kernel's table, without touching them: a dead one is found too.
 */
#ifndef CLI_MOUNT_TABLE_H
#define CLI_MOUNT_TABLE_H

#include <limits.h>
#include <stdio.h>

#define MOUNT_TYPE "fuse.memtablefs"

struct mount_entry {
    char device[24]; /* "major:minor", which a mount shares with its bind mounts alone */
    char point[PATH_MAX];
    char store[PATH_MAX];
    char root[PATH_MAX]; /* the directory of the tree at `point`: "/" unless it is a bind mount */
};

/* Looks for the mount that holds `path`, which is absolute and free of symbolic links. Returns 1 if
 * that mount is one of ours, 0 if it is not, or an error. */
int mount_table_find(const char *path, struct mount_entry *entry);

/* The same in `table`, which has the form of /proc/self/mountinfo. */
int mount_table_search(FILE *table, const char *path, struct mount_entry *entry);

#endif
