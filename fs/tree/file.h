/*
 * Open regular files of the present, and changes to their content. Reading needs no handle
 * (read.h).
 *
 * A handle keeps its file alive as an orphan when the last name goes, and gathers the changes made
 * through it into runs (journal.h). Several threads may use one handle at once. Every change of
 * content removes the xattr security.capability.
 *
 * O_TRUNC commits nothing: the truncation is pending, and the present shows an empty file. The next
 * change of content commits it in its own batch, so that a crash leaves the old content or the new.
 * Any other change to the inode, tree_fsync(), closing the handle or tree_settle() commits it
 * alone.
 */
#ifndef TREE_FILE_H
#define TREE_FILE_H

#include <sys/types.h>

#include "tree/inode.h"

struct tree_file;

/* Of open(2)'s `flags`, the access mode and O_TRUNC count. A plain O_RDONLY open waits for no
 * change, and `actor` may then be NULL. */
int tree_file_open(struct tree *tree, const struct tree_actor *actor, uint64_t ino, int flags,
                   struct tree_file **file);
/* Makes a regular file and opens it for writing. An existing name is -EEXIST. */
int tree_file_create(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                     const char *name, uint32_t mode, struct tree_inode *result,
                     struct tree_file **file);
/* Frees `file` even when it fails. */
int tree_file_close(struct tree_file *file);
/* Deletes an orphan although it is open. Changes through its handles then fail with -ESTALE. */
int tree_evict_orphan(struct tree *tree, uint64_t ino);
uint64_t tree_file_ino(const struct tree_file *file);
/* True once after the open, or a change through the handle, has dropped a setuid or setgid bit. */
bool tree_file_cleared_setid(struct tree_file *file);

/* Writes all of `data` or nothing. Past TREE_FILE_SIZE_MAX it is -EFBIG. */
int tree_write(struct tree_file *file, const struct tree_actor *actor, uint64_t offset,
               mt_slice data);
/* The same at the file's end. Sets `*offset` to where that was, unless `data` is empty. */
int tree_append(struct tree_file *file, const struct tree_actor *actor, uint64_t *offset,
                mt_slice data);
/* `mode` is fallocate(2)'s: 0, KEEP_SIZE, PUNCH_HOLE or ZERO_RANGE. Every write takes new space, so
 * none can be set aside: allocating checks that there is room now, and sets the size. */
int tree_fallocate(struct tree_file *file, const struct tree_actor *actor, int mode,
                   uint64_t offset, uint64_t size);

/* Where bytes are copied from: a file at any retained number, or at MT_NOW. */
struct tree_source {
    uint64_t seq, ino, offset;
};

/* copy_file_range(2), sharing the data and keeping holes. Returns the number of bytes copied: at
 * most 1 GiB, and otherwise short only at the source's end. */
ssize_t tree_copy_range(struct tree_file *file, const struct tree_actor *actor, uint64_t offset,
                        const struct tree_source *source, uint64_t size);

/* For a file or a directory: commits its pending truncation, ends its runs, and makes every change
 * so far durable. */
int tree_fsync(struct tree *tree, uint64_t ino);

#endif
