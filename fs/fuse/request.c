#include "fuse/request.h"

#include <linux/limits.h>
#include <stdlib.h>

#include "fuse/loop.h"
#include "tree/file.h"

/* A caller whose groups cannot be read is outside, which errs towards fewer privileges. */
static bool is_outside_group(void *request, uint32_t gid) {
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    if (caller->uid == 0 || caller->gid == gid) {
        return false;
    }
    gid_t *groups = malloc(NGROUPS_MAX * sizeof *groups);
    const int count = groups == NULL ? 0 : fuse_req_getgroups(request, NGROUPS_MAX, groups);
    bool is_outside = true;
    for (int i = 0; i < count && is_outside; i++) {
        is_outside = groups[i] != gid;
    }
    free(groups);
    return is_outside;
}

struct tree_actor request_actor(fuse_req_t request) {
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    struct tree_actor actor = {.uid = caller->uid,
                               .gid = caller->gid,
                               .clears_setid = caller->uid != 0,
                               .is_outside_group = is_outside_group,
                               .caller = request};
    programs_identify(&request_session(request)->programs, (uint32_t)caller->pid, &actor);
    return actor;
}

/* The modes of the hidden directories keep other users out, cached or not. This also stops one who
 * starts inside, say from an inherited working directory. */
int request_node(fuse_req_t request, fuse_ino_t id, struct node *node) {
    const struct session *session = request_session(request);
    const uid_t uid = fuse_req_ctx(request)->uid;
    *node = node_of(session, id);
    if (id < NODE_ID_HIDDEN || uid == session->owner_uid || uid == 0) {
        return 0;
    }
    const bool is_snapshot = node->kind == NODE_SNAPSHOTS || node->kind == NODE_TREE;
    return is_snapshot && session->settings.shared_history ? 0 : -EACCES;
}

int request_check_changeable(fuse_req_t request, fuse_ino_t id) {
    const struct node node = node_of(request_session(request), id);
    return node_is_present(&node) ? 0 : -EROFS;
}

int request_end_change(fuse_req_t request, int status) {
    struct session *session = request_session(request);
    if (status < 0 || !session->settings.syncs_changes) {
        return status;
    }
    loop_expect_wait(session->loop);
    return mt_sync(tree_db(session->tree));
}

int request_sync(fuse_req_t request, uint64_t ino) {
    struct session *session = request_session(request);
    loop_expect_wait(session->loop);
    return tree_fsync(session->tree, ino);
}

void reply_status(fuse_req_t request, int status) {
    (void)fuse_reply_err(request, -status);
}

void reply_entry(fuse_req_t request, int status, const struct fuse_entry_param *entry) {
    (void)(status < 0 ? fuse_reply_err(request, -status) : fuse_reply_entry(request, entry));
}

void reply_bytes(fuse_req_t request, ssize_t size, const void *bytes) {
    (void)(size < 0 ? fuse_reply_err(request, (int)-size)
                    : fuse_reply_buf(request, bytes, (size_t)size));
}
