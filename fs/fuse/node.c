#include "fuse/node.h"

#include "history/point.h"
#include "tree/common.h"
#include "tree/read.h"

#define ID_PAST (UINT64_C(1) << 63) /* the other bits are the address of a struct past_node */

enum { HIDDEN_DIRECTORIES = 2, PAST_SERIAL_BITS = 61 };

struct node node_of(const struct session *session, fuse_ino_t id) {
    if (id < NODE_ID_HIDDEN) {
        return (struct node){.id = id, .kind = NODE_TREE, .seq = session->seq, .ino = id};
    }
    if (id >= ID_PAST) {
        struct past_node *past = (struct past_node *)(uintptr_t)(id - ID_PAST);
        return (struct node){id, NODE_TREE, past->seq, past->ino, past};
    }
    if (id >= NODE_ID_FIRST_REPORT) {
        return (struct node){.id = id, .kind = NODE_REPORT, .ino = id - NODE_ID_FIRST_REPORT};
    }
    return (struct node){.id = id,
                         .kind = id == NODE_ID_SNAPSHOTS ? NODE_SNAPSHOTS : NODE_MEMTABLE};
}

fuse_ino_t node_id_of_past(const struct past_node *past) {
    return ID_PAST + (uintptr_t)past;
}

/* Each snapshot gets a range of its own, without a table. Multiples of the golden ratio lie as far
 * apart as points on a circle can, so no two ranges overlap while the last sequence number times
 * the last inode number is under 2^59. */
ino_t node_past_serial(uint64_t seq, uint64_t ino) {
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    const uint64_t base = UINT64_C(1) << PAST_SERIAL_BITS;
    const uint64_t start = seq * golden_ratio >> (64 - PAST_SERIAL_BITS);
    return base + (start + ino) % base;
}

ino_t node_serial(const struct node *node, uint64_t ino) {
    return node->past == NULL ? ino : node_past_serial(node->seq, ino);
}

void node_show(const struct session *session, const struct node *node,
               const struct tree_inode *inode, struct stat *attributes) {
    tree_inode_stat(inode, attributes);
    attributes->st_ino = node_serial(node, inode->ino);
    if (node->id == FUSE_ROOT_ID && session->settings.show_hidden) {
        attributes->st_nlink += HIDDEN_DIRECTORIES;
    }
    /* History must not bring back a privilege that was taken away. */
    if (node->seq != MT_NOW && !S_ISDIR(inode->mode)) {
        attributes->st_mode &= (mode_t) ~(S_ISUID | S_ISGID);
        if (session->settings.devices_work) {
            attributes->st_rdev = 0;
        }
    }
}

int node_getattr(struct session *session, const struct node *node, struct stat *attributes) {
    struct tree_inode inode;
    int status = tree_getattr(session->tree, node->seq, node->ino, &inode);
    if (status == 0 && node->past != NULL && node->ino == TREE_ROOT) {
        int64_t time_ns = 0;
        status = history_time_of(session->tree, node->seq, &time_ns);
        inode.mtime = tree_timespec(time_ns);
    }
    if (status == 0) {
        node_show(session, node, &inode, attributes);
    }
    return status;
}

static struct fuse_entry_param entry_of(fuse_ino_t id) {
    return (struct fuse_entry_param){
        .ino = id, .attr_timeout = NODE_TIMEOUT_SECONDS, .entry_timeout = NODE_TIMEOUT_SECONDS};
}

int node_entry_of_child(struct session *session, const struct node *parent,
                        const struct tree_inode *inode, struct fuse_entry_param *entry) {
    fuse_ino_t id = inode->ino;
    if (parent->past != NULL) {
        struct past_node *past = NULL;
        const int status =
            past_nodes_hold_child(&session->past_nodes, parent->past, inode->ino, &past);
        if (status < 0) {
            return status;
        }
        id = node_id_of_past(past);
    }
    const struct node child = node_of(session, id);
    *entry = entry_of(id);
    node_show(session, &child, inode, &entry->attr);
    return 0;
}

int node_entry_of_view(struct session *session, const char *name, uint64_t seq,
                       struct fuse_entry_param *entry) {
    struct past_node *past = NULL;
    int status = past_nodes_hold_root(&session->past_nodes, name, seq, &past);
    if (status < 0) {
        return status;
    }
    *entry = entry_of(node_id_of_past(past));
    const struct node root = node_of(session, entry->ino);
    status = node_getattr(session, &root, &entry->attr);
    if (status < 0) {
        past_nodes_forget(&session->past_nodes, past, 1);
    }
    return status;
}

void node_forget(struct session *session, fuse_ino_t id, uint64_t lookups) {
    const struct node node = node_of(session, id);
    handles_set_filled(&session->handles, id, false);
    if (node.past != NULL) {
        past_nodes_forget(&session->past_nodes, node.past, lookups);
    }
}
