/* What all handlers do with a request. A reply fails only when the connection has ended, and then
 * closing the session frees whatever it would have handed over; so its result is not checked. */
#ifndef FUSE_REQUEST_H
#define FUSE_REQUEST_H

#include <errno.h>

#include "fuse/node.h"

static inline struct session *request_session(fuse_req_t request) {
    return fuse_req_userdata(request);
}

/* NULL where the kernel names no open file. */
static inline struct handle *request_handle(const struct fuse_file_info *info) {
    return info == NULL ? NULL : (struct handle *)(uintptr_t)info->fh;
}

struct tree_actor request_actor(fuse_req_t request);

/* Fails with -EACCES for a part of history that the caller may not look into. */
int request_node(fuse_req_t request, fuse_ino_t id, struct node *node);
/* Fails with -EROFS unless the node belongs to the present. */
int request_check_changeable(fuse_req_t request, fuse_ino_t id);

/* Takes the outcome of a change and returns what to answer, having synced if the mount asks. */
int request_end_change(fuse_req_t request, int status);
int request_sync(fuse_req_t request, uint64_t ino);

/* For requests about a node, where -ENOENT would wrongly speak of a name. ESTALE makes the kernel
 * look the path up again. */
static inline int stale_if_missing(int status) {
    return status == -ENOENT ? -ESTALE : status;
}

/* Each sends the error instead if `status` or `size` is negative. */
void reply_status(fuse_req_t request, int status);
void reply_entry(fuse_req_t request, int status, const struct fuse_entry_param *entry);
void reply_bytes(fuse_req_t request, ssize_t size, const void *bytes);

/* Each file of handlers enters its own. */
void attributes_register(struct fuse_lowlevel_ops *operations);
void content_register(struct fuse_lowlevel_ops *operations);
void listing_register(struct fuse_lowlevel_ops *operations);
void names_register(struct fuse_lowlevel_ops *operations);
void xattrs_register(struct fuse_lowlevel_ops *operations);

#endif
