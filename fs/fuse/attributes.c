/* Handlers for what a node is: its attributes, a link's target, and the space around it. */
#include <string.h>

#include "fuse/hidden.h"
#include "fuse/request.h"
#include "tree/ops.h"
#include "tree/read.h"

static void reply_attributes(fuse_req_t request, int status, const struct stat *attributes,
                             double timeout_seconds) {
    (void)(status < 0 ? fuse_reply_err(request, -stale_if_missing(status))
                      : fuse_reply_attr(request, attributes, timeout_seconds));
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info) {
    (void)info;
    struct session *session = request_session(request);
    const struct node node = node_of(session, id);
    struct stat attributes;
    if (node.kind == NODE_TREE) {
        const int status = node_getattr(session, &node, &attributes);
        reply_attributes(request, status, &attributes, NODE_TIMEOUT_SECONDS);
    } else {
        hidden_getattr(session, &node, &attributes);
        reply_attributes(request, 0, &attributes, HIDDEN_ATTRIBUTES_TIMEOUT_SECONDS);
    }
}

static struct tree_attributes decode_attributes(const struct stat *given, int to_set) {
    static const struct {
        int flag;
        enum tree_set_fields field;
    } fields[] = {{FUSE_SET_ATTR_MODE, TREE_SET_MODE},   {FUSE_SET_ATTR_UID, TREE_SET_UID},
                  {FUSE_SET_ATTR_GID, TREE_SET_GID},     {FUSE_SET_ATTR_SIZE, TREE_SET_SIZE},
                  {FUSE_SET_ATTR_ATIME, TREE_SET_ATIME}, {FUSE_SET_ATTR_MTIME, TREE_SET_MTIME}};
    const struct timespec now = {.tv_nsec = UTIME_NOW};
    struct tree_attributes attributes = {
        .mode = given->st_mode,
        .uid = given->st_uid,
        .gid = given->st_gid,
        .size = (uint64_t)given->st_size,
        .atime = (to_set & FUSE_SET_ATTR_ATIME_NOW) != 0 ? now : given->st_atim,
        .mtime = (to_set & FUSE_SET_ATTR_MTIME_NOW) != 0 ? now : given->st_mtim};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if ((to_set & fields[i].flag) != 0) {
            attributes.fields |= fields[i].field;
        }
    }
    return attributes;
}

/* A request that sets nothing is chown(-1, -1), which the kernel lets anybody make, or the warning
 * before a write to a privileged file. Only an owner's may change the file; the write will see to
 * itself. */
static int set_nothing(struct tree *tree, struct tree_actor *actor, uint64_t ino,
                       struct tree_inode *inode) {
    const int status = tree_getattr(tree, MT_NOW, ino, inode);
    if (status < 0 || (actor->uid != 0 && actor->uid != inode->uid)) {
        return status;
    }
    actor->clears_setid = true;
    return tree_setattr(tree, actor, ino, NULL, &(struct tree_attributes){0}, inode);
}

static int set_attributes(fuse_req_t request, uint64_t ino, const struct handle *handle,
                          const struct tree_attributes *attributes, struct tree_inode *inode) {
    struct session *session = request_session(request);
    struct tree_actor actor = request_actor(request);
    if (attributes->fields == 0) {
        return set_nothing(session->tree, &actor, ino, inode);
    }
    actor.clears_setid |= (attributes->fields & (TREE_SET_UID | TREE_SET_GID)) != 0;
    if (handle != NULL || (attributes->fields & TREE_SET_SIZE) == 0) {
        return tree_setattr(session->tree, &actor, ino, handle == NULL ? NULL : handle->file,
                            attributes, inode);
    }
    /* Truncating by name must not overlap a fill any more than a write may. */
    struct handle guard = {0};
    int status = handles_add(&session->handles, ino, false, &guard);
    if (status == 0) {
        status = tree_setattr(session->tree, &actor, ino, NULL, attributes, inode);
        handles_remove(&session->handles, &guard);
    }
    return status;
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *given, int to_set,
                       struct fuse_file_info *info) {
    struct session *session = request_session(request);
    const struct node node = node_of(session, id);
    const struct tree_attributes wanted = decode_attributes(given, to_set);
    struct tree_inode inode;
    struct stat attributes;
    int status = request_check_changeable(request, id);
    if (status == 0) {
        status = set_attributes(request, id, request_handle(info), &wanted, &inode);
    }
    if (status == 0) {
        node_show(session, &node, &inode, &attributes);
    }
    reply_attributes(request, request_end_change(request, status), &attributes,
                     NODE_TIMEOUT_SECONDS);
}

static void on_readlink(fuse_req_t request, fuse_ino_t id) {
    struct node node;
    char target[TREE_TARGET_MAX + 1];
    int status = request_node(request, id, &node);
    if (status == 0) {
        status = tree_readlink(request_session(request)->tree, node.seq, node.ino, target);
    }
    reply_bytes(request, status < 0 ? stale_if_missing(status) : (ssize_t)strlen(target), target);
}

static void on_statfs(fuse_req_t request, fuse_ino_t id) {
    (void)id;
    struct statvfs usage;
    const int status = tree_statfs(request_session(request)->tree, &usage);
    (void)(status < 0 ? fuse_reply_err(request, -status) : fuse_reply_statfs(request, &usage));
}

void attributes_register(struct fuse_lowlevel_ops *operations) {
    operations->getattr = on_getattr;
    operations->setattr = on_setattr;
    operations->readlink = on_readlink;
    operations->statfs = on_statfs;
}
