/*
 * The record that each change leaves under the journal key.
 *
 * A run is a series of changes through one open file; any other change is a run of its own. A
 * change is a save if it is the last of its run and not `unlisted`. So, going from new to old, the
 * first record met with each `run_first` is the save, and the walk may go on from `streak_first`
 * - 1.
 */
#ifndef TREE_JOURNAL_H
#define TREE_JOURNAL_H

#include "tree/inode.h"

/* The numbers are stored. `link` and `target` are the record's fields. */
enum tree_op {
    TREE_OP_CREATE = 1, /* `link` is the new name, down to LINK; CREATE covers special files */
    TREE_OP_MKDIR = 2,
    TREE_OP_SYMLINK = 3,
    TREE_OP_LINK = 4,
    TREE_OP_UNLINK = 5, /* `link` is the name that went, here and in RMDIR */
    TREE_OP_RMDIR = 6,
    TREE_OP_RENAME = 7,   /* from `link` to `target`, which named `other_ino` if that is not 0 */
    TREE_OP_EXCHANGE = 8, /* the same, and `other_ino` moved to `link` */
    TREE_OP_WRITE = 9,    /* also a copied range, a hole or an allocation */
    TREE_OP_TRUNCATE = 10,
    TREE_OP_CHMOD = 11,
    TREE_OP_CHOWN = 12,
    TREE_OP_UTIMES = 13,
    TREE_OP_XATTR = 14,
    TREE_OP_RECLAIM = 15, /* an orphan went */
    /* Made through change.h. They may touch anything at or under `link`, or under the root if
     * there is none. */
    TREE_OP_RESTORE = 16,
    TREE_OP_IMPORT = 17,
    TREE_OP_PURGE = 18,
    TREE_OP_SALVAGE = 19
};

/* As they stand after a change. */
struct tree_totals {
    uint64_t next_ino;
    uint64_t inode_count;   /* with the root and orphans */
    uint64_t retired_bytes; /* about how much all changes so far have pushed into history */
};

struct tree_record {
    uint64_t seq;
    int64_t time_ns; /* never before that of the record before */
    enum tree_op op;
    uint64_t ino, other_ino;
    struct tree_link link, target;
    uint32_t uid;
    char program[TREE_PROGRAM_MAX + 1];
    uint64_t run_first;    /* the number of its run's first change */
    uint64_t streak_first; /* every change from that number to this one is of its run */
    bool run_created;      /* the run began by creating the file */
    bool run_wrote;        /* the run has changed the file's content or size so far */
    bool unlisted;         /* it touched only a file without a name: never a save */
    uint64_t source_seq;   /* the number that a restore went back to */
    struct tree_totals totals;
};

enum { TREE_RECORD_SIZE_MAX = 768 };

/* Returns a slice of `buffer`. */
mt_slice tree_record_encode(const struct tree_record *record, uint8_t buffer[TREE_RECORD_SIZE_MAX]);
/* `seq` is the number of the version. Takes any bytes and fails with -EIO. */
int tree_record_decode(mt_slice bytes, uint64_t seq, struct tree_record *record);

#endif
