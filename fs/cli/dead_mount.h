/* Clears what a daemon that died has left of its mount. */
#ifndef CLI_DEAD_MOUNT_H
#define CLI_DEAD_MOUNT_H

#include <stdbool.h>

#include "cli/mount_table.h"

/* Whether the daemon at the other end of a connection has been killed, and has not exited yet. */
bool dead_mount_is_dying(int socket_fd);

/* Returns 1 if the daemon is dead and the mount now gone, 0 if it lives, or an error. */
int dead_mount_clear(const struct mount_entry *entry);

#endif
