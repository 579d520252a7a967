/* Looks at mount points and unmounts them, also where the daemon has died. */
#ifndef CLI_MOUNT_POINT_H
#define CLI_MOUNT_POINT_H

#include <stdbool.h>

#include "cli/mount_table.h"

/* Returns 1 if one of our mounts is at exactly this clean path, 0 if not, or an error. */
int mount_point_find(const char *clean, struct mount_entry *entry);
/* Whether this store is the source of any mount, dead or alive. */
bool mount_point_exists_for(const char *store_path);

/* With `even_if_busy`, processes that are still inside keep the mount to themselves. */
int mount_point_unmount(const char *clean, bool even_if_busy);

#endif
