/*
 * The tree's memory, and what its source files share.
 *
 * Locks, in this order; the last two are held only for moments:
 *   change_lock  from the first read of a change to its commit, so the holder reads at MT_NOW
 *   files_lock   the table of open files and the list of pending truncations
 *   wait_lock    for those who wait for a change
 * The listener's lock is taken with none of them held.
 */
#ifndef TREE_STATE_H
#define TREE_STATE_H

#include <pthread.h>
#include <sys/queue.h>

#include "tree/change.h"
#include "tree/common.h"
#include "tree/file.h"
#include "tree/notices.h"
#include "tree/stored.h"

enum { TREE_FILE_BUCKETS = 1024 };

/* The changes so far through one open file. `first` is 0 between runs. */
struct tree_run {
    uint64_t first, streak_first, last;
    int64_t last_time_ns;
    uint32_t pid;
    bool created, wrote, unlisted;
};

/* A handle that is `writable` is opened and closed under change_lock, so a change may keep a
 * pointer to it. */
struct tree_file {
    struct tree *tree;
    uint64_t ino;
    bool writable;
    LIST_ENTRY(tree_file) in_bucket;
    bool orphaned; /* under files_lock: its file may have lost its last name */

    struct tree_run run; /* under change_lock */
    atomic_bool synced;  /* since its last change, which ends the run */
    atomic_bool cleared_setid;

    /* While its truncation is pending. Written under both locks, so read under either. */
    LIST_ENTRY(tree_file) in_truncating;
    struct tree_inode truncated;
    uint64_t truncated_ns; /* on the monotonic clock */
    struct tree_actor opener;
};

LIST_HEAD(tree_file_list, tree_file);

struct tree {
    mt_db *db;
    char *path;
    bool read_only;
    struct tree_inode implied_root; /* the root until its first change */
    tree_clock_fn *clock;
    void *clock_context;

    pthread_mutex_t change_lock;
    int64_t last_time_ns;
    struct tree_totals totals;       /* written under wait_lock too, so read under either */
    mt_batch *batch, *reserve_batch; /* empty between changes; made when first needed */

    pthread_mutex_t files_lock;
    struct tree_file_list files[TREE_FILE_BUCKETS];
    struct tree_file_list truncating; /* at most one for an inode */
    atomic_size_t truncating_count;   /* lets readers skip the lock */

    pthread_mutex_t wait_lock;
    pthread_cond_t changed;

    pthread_rwlock_t listener_lock;
    struct tree_listener listener;
    atomic_bool has_listener;
};

struct tree_change {
    struct tree *tree;
    const struct tree_actor *actor;
    struct timespec now;
    int status;           /* the first failure to add; nothing is added after it */
    unsigned batch_flags; /* may be set until the first key is added */
    mt_batch **batch;     /* where its batch is kept; NULL until then */
    uint64_t inodes_made, inodes_gone, retired_bytes;
    struct tree_file *file;       /* whose run it belongs to, or NULL */
    struct tree_file *truncating; /* whose pending truncation it commits, or NULL */
    struct tree_large *large;     /* NULL unless begun through change.h */
    struct tree_record record;
};

/* What a change begun through change.h has besides. */
struct tree_large {
    struct tree_change change;
    struct tree_actor actor;
    mt_batch *batch; /* its own, so that the memory it took goes with it */
    struct tree_notices notices;
};

/* ---- tree.c ---- */

/* The statistics, if the figures of the disk are among them. */
int tree_measure_disk(struct tree *tree, mt_stats *stats);

/* ---- commit.c ---- */

/* An operation is tree_change_enter(), its work, and tree_change_leave() with the work's result.
 * Entering takes change_lock, unless it fails. Leaving commits if `status` is 0, and unlocks. */
int tree_change_enter(struct tree_change *change, struct tree *tree, const struct tree_actor *actor,
                      enum tree_op op);
int tree_change_leave(struct tree_change *change, int status);
/* The same for a caller that holds the lock. */
void tree_change_start(struct tree_change *change, struct tree *tree,
                       const struct tree_actor *actor, enum tree_op op);
int tree_change_finish(struct tree_change *change, int status);

/* Makes a failure stick, and returns the change's status. */
int tree_change_check(struct tree_change *change, int status);
int tree_change_put_part(struct tree_change *change, mt_slice key, const mt_value *value,
                         uint64_t offset, uint64_t size);

/* ---- change.c ---- */

/* Deletes an inode with all that it holds, open or not. */
int tree_change_delete(struct tree_change *change, const struct tree_inode *inode);
/* Sets mtime and ctime after a change of content, and drops setuid if the actor should. */
void tree_change_touch(const struct tree_change *change, struct tree_inode *inode);
void tree_change_clear_setid(const struct tree_change *change, struct tree_inode *inode);

/* ---- extents.c ---- */

/* -EFBIG if the range passes the largest file. */
int tree_check_range(uint64_t offset, uint64_t size);
/* Makes a hole of [start, end), where the change has added nothing yet. Keeps the size. */
int tree_change_cut(struct tree_change *change, struct tree_inode *inode, uint64_t start,
                    uint64_t end);
/* Fills a hole at `offset` with `size` bytes of `source`, which stands where `from` says. */
int tree_change_share_range(struct tree_change *change, struct tree_inode *inode, uint64_t offset,
                            const struct tree_inode *source, const struct tree_source *from,
                            uint64_t size);

/* ---- truncation.c ---- */

/* Reads an inode in order to change it. A pending truncation is first committed alone, so load
 * every inode before adding to the change. */
int tree_change_load(struct tree_change *change, uint64_t ino, struct tree_inode *inode);
/* Reads a regular file in order to change its content. A pending truncation joins the change. */
int tree_change_load_content(struct tree_change *change, uint64_t ino, struct tree_inode *inode);
/* Under change_lock. `stored` is the file's inode. Takes over a truncation pending on it. */
void tree_truncation_begin(struct tree_change *change, struct tree_file *file,
                           const struct tree_inode *stored);
/* Under change_lock: the handle whose truncation is pending on `ino`, or NULL. */
struct tree_file *tree_truncation_find(struct tree *tree, uint64_t ino);
int tree_truncation_commit(struct tree_file *file);
int tree_truncation_commit_all(struct tree *tree);
void tree_truncation_forget(struct tree_file *file);
/* Needs no lock. True, with the inode as the present shows it, if a truncation is pending. */
bool tree_truncation_peek(struct tree *tree, uint64_t ino, struct tree_inode *inode);

/* ---- file.c ---- */

/* True if the inode is open; the last close will then look whether it has become an orphan. */
bool tree_files_hold(struct tree *tree, uint64_t ino);
/* Under change_lock: a handle through which process `pid` last changed `ino`, or NULL. */
struct tree_file *tree_files_find_run(struct tree *tree, uint64_t ino, uint32_t pid);
int tree_files_close_all(struct tree *tree);
/* Deletes all orphans, in one change. Only before the tree is shared. */
int tree_reclaim_orphans(struct tree *tree);

/* ---- names.c ---- */

/* Adds a new inode under a new name to the change, and leaves it to the caller to put. */
int tree_change_make(struct tree_change *change, uint64_t parent, const char *name, uint32_t mode,
                     struct tree_inode *inode);
int tree_change_load_directory(struct tree_change *change, uint64_t ino, struct tree_inode *inode);
/* Loads what a name means. */
int tree_change_load_named(struct tree_change *change, uint64_t parent, const char *name,
                           struct tree_inode *inode);
/* 0 if `victim` can be removed, or replaced, as a directory or as another kind of file. */
int tree_check_removable(const struct tree_inode *victim, const char *name, bool as_directory);
/* Puts a directory whose names have changed. */
int tree_change_put_directory(struct tree_change *change, struct tree_inode *directory);
/* Puts an inode whose links have changed, or drops it if none is left. */
int tree_change_put_relinked(struct tree_change *change, struct tree_inode *inode);

/* ---- attributes.c, write.c ---- */

/* Loads an inode for a change that leaves its content alone, and sets its ctime. */
int tree_change_load_attributes(struct tree_change *change, uint64_t ino, struct tree_inode *inode);
int tree_check_regular(const struct tree_inode *inode);

/* ---- xattr.c ---- */

int tree_change_drop_capability(struct tree_change *change, struct tree_inode *inode);

/* ---- read.c ---- */

/* An inode as read.h shows it, and a number at which the rest of it can be read. */
struct tree_view {
    struct tree_inode inode;
    uint64_t seq;
    mt_snapshot *snapshot;
};

/* Close the view even if opening it fails. */
int tree_view_open(struct tree_view *view, struct tree *tree, uint64_t seq, uint64_t ino);
void tree_view_close(struct tree_view *view);
/* tree_get_inode(), with a pending truncation at MT_NOW. */
int tree_get_shown(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode);
/* Always -EIO. */
int tree_dangling_name(const char *name, uint64_t ino);

/* ---- path.c ---- */

/* Visits an inode and the directories above it, without the root, each by one of its names. */
typedef int tree_ancestor_fn(void *context, uint64_t ino, const char *name);
int tree_walk_ancestors(struct tree *tree, uint64_t seq, uint64_t ino, tree_ancestor_fn *visit,
                        void *context);

/* ---- stored.c ---- */

/* True if the key of its whole content follows from its size. */
bool tree_is_one_extent(const struct tree_inode *inode);
/* The live keys of one kind whose first number is `ino`. */
int tree_walk_kind(struct tree *tree, uint64_t seq, enum tree_key_kind kind, uint64_t ino,
                   tree_key_fn *visit, void *context);
/* Fails with -EIO if the value cannot be the extent that ends at `end`. */
int tree_value_extent(mt_value *value, uint64_t ino, uint64_t end, struct tree_extent *extent);

#endif
