/* What differs between two points. Contents, link targets, types, modes, owners and xattrs count;
 * times, link counts and inode numbers do not. */
#ifndef HISTORY_DIFF_H
#define HISTORY_DIFF_H

#include "memtable.h"

struct tree;

enum history_difference_kind { HISTORY_ADDED, HISTORY_DELETED, HISTORY_MODIFIED, HISTORY_RENAMED };

enum history_changed {
    HISTORY_CHANGED_CONTENT = 1, /* a file's bytes, a link's target or a device's number */
    HISTORY_CHANGED_MODE = 2,
    HISTORY_CHANGED_OWNER = 4,
    HISTORY_CHANGED_XATTRS = 8
};

/* A path at one of the two points. Where the entry does not exist, `path` is NULL. */
struct history_side {
    const char *path;
    uint64_t inode;
    uint32_t mode; /* with the file's type */
    uint64_t size_bytes;
};

/* Everything in an added or deleted directory is listed too. What is in a renamed one is listed
 * only if it changed; it is then "modified", with two different paths. A path that changed its
 * type is deleted, then added. */
struct history_difference {
    enum history_difference_kind kind;
    unsigned changed; /* history_changed bits, for modified and renamed entries */
    struct history_side before;
    struct history_side after;
};

/* Called with no lock held, and with both numbers kept readable. The paths last until it returns.
 * A result other than 0 ends the walk and is returned. */
typedef int history_difference_fn(void *context, const struct history_difference *difference);

/* Visits the differences at and under `path` in path order. Either number may be the higher one.
 * Fails with -ENOENT if the path exists at neither. `progress` may be NULL. */
int history_diff(struct tree *tree, uint64_t before, uint64_t after, const char *path,
                 const mt_progress *progress, history_difference_fn *visit, void *context);

#endif
