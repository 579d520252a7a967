/* Handlers that find, make and remove names. */
#include "fuse/hidden.h"
#include "fuse/request.h"
#include "tree/key.h"
#include "tree/ops.h"
#include "tree/read.h"

static int find_entry(struct session *session, const struct node *parent, const char *name,
                      struct fuse_entry_param *entry) {
    if (parent->kind != NODE_TREE || tree_name_is_reserved(parent->id, name)) {
        return hidden_lookup(session, parent, name, entry);
    }
    struct tree_inode inode;
    const int status = tree_lookup(session->tree, parent->seq, parent->ino, name, &inode);
    if (status == -ENOENT) { /* an entry without a node lets the kernel cache the absence */
        *entry = (struct fuse_entry_param){.entry_timeout = NODE_TIMEOUT_SECONDS};
        return 0;
    }
    return status < 0 ? status : node_entry_of_child(session, parent, &inode, entry);
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent_id, const char *name) {
    struct node parent;
    struct fuse_entry_param entry;
    int status = request_node(request, parent_id, &parent);
    if (status == 0) {
        status = find_entry(request_session(request), &parent, name, &entry);
    }
    reply_entry(request, status, &entry);
}

static void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t lookups) {
    node_forget(request_session(request), id, lookups);
    fuse_reply_none(request);
}

static void on_forget_multi(fuse_req_t request, size_t count, struct fuse_forget_data *forgets) {
    for (size_t i = 0; i < count; i++) {
        node_forget(request_session(request), forgets[i].ino, forgets[i].nlookup);
    }
    fuse_reply_none(request);
}

static int check_changeable_name(fuse_req_t request, fuse_ino_t parent, const char *name) {
    return tree_name_is_reserved(parent, name) ? -EPERM : request_check_changeable(request, parent);
}

static void reply_made(fuse_req_t request, int status, fuse_ino_t parent_id,
                       const struct tree_inode *inode) {
    struct session *session = request_session(request);
    struct fuse_entry_param entry;
    status = request_end_change(request, status);
    if (status == 0) {
        const struct node parent = node_of(session, parent_id);
        status = node_entry_of_child(session, &parent, inode, &entry);
    }
    reply_entry(request, status, &entry);
}

static void on_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                     dev_t device) {
    struct tree_inode inode;
    int status = check_changeable_name(request, parent, name);
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status =
            tree_make(request_session(request)->tree, &actor, parent, name, mode, device, &inode);
    }
    reply_made(request, status, parent, &inode);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t parent_id, const char *name, mode_t mode) {
    if (parent_id != NODE_ID_SNAPSHOTS) {
        on_mknod(request, parent_id, name, mode | S_IFDIR, 0);
        return;
    }
    struct fuse_entry_param entry;
    reply_entry(request, hidden_make_tag(request_session(request), name, &entry), &entry);
}

static void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent,
                       const char *name) {
    struct tree_inode inode;
    int status = check_changeable_name(request, parent, name);
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status = tree_symlink(request_session(request)->tree, &actor, parent, name, target, &inode);
    }
    reply_made(request, status, parent, &inode);
}

static void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t parent, const char *name) {
    struct tree_inode inode;
    int status = check_changeable_name(request, parent, name);
    if (status == 0 && request_check_changeable(request, id) < 0) {
        status = -EXDEV; /* programs then copy instead */
    }
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status = tree_hardlink(request_session(request)->tree, &actor, id, parent, name, &inode);
    }
    reply_made(request, status, parent, &inode);
}

typedef int remove_fn(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                      const char *name);

static int remove_name(fuse_req_t request, fuse_ino_t parent, const char *name, remove_fn *remove) {
    const int status = check_changeable_name(request, parent, name);
    if (status < 0) {
        return status;
    }
    const struct tree_actor actor = request_actor(request);
    return request_end_change(request,
                              remove(request_session(request)->tree, &actor, parent, name));
}

static void on_unlink(fuse_req_t request, fuse_ino_t parent, const char *name) {
    reply_status(request, remove_name(request, parent, name, tree_unlink));
}

static void on_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name) {
    reply_status(request, parent == NODE_ID_SNAPSHOTS
                              ? hidden_drop_tag(request_session(request), name)
                              : remove_name(request, parent, name, tree_rmdir));
}

static void on_rename(fuse_req_t request, fuse_ino_t parent, const char *name,
                      fuse_ino_t new_parent, const char *new_name, unsigned flags) {
    int status = check_changeable_name(request, parent, name);
    if (status == 0) {
        status = check_changeable_name(request, new_parent, new_name);
    }
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status = tree_rename(request_session(request)->tree, &actor, parent, name, new_parent,
                             new_name, flags);
    }
    reply_status(request, request_end_change(request, status));
}

void names_register(struct fuse_lowlevel_ops *operations) {
    operations->lookup = on_lookup;
    operations->forget = on_forget;
    operations->forget_multi = on_forget_multi;
    operations->mknod = on_mknod;
    operations->mkdir = on_mkdir;
    operations->symlink = on_symlink;
    operations->link = on_link;
    operations->unlink = on_unlink;
    operations->rmdir = on_rmdir;
    operations->rename = on_rename;
}
