/*
 * Changes to names and attributes. Each is one change, and fails as its system call does. Those
 * that only delete work on a full disk. `result` gets the inode as it then is, and may be NULL.
 */
#ifndef TREE_OPS_H
#define TREE_OPS_H

#include "tree/inode.h"

struct tree_file;

/* Makes a file, a directory or a special file, by the type in `mode`. No umask is applied. */
int tree_make(struct tree *tree, const struct tree_actor *actor, uint64_t parent, const char *name,
              uint32_t mode, uint64_t rdev, struct tree_inode *result);
int tree_symlink(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                 const char *name, const char *target, struct tree_inode *result);
int tree_hardlink(struct tree *tree, const struct tree_actor *actor, uint64_t ino, uint64_t parent,
                  const char *name, struct tree_inode *result);
int tree_unlink(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                const char *name);
int tree_rmdir(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
               const char *name);
/* `flags` is 0, RENAME_NOREPLACE or RENAME_EXCHANGE. */
int tree_rename(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                const char *name, uint64_t new_parent, const char *new_name, unsigned flags);

enum tree_set_fields {
    TREE_SET_MODE = 1,
    TREE_SET_UID = 2,
    TREE_SET_GID = 4,
    TREE_SET_SIZE = 8, /* also sets mtime to now, unless that is given */
    TREE_SET_ATIME = 16,
    TREE_SET_MTIME = 32
};

struct tree_attributes {
    unsigned fields;
    uint32_t mode, uid, gid;
    uint64_t size;
    struct timespec atime, mtime; /* tv_nsec may be UTIME_NOW */
};

/* `file` is the open file that the call came through, or NULL. */
int tree_setattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino,
                 struct tree_file *file, const struct tree_attributes *attributes,
                 struct tree_inode *result);

/* `flags` is 0, XATTR_CREATE or XATTR_REPLACE. Any name is stored. */
int tree_setxattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino, const char *name,
                  mt_slice value, int flags);
int tree_removexattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino,
                     const char *name);

#endif
