/*
 * A notification takes locks in the kernel, which requests hold while they wait for us:
 *
 *   of an entry      the directory's lock, held by every lookup, listing and change in it
 *   of pages         each page's lock, held by a read or write of it
 *   of attributes    none
 *
 * So the first two are sent with no lock of ours held, and not by a handler that the kernel holds
 * the same lock for. They fail only when the kernel has nothing cached, which needs no answer.
 */
#include "fuse/invalidate.h"

#include <stdlib.h>
#include <string.h>

#include "fuse/hidden.h"
#include "tree/stored.h"

enum { NO_PAGES = -1 };

static _Thread_local bool snapshots_locked;

void invalidate_set_snapshots_locked(bool locked) {
    snapshots_locked = locked;
}

void invalidate_attributes(struct session *session, fuse_ino_t id) {
    (void)fuse_lowlevel_notify_inval_inode(session->fuse, id, NO_PAGES, 0);
}

void invalidate_listing(struct session *session, fuse_ino_t id) {
    (void)fuse_lowlevel_notify_inval_inode(session->fuse, id, 0, 0);
}

static void drop_node(struct session *session, fuse_ino_t id) {
    handles_forget_fill(&session->handles, id);
    (void)fuse_lowlevel_notify_inval_inode(session->fuse, id, 0, 0);
}

static void drop_entry(void *context, uint64_t parent, const char *name) {
    const struct session *session = context;
    (void)fuse_lowlevel_notify_inval_entry(session->fuse, parent, name, strlen(name));
}

/* A reply from before the change may not have reached the kernel's caches yet, and would outlive a
 * notification sent now. Dropping an entry that cannot exist waits for those in one directory. */
static int await_replies(void *context, uint64_t directory, const char *name) {
    (void)name;
    drop_entry(context, directory, ".");
    return 0;
}

static void drop_inode(void *context, uint64_t ino) {
    struct session *session = context;
    struct tree_inode inode;
    if (tree_get_inode(session->tree, MT_NOW, ino, &inode) == 0) {
        (void)tree_walk_links(session->tree, MT_NOW, &inode, await_replies, session);
        if (S_ISDIR(inode.mode)) {
            (void)await_replies(session, ino, NULL);
        }
    }
    drop_node(session, ino);
}

static bool is_stale(struct session *session, const struct past_copy *copy) {
    uint64_t seq = 0;
    if (copy->name == NULL) {
        return mt_check_seq(tree_db(session->tree), copy->seq) < 0;
    }
    return hidden_resolve(session, copy->name, &seq) < 0 || seq != copy->seq;
}

/* Dropping a view's entry frees all that is not in use. The rest is dropped node by node, which
 * alone is enough to make the kernel ask again and learn that the view is gone. */
static void drop_views(struct session *session, const struct past_copy *copies, size_t count,
                       bool all) {
    for (size_t i = 0; i < count; i++) {
        if (copies[i].name != NULL && (all || is_stale(session, &copies[i]))) {
            past_nodes_retire(&session->past_nodes, copies[i].name);
            if (!snapshots_locked) {
                drop_entry(session, NODE_ID_SNAPSHOTS, copies[i].name);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (all || is_stale(session, &copies[i])) {
            drop_node(session, node_id_of_past(copies[i].node));
        }
    }
}

static void drop_past(void *context, bool erased) {
    struct session *session = context;
    if (!snapshots_locked) {
        (void)await_replies(session, NODE_ID_SNAPSHOTS, NULL);
    }
    struct past_copy *copies = NULL;
    size_t count = 0;
    if (past_nodes_copy(&session->past_nodes, &copies, &count) < 0) {
        session->settings.log(NULL, MT_LOG_WARNING,
                              "out of memory: the kernel may keep snapshots that are gone");
    }
    drop_views(session, copies, count, erased);
    past_copies_free(copies, count);
}

struct tree_listener invalidate_listener(struct session *session) {
    return (struct tree_listener){
        .entry = drop_entry, .inode = drop_inode, .past = drop_past, .context = session};
}

void invalidate_open_files(struct session *session) {
    uint64_t *ids = NULL;
    size_t count = 0;
    if (handles_list_nodes(&session->handles, &ids, &count) < 0) {
        session->settings.log(NULL, MT_LOG_WARNING, "out of memory: mapped pages are not saved");
    }
    for (size_t i = 0; i < count; i++) {
        drop_node(session, ids[i]);
    }
    free(ids);
}
