/*
 * Files and directories kept as keys in a store, with a journal of every change.
 *
 *   read.h   what a mount reads, at any number      stored.h   the records, as they are stored
 *   ops.h    changes to names and attributes        change.h   one large change, such as a restore
 *   file.h   open files and their content           key.h, inode.h, journal.h   the bytes
 *
 * Every function may be called from any thread. One lock orders changes; reads do not wait for it.
 * Errors are negative errno values with a message, as in memtable.h. A failed change changes
 * nothing. Permissions are the caller's to check. Names are C strings without a slash.
 */
#ifndef TREE_TREE_H
#define TREE_TREE_H

#include <stdatomic.h>
#include <sys/statvfs.h>
#include <time.h>

#include "memtable.h"

#define TREE_APPLICATION "memtablefs/1"
#define TREE_ROOT UINT64_C(1)
/* Nothing can be given these names in the root. */
#define TREE_SNAPSHOTS_NAME ".snapshots"
#define TREE_MEMTABLE_NAME ".memtable"

#define TREE_FILE_SIZE_MAX ((uint64_t)INT64_MAX)
enum {
    TREE_NAME_MAX = 255,
    TREE_TARGET_MAX = 4095,
    TREE_LINKS_MAX = 65000, /* names of one file; a directory may hold any number of others */
    TREE_XATTR_NAME_MAX = 255,
    TREE_XATTR_SIZE_MAX = 65536,
    TREE_EXTENT_SIZE_MAX = 1 << 20,
    TREE_PROGRAM_MAX = 15,
    TREE_BLOCK_SIZE = 4096,
    TREE_RUN_PAUSE_SECONDS = 3 /* a longer pause between changes through one file ends the run */
};

struct tree;

/* Who asks for a change. `uid` and `program` go into the journal. */
struct tree_actor {
    uint32_t uid, gid;
    /* Not stored; 0 if unknown. The kernel names no open file for fchmod, futimens and fsetxattr,
     * so these join the run that the same process has going on that inode. */
    uint32_t pid;
    /* A change of content or owner drops the setuid and setgid bits, as for an unprivileged user.
     */
    bool clears_setid;
    /* Asked only about a setgid file without group execution, and only during the call that was
     * given this actor. NULL counts as false. */
    bool (*is_outside_group)(void *caller, uint32_t gid);
    void *caller;
    char program[TREE_PROGRAM_MAX + 1];
};

/* Sets the mode and the application's name in `options`, which may be NULL, and opens the store.
 * A writable tree reclaims the files that were nameless and open when its last owner died. */
int tree_open(const char *path, mt_options *options, enum mt_mode mode, struct tree **tree);
/* Closes the files that are still open, then the store. Frees `tree` even when it fails. */
int tree_close(struct tree *tree);

/* For reading, pins and upkeep. Only the tree may commit batches to it. */
mt_db *tree_db(const struct tree *tree);
bool tree_is_read_only(const struct tree *tree);

/* The present's number, once a truncating open that has just returned has had a moment for its
 * write or its close (file.h). It commits nothing, so looking never splits an atomic put. */
uint64_t tree_present(struct tree *tree);
/* The same, but it then commits the truncations that are still pending, so that `*seq` covers all
 * that has returned. `seq` may be NULL; it is set on failure too. */
int tree_settle(struct tree *tree, uint64_t *seq);

#define TREE_WAIT_FOREVER UINT32_MAX
/* Waits until the last number is above `seq`, `timeout_ms` has passed or `*stop` is true, and
 * returns the last number. `stop` may be NULL; whoever sets it then calls tree_wake(). */
uint64_t tree_wait(struct tree *tree, uint64_t seq, uint32_t timeout_ms, const atomic_bool *stop);
void tree_wake(struct tree *tree);

int tree_statfs(struct tree *tree, struct statvfs *usage);

/* Learns what a change made through change.h has touched, after its commit, on the committing
 * thread, with no lock held that a read or a change needs. It may hear of a thing twice. */
struct tree_listener {
    /* This name came, went, or now means another inode. */
    void (*entry)(void *context, uint64_t parent, const char *name);
    /* Its attributes, content or listing changed, or it is gone. */
    void (*inode)(void *context, uint64_t ino);
    /* Past numbers or tags went away; with `erased`, those that are left lost files too. */
    void (*past)(void *context, bool erased);
    void *context;
};

/* Copies `listener`; NULL removes it. Returns once the one before is no longer being called. */
void tree_set_listener(struct tree *tree, const struct tree_listener *listener);
/* Calls the listener's `past`. For whoever prunes, erases or drops a tag, outside any change. */
void tree_announce_past(struct tree *tree, bool erased);
/* Calls its `inode`. For whoever has erased a file, likewise. */
void tree_announce_inode(struct tree *tree, uint64_t ino);

/* Replaces the wall clock. Call it before the tree is shared between threads. */
typedef struct timespec tree_clock_fn(void *context);
void tree_set_clock(struct tree *tree, tree_clock_fn *clock, void *context);

#endif
