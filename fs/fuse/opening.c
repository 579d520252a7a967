/*
 * The content of a small file is put into the page cache before its open returns, so no READ
 * follows, nor the GETATTR with which the kernel looks for a new atime. Only the node's sole handle
 * fills, and other opens wait for it. So no write can overtake the content, and no page is locked
 * by a request that might be waiting for this worker.
 *
 * Every write goes through the page cache, even from a descriptor that cannot be mapped. Bypassing
 * it would be quicker, but a reader that holds a page while the file grows would get its zeros.
 */
#include "fuse/opening.h"

#include <stdio.h>
#include <stdlib.h>

#include "fuse/invalidate.h"
#include "fuse/reports.h"
#include "fuse/request.h"
#include "tree/file.h"
#include "tree/read.h"

enum { FILL_SIZE_MAX = 128 * 1024 /* the kernel's readahead */, MESSAGE_SIZE = 1024 };

static void close_handle(void *context, struct handle *handle) {
    struct session *session = context;
    /* The kernel has no use for the error: close() returned before it sent the release. */
    if (handle->file != NULL && tree_file_close(handle->file) < 0) {
        char message[MESSAGE_SIZE];
        (void)snprintf(message, sizeof message, "closing a file failed: %s", mt_error_message());
        session->settings.log(NULL, MT_LOG_WARNING, message);
    }
    report_close(handle->report);
    if (handle->node != NULL) {
        handles_remove(&session->handles, handle);
    }
    free(handle);
}

void opening_close_all(struct session *session) {
    handles_close_all(&session->handles, close_handle, session);
}

/* Whatever fails here is left for the read to meet. */
static void fill(struct session *session, const struct node *node) {
    struct tree_inode inode;
    if (tree_getattr(session->tree, node->seq, node->ino, &inode) < 0 || inode.size == 0 ||
        inode.size > FILL_SIZE_MAX) {
        return;
    }
    struct fuse_bufvec content = FUSE_BUFVEC_INIT((size_t)inode.size);
    void *bytes = content.buf[0].mem = malloc((size_t)inode.size);
    if (bytes != NULL && tree_read(session->tree, node->seq, node->ino, 0, bytes,
                                   (size_t)inode.size) == (ssize_t)inode.size) {
        (void)fuse_lowlevel_notify_store(session->fuse, node->id, 0, &content, 0);
    }
    free(bytes);
}

static bool changes_content(int flags) {
    return (flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC) != 0;
}

/* Enters the handle into the table, and tells the kernel how to treat it. */
static int attach(struct session *session, const struct node *node, struct handle *handle,
                  struct fuse_file_info *info) {
    const bool may_fill = node->kind == NODE_TREE && !changes_content(info->flags) &&
                          (info->flags & O_DIRECT) == 0 &&
                          !handles_seems_filled(&session->handles, node->id);
    const int status = handles_add(&session->handles, node->id, may_fill, handle);
    if (status < 0) {
        return status;
    }
    if (status == 1) {
        fill(session, node);
        handles_set_filled(&session->handles, node->id, true);
        handles_end_fill(&session->handles, handle);
    } else if (changes_content(info->flags)) {
        handles_set_filled(&session->handles, node->id, false);
    }
    info->fh = (uintptr_t)handle;
    info->keep_cache = true;
    info->direct_io = node->kind == NODE_REPORT;
    return 0;
}

static int open_for_reading(struct session *session, const struct node *node,
                            struct handle *handle) {
    if (node->kind == NODE_REPORT) {
        return report_open(session, (unsigned)node->ino, &handle->report);
    }
    if (node_is_present(node)) {
        const int status = tree_file_open(session->tree, NULL, node->ino, O_RDONLY, &handle->file);
        if (status != -ENOENT) {
            return status;
        }
        /* It lost its name after the kernel looked that up, and still reads from history. */
    }
    struct tree_inode inode;
    return tree_getattr(session->tree, node->seq, node->ino, &inode);
}

static int open_for_writing(fuse_req_t request, const struct node *node, int flags,
                            struct handle *handle) {
    struct session *session = request_session(request);
    handle->opener = request_actor(request);
    handle->truncates = (flags & O_TRUNC) != 0;
    const int status =
        tree_file_open(session->tree, &handle->opener, node->ino, flags, &handle->file);
    if (status == 0 && tree_file_cleared_setid(handle->file)) {
        invalidate_attributes(session, node->id);
    }
    return status;
}

static int open_node(fuse_req_t request, fuse_ino_t id, struct handle *handle,
                     struct fuse_file_info *info) {
    struct session *session = request_session(request);
    const bool writes = changes_content(info->flags);
    struct node node;
    int status = request_node(request, id, &node);
    if (status == 0 && writes) {
        status = request_check_changeable(request, id);
    }
    if (status == 0) {
        status = attach(session, &node, handle, info);
    }
    if (status != 0) {
        return status;
    }
    return stale_if_missing(writes ? open_for_writing(request, &node, info->flags, handle)
                                   : open_for_reading(session, &node, handle));
}

static void refuse_open(fuse_req_t request, int status, struct handle *handle) {
    if (handle != NULL) {
        close_handle(request_session(request), handle);
    }
    reply_status(request, status);
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info) {
    struct handle *handle = calloc(1, sizeof *handle);
    const int status = handle == NULL ? -ENOMEM : open_node(request, id, handle, info);
    if (status != 0) {
        refuse_open(request, status, handle);
    } else {
        (void)fuse_reply_open(request, info);
    }
}

static int create(fuse_req_t request, const struct node *parent, const char *name, mode_t mode,
                  struct handle *handle, struct fuse_entry_param *entry) {
    struct session *session = request_session(request);
    struct tree_inode inode;
    handle->opener = request_actor(request);
    int status = tree_file_create(session->tree, &handle->opener, parent->ino, name, mode, &inode,
                                  &handle->file);
    status = request_end_change(request, status);
    return status < 0 ? status : node_entry_of_child(session, parent, &inode, entry);
}

static void on_create(fuse_req_t request, fuse_ino_t parent_id, const char *name, mode_t mode,
                      struct fuse_file_info *info) {
    struct session *session = request_session(request);
    const struct node parent = node_of(session, parent_id);
    struct fuse_entry_param entry;
    struct handle *handle = calloc(1, sizeof *handle);
    int status = handle == NULL ? -ENOMEM : request_check_changeable(request, parent_id);
    if (status == 0) {
        status = create(request, &parent, name, mode, handle, &entry);
    }
    if (status == -EEXIST && (info->flags & O_EXCL) == 0) {
        status = -ESTALE; /* a restore brought the name back; the kernel looks again and opens it */
    }
    if (status == 0) {
        const struct node node = node_of(session, entry.ino);
        status = attach(session, &node, handle, info);
    }
    if (status != 0) {
        refuse_open(request, status, handle);
    } else {
        (void)fuse_reply_create(request, &entry, info);
    }
}

static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info) {
    (void)id;
    struct handle *handle = request_handle(info);
    const bool may_change = handle->truncates;
    close_handle(request_session(request), handle);
    reply_status(request, may_change ? request_end_change(request, 0) : 0);
}

/* There is no handler for FLUSH. The kernel then stops sending it, and still writes out mapped
 * pages at each close, which it would not do under `noflush`. */
void opening_register(struct fuse_lowlevel_ops *operations) {
    operations->open = on_open;
    operations->create = on_create;
    operations->release = on_release;
}
