/* The records under inode keys and name keys. Decoders take any bytes and fail with -EIO. */
#ifndef TREE_INODE_H
#define TREE_INODE_H

#include <sys/stat.h>

#include "tree/tree.h"

/* A name in a directory. A `parent` of 0 means none. */
struct tree_link {
    uint64_t parent;
    char name[TREE_NAME_MAX + 1];
};

/* A symbolic link's target is its content, kept in an extent like a file's. */
struct tree_inode {
    uint64_t ino;
    uint32_t mode, uid, gid;
    uint32_t nlink; /* 0 for an orphan; for a directory, 2 and one for each subdirectory */
    uint64_t size;
    uint64_t rdev;
    struct timespec atime, mtime, ctime;
    uint64_t data_bytes; /* in its extents: the size without the holes */
    uint64_t extent_count, xattr_count;
    uint64_t entry_count; /* exact at the present; a purge can leave it too high in the past */
    uint64_t origin;      /* the inode that a restored file descends from, or 0 */
    /* One of its names; the others are under link keys. A directory's only name is always here.
     * A file that lost this name and kept others has none here. */
    struct tree_link link;
};

/* What a name means. */
struct tree_entry {
    uint64_t ino;
    uint32_t type; /* the S_IFMT bits */
};

enum { TREE_INODE_RECORD_MAX = 512, TREE_ENTRY_RECORD_MAX = 16 };

/* Encoders return a slice of `buffer`. */
mt_slice tree_inode_encode(const struct tree_inode *inode, uint8_t buffer[TREE_INODE_RECORD_MAX]);
int tree_inode_decode(mt_slice record, uint64_t ino, struct tree_inode *inode);
mt_slice tree_entry_encode(const struct tree_entry *entry, uint8_t buffer[TREE_ENTRY_RECORD_MAX]);
int tree_entry_decode(mt_slice record, struct tree_entry *entry);

void tree_inode_stat(const struct tree_inode *inode, struct stat *attributes);
/* `name` must be at most TREE_NAME_MAX bytes long. */
void tree_link_set(struct tree_link *link, uint64_t parent, const char *name);

#endif
