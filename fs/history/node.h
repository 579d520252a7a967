/* Looks names and inodes up where absence is an answer: what is missing has inode number 0. */
#ifndef HISTORY_NODE_H
#define HISTORY_NODE_H

#include "tree/stored.h"

/* An inode as it is at one number. */
struct history_node {
    uint64_t seq;
    uint64_t version; /* the change that last wrote it; every change to a file does */
    struct tree_inode inode;
};

/* `directory` may be 0, which holds nothing. */
int history_find_entry(struct tree *tree, uint64_t seq, uint64_t directory, const char *name,
                       struct tree_entry *entry);
int history_find_path(struct tree *tree, uint64_t seq, const char *path, struct tree_entry *entry);
/* `ino` may be 0. */
int history_find_node(struct tree *tree, uint64_t seq, uint64_t ino, struct history_node *node);

/* For an inode that a name leads to, so that absence is damage (-EIO). `ino` may be 0. */
int history_get_node(struct tree *tree, uint64_t seq, uint64_t ino, struct history_node *node);

/* The same for a file and for all that restores have made of it. */
static inline uint64_t history_lineage(const struct tree_inode *inode) {
    return inode->origin != 0 ? inode->origin : inode->ino;
}

/* Whether a change may have touched anything under its link. */
static inline bool history_is_bulk(const struct tree_record *record) {
    return record->op >= TREE_OP_RESTORE;
}

#endif
