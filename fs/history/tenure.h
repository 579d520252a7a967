/*
 * Finds what was ever at or under a path, from the versions of the name keys alone.
 *
 * A tenure is a stretch of numbers over which one path led to one inode. It ends when the name
 * changes, or the name of a directory above it. Below the floor versions are missing, so a tenure
 * is exact only at retained numbers: one that covers none may never have been.
 */
#ifndef HISTORY_TENURE_H
#define HISTORY_TENURE_H

#include "tree/inode.h"

/* Both ends included. */
struct history_span {
    uint64_t first;
    uint64_t last;
};

struct history_tenure {
    struct history_span span; /* cut to the window */
    struct tree_entry entry;
    uint64_t parent; /* 0 for the root */
    const char *name;
};

/* A result other than 0 ends the walk and is returned. */
typedef int history_tenure_fn(void *context, const struct history_tenure *tenure);

/* Visits the tenures that meet `window`, whose last number must be readable, in no set order. The
 * visitor may raise the window's first number to spare itself older ones. */
int history_walk_tenures(struct tree *tree, const char *path, const struct history_span *window,
                         history_tenure_fn *visit, void *context);

/* An iterator over every version of the keys of one kind, up to `seq`. */
int history_open_versions(struct tree *tree, uint64_t seq, uint8_t kind, mt_iter **iter);
/* Whether the iterator's key starts with `prefix`. */
bool history_iter_has_prefix(const mt_iter *iter, mt_slice prefix);

#endif
