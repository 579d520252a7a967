/*
 * What the parts of a restore share: rebuild.c goes through the directories, rebuild_file.c decides
 * which inode each other name gets, and rebuild_write.c alone touches the change.
 *
 * "Then" is the source's number and "now" the base of the change. Invariants:
 *  - Nothing outside the path changes, but for link counts and the directories above it.
 *  - An inode never moves. It stays under a name that it has now, or a fresh one takes its place.
 *    So what was moved out is left where it is, and no directory can get two parents.
 *  - Memory follows the depth of the tree and the number of hard-linked files in it.
 */
#ifndef HISTORY_REBUILD_H
#define HISTORY_REBUILD_H

#include "history/list.h"
#include "history/node.h"
#include "history/number_map.h"
#include "history/restore.h"
#include "tree/change.h"

enum { REBUILD_THEN, REBUILD_NOW, REBUILD_SIDES };

struct rebuild {
    struct tree *tree;
    struct tree_change *change; /* NULL in a dry run */
    uint64_t seqs[REBUILD_SIDES];
    const char *path;
    bool removes;                /* act as if nothing had existed then */
    const mt_progress *progress; /* may be NULL */
    struct history_restore_result *result;

    uint64_t directories_removed;
    uint64_t small_bytes; /* shared so far that a memtable may hold */
    /* A file with several names is met several times, so it is written last. */
    struct list held;
    struct number_map held_indexes; /* inode -> index, plus 1 */
    struct number_map successors;   /* inode then -> the inode that its names get */
};

/* Adds all to the change, and counts in `result`. The caller sets the fields up to `result`. */
int rebuild_path(struct rebuild *job);

/* ---- rebuild_file.c ---- */

void rebuild_files_begin(struct rebuild *job);
/* Makes `name` what it was. Neither entry is a directory; either may be missing. Returns 1 if it
 * changed `directory`, 0 if not, or an error. */
int rebuild_file(struct rebuild *job, struct tree_inode *directory, const char *name,
                 const struct tree_entry entries[REBUILD_SIDES]);
/* Writes the held files if `status` is 0, frees them, and returns the status after that. */
int rebuild_files_end(struct rebuild *job, int status);

/* ---- rebuild_write.c ---- */

/* What differs between two inodes of one type: history_changed bits, and this one. */
enum { REBUILD_CHANGED_TIMES = 1 << 16 };
int rebuild_compare(const struct rebuild *job, const struct history_node *then,
                    const struct history_node *now, unsigned *changed);

/* Makes `inode` like `then` in all that `changed` names, and in its attributes. */
int rebuild_revert(struct rebuild *job, struct tree_inode *inode, const struct history_node *then,
                   unsigned changed);
/* Starts a fresh inode like `then`, without a name or entries. */
int rebuild_revive(struct rebuild *job, struct tree_inode *inode, const struct history_node *then);

int rebuild_link(struct rebuild *job, struct tree_inode *directory, const char *name,
                 struct tree_inode *inode);
int rebuild_unlink(struct rebuild *job, struct tree_inode *directory, const char *name,
                   struct tree_inode *inode);
/* Ends the work on an inode: it is written if it is to be kept, and dropped if not. */
int rebuild_store(struct rebuild *job, struct tree_inode *inode, bool keep);

#endif
