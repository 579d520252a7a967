/*
 * What the kernel's node ids stand for, and the attributes that it is shown.
 *
 * An id in the mounted tree is the inode's number. Those are never reused, so such a node takes no
 * memory and its lookups need no counting. The hidden directories and their files have fixed ids.
 * Only what lies below `.snapshots` is in a table.
 */
#ifndef FUSE_NODE_H
#define FUSE_NODE_H

#include "fuse/state.h"
#include "tree/inode.h"

/* Nothing changes behind the kernel's back unannounced (invalidate.c), so caches never expire. */
#define NODE_TIMEOUT_SECONDS 1e9

#define NODE_ID_HIDDEN (UINT64_C(1) << 62)
#define NODE_ID_SNAPSHOTS (NODE_ID_HIDDEN + 1)
#define NODE_ID_MEMTABLE (NODE_ID_HIDDEN + 2)
#define NODE_ID_FIRST_REPORT (NODE_ID_HIDDEN + 3)

enum node_kind {
    NODE_TREE, /* an inode at some number */
    NODE_SNAPSHOTS,
    NODE_MEMTABLE,
    NODE_REPORT /* a file in `.memtable` */
};

struct node {
    fuse_ino_t id;
    enum node_kind kind;
    uint64_t seq, ino;      /* of NODE_TREE; for NODE_REPORT, `ino` is the report's index */
    struct past_node *past; /* NULL unless it is below `.snapshots` */
};

struct node node_of(const struct session *session, fuse_ino_t id);
fuse_ino_t node_id_of_past(const struct past_node *past);

static inline bool node_is_present(const struct node *node) {
    return node->kind == NODE_TREE && node->seq == MT_NOW;
}

/* The st_ino of inode `ino` in a snapshot, and in the same tree as `node`. */
ino_t node_past_serial(uint64_t seq, uint64_t ino);
ino_t node_serial(const struct node *node, uint64_t ino);

/* These fill in an entry for the kernel, and count the lookup that sending it is. */
int node_entry_of_child(struct session *session, const struct node *parent,
                        const struct tree_inode *inode, struct fuse_entry_param *entry);
int node_entry_of_view(struct session *session, const char *name, uint64_t seq,
                       struct fuse_entry_param *entry);
void node_forget(struct session *session, fuse_ino_t id, uint64_t lookups);

/* For NODE_TREE. The second takes the inode as it was just read or changed. */
int node_getattr(struct session *session, const struct node *node, struct stat *attributes);
void node_show(const struct session *session, const struct node *node,
               const struct tree_inode *inode, struct stat *attributes);

#endif
