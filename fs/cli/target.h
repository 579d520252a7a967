/* Decides which store a command is about, and what its PATH means there. */
#ifndef CLI_TARGET_H
#define CLI_TARGET_H

#include "cli/command.h"
#include "cli/mount_table.h"

/* Must not move, as `path` points into it. */
struct target {
    bool in_mount; /* if not, the working directory is the store, and only `mount.store` is set */
    struct mount_entry mount;
    const char *path; /* as in struct invocation */
    char tree_path[PATH_MAX];
};

int target_find(const struct needs *needs, struct target *target);

#endif
