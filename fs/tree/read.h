/*
 * What a mount reads. `seq` is any retained number, or MT_NOW for the present with its pending
 * truncations. A missing inode or name is -ENOENT, and a pruned number -ESTALE.
 */
#ifndef TREE_READ_H
#define TREE_READ_H

#include <sys/types.h>

#include "tree/inode.h"

int tree_lookup(struct tree *tree, uint64_t seq, uint64_t parent, const char *name,
                struct tree_inode *inode);

/* The kernel may still use an inode that is gone (a working directory, an open FIFO). So at MT_NOW
 * these three see it as it last was, with no links, for as long as history has it. */
int tree_getattr(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode);
int tree_readlink(struct tree *tree, uint64_t seq, uint64_t ino, char target[TREE_TARGET_MAX + 1]);
/* Returns the number of bytes read, which is short only at the end of the file. */
ssize_t tree_read(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, void *buffer,
                  size_t size);

/* `whence` is SEEK_DATA or SEEK_HOLE. Returns the offset found, or -ENXIO as lseek does. */
int64_t tree_seek(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, int whence);

struct tree_dirent {
    const char *name;
    struct tree_entry entry;
    /* Where to go on after it. It holds across changes and reopens, and is below 2^63. */
    uint64_t next_offset;
    /* NULL unless asked for, for "." and "..", and where it cannot be read. */
    const struct tree_inode *inode;
};

/* Returns 0 to go on, 1 to stop, or an error. */
typedef int tree_dirent_fn(void *context, const struct tree_dirent *dirent);
/* Lists ".", ".." and the names, from `offset`, which is 0 at first. Returns 0 or an error. */
int tree_readdir(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, bool with_inodes,
                 tree_dirent_fn *visit, void *context);

/* As the system calls: they return the size, fill nothing if `size` is 0, and fail with -ERANGE if
 * it is too small, or with -ENODATA. */
ssize_t tree_getxattr(struct tree *tree, uint64_t seq, uint64_t ino, const char *name, void *buffer,
                      size_t size);
ssize_t tree_listxattr(struct tree *tree, uint64_t seq, uint64_t ino, char *buffer, size_t size);

/* Puts the version `seq` of any key into words, with its file's path where that can be found, such
 * as "extent of inode 2 to byte 4: dir/greeting". The caller frees `*text`, and must escape it: it
 * holds names as they are. Fails only with -ENOMEM. */
int tree_describe_key(struct tree *tree, mt_slice key, uint64_t seq, char **text);

#endif
