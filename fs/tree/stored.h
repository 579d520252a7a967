/*
 * The records as they are stored at a number, without pending truncations. These take no lock, so
 * they may be called during a change. To read several that must agree, pass a number held by an
 * mt_snapshot and not MT_NOW. What is missing is -ENOENT; a pruned number is -ESTALE.
 *
 * A visitor returns 0 to go on; any other result ends the walk and is returned. What it is given is
 * borrowed for the call. It may read the tree and add to a change.
 */
#ifndef TREE_STORED_H
#define TREE_STORED_H

#include "tree/journal.h"
#include "tree/key.h"

int tree_get_inode(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode);
int tree_get_entry(struct tree *tree, uint64_t seq, uint64_t parent, const char *name,
                   struct tree_entry *entry);
/* The record of change `seq`. Number 0 has none. */
int tree_get_record(struct tree *tree, uint64_t seq, struct tree_record *record);

/* The path of one of an inode's names, without a leading slash; "" for the root. An orphan is
 * -ENOENT. The caller frees `*path`. */
int tree_path(struct tree *tree, uint64_t seq, uint64_t ino, char **path);
/* The path of `name` in the directory `parent`, whether or not that name exists. */
int tree_path_in(struct tree *tree, uint64_t seq, uint64_t parent, const char *name, char **path);
/* Follows a path from the root, but no symbolic link. Extra slashes are ignored. */
int tree_resolve(struct tree *tree, uint64_t seq, const char *path, struct tree_entry *entry);

/* In hash order, which is the same in every directory and at every number. */
typedef int tree_entry_fn(void *context, const char *name, const struct tree_entry *entry);
int tree_walk_entries(struct tree *tree, uint64_t seq, uint64_t ino, tree_entry_fn *visit,
                      void *context);

/* The next three take the inode as it is at `seq`, whose counts save them most searches. */

/* All of its names, the one in the record first. */
typedef int tree_link_fn(void *context, uint64_t parent, const char *name);
int tree_walk_links(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                    tree_link_fn *visit, void *context);

/* In name order. */
typedef int tree_xattr_fn(void *context, const char *name, mt_value *value);
int tree_walk_xattrs(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                     tree_xattr_fn *visit, void *context);

struct tree_extent {
    uint64_t start, end;
    mt_value *value;
};

/* In order, each extent that has a byte in [start, end), whole. */
typedef int tree_extent_fn(void *context, const struct tree_extent *extent);
int tree_walk_extents(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                      uint64_t start, uint64_t end, tree_extent_fn *visit, void *context);

/* The keys in [lower, upper). `flags` are mt_iter_open()'s; `value` is NULL at a tombstone. */
typedef int tree_key_fn(void *context, mt_slice key, uint64_t seq, mt_value *value);
int tree_walk_range(struct tree *tree, uint64_t seq, unsigned flags, mt_slice lower, mt_slice upper,
                    tree_key_fn *visit, void *context);
/* The versions of one key (key.h) that are not after `seq`, newest first, tombstones too. */
int tree_walk_versions(struct tree *tree, uint64_t seq, mt_slice key, tree_key_fn *visit,
                       void *context);

/* Decode a value met in a walk. `tree_value_record` takes the number from the value. */
int tree_value_inode(mt_value *value, uint64_t ino, struct tree_inode *inode);
int tree_value_entry(mt_value *value, struct tree_entry *entry);
int tree_value_record(mt_value *value, struct tree_record *record);

#endif
