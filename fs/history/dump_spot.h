/*
 * Finds the spot in the tree for each key of an import, and makes and removes the directories.
 *
 * A change cannot read what it has written, and an import may be too large to remember. But keys
 * ascend, so all keys under a directory come in one stretch, and the only earlier keys that can be
 * in a key's way are its prefixes. Only the directories and files along the current key are kept.
 */
#ifndef HISTORY_DUMP_SPOT_H
#define HISTORY_DUMP_SPOT_H

#include "history/list.h"
#include "tree/change.h"

struct dump_route {
    struct tree *tree;
    struct tree_change *change;
    struct list key;         /* the current one */
    struct list directories; /* from the root down */
    struct list prefixes;    /* of the key, where this change has put or removed something */
};

/* A name in one of the route's directories, valid until the route's next key. */
struct dump_spot {
    size_t level;
    char name[TREE_NAME_MAX + 1];
    struct tree_entry entry; /* what is there; `ino` is 0 for nothing */
    bool is_keys_path;
};

/* Free the route whether or not this fails. */
int dump_route_start(struct dump_route *route, struct tree *tree, struct tree_change *change);
/* `key` is the next one, or the start of the current one. */
int dump_route_advance(struct dump_route *route, mt_slice key);
/* Writes the directories that are still held. */
int dump_route_finish(struct dump_route *route);
void dump_route_free(struct dump_route *route);

/* These two return 1 with a spot that holds no directory, 0 if there is none, or an error. */

/* For a current key that is a path. With `make`, missing directories are made. */
int dump_spot_at_key(struct dump_route *route, bool make, struct dump_spot *spot);
/* For a name that no other key of the import leads to. */
int dump_spot_in_root(struct dump_route *route, const char *name, struct dump_spot *spot);

/* As tree_change_link() and _unlink(). A directory left empty is removed in the end. */
int dump_spot_link(struct dump_route *route, const struct dump_spot *spot,
                   struct tree_inode *inode);
int dump_spot_unlink(struct dump_route *route, const struct dump_spot *spot,
                     struct tree_inode *inode);

#endif
