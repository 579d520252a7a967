/*
 * Builds one change of any size under the tree's lock, on one thread. Other changes wait meanwhile;
 * reads and read-only opens go on.
 *
 * Reads (stored.h) see the tree at tree_change_base(), never what the change has added. So the
 * caller holds each inode that it works on in a struct tree_inode, the functions below keep that
 * struct's counts and links right, and the caller ends with tree_change_put() or _drop() for it,
 * directories included. They set no times. The last write of a key wins. The first failure
 * sticks: every later step returns it, and so does the commit.
 */
#ifndef TREE_CHANGE_H
#define TREE_CHANGE_H

#include "tree/journal.h"

struct tree_change;

/* Takes the lock and commits pending truncations. `batch_flags` are mt_batch_flags. */
int tree_change_begin(struct tree *tree, const struct tree_actor *actor, enum tree_op op,
                      unsigned batch_flags, struct tree_change **change);
/* Adds the journal record, commits, unlocks, tells the listener and frees `change`, also when it
 * fails. A change that wrote nothing takes no number and reports the last. `seq` may be NULL. */
int tree_change_commit(struct tree_change *change, uint64_t *seq);
/* Accepts NULL. */
void tree_change_abort(struct tree_change *change);

/* The last number before the change. It stays readable until the change ends. */
uint64_t tree_change_base(const struct tree_change *change);
struct timespec tree_change_time(const struct tree_change *change);
/* The caller may set `ino`, `other_ino`, `link`, `target` and `source_seq`. */
struct tree_record *tree_change_record(struct tree_change *change);

/* Starts an inode with a fresh number, the actor as owner, the change's time and no name. */
void tree_change_new_inode(struct tree_change *change, uint32_t mode, struct tree_inode *inode);
int tree_change_put(struct tree_change *change, const struct tree_inode *inode);
/* For an inode of the base that has lost its last name, with its content and xattrs as they are at
 * the base. Deletes it with them, or keeps it as an orphan while it is open. */
int tree_change_drop(struct tree_change *change, const struct tree_inode *inode);

/* Gives `inode` a name in `directory`, or takes one. To replace a name, unlink it first. */
int tree_change_link(struct tree_change *change, struct tree_inode *directory, const char *name,
                     struct tree_inode *inode);
int tree_change_unlink(struct tree_change *change, struct tree_inode *directory, const char *name,
                       struct tree_inode *inode);

/* Deletes the content that `inode` has at the base, and makes its size 0. */
int tree_change_empty(struct tree_change *change, struct tree_inode *inode);
/* Adds bytes where the inode has none, and grows its size to hold them. */
int tree_change_add_data(struct tree_change *change, struct tree_inode *inode, uint64_t offset,
                         mt_slice data);
/* Gives an empty inode the content and size that `source` has at `seq`, sharing the data. */
int tree_change_share_data(struct tree_change *change, struct tree_inode *inode, uint64_t seq,
                           const struct tree_inode *source);

/* Deletes the xattrs that `inode` has at the base. */
int tree_change_clear_xattrs(struct tree_change *change, struct tree_inode *inode);
/* Adds one under a name that the inode does not have. */
int tree_change_add_xattr(struct tree_change *change, struct tree_inode *inode, const char *name,
                          mt_slice value);
/* Gives an inode without xattrs those that `source` has at `seq`. */
int tree_change_share_xattrs(struct tree_change *change, struct tree_inode *inode, uint64_t seq,
                             const struct tree_inode *source);

/* For keys that start with TREE_KEY_IMPORT. */
int tree_change_put_key(struct tree_change *change, mt_slice key, mt_slice value);
int tree_change_delete_key(struct tree_change *change, mt_slice key);

#endif
