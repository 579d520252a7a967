/* Handlers that read and change the content of open files. */
#include <stdlib.h>

#include "fuse/invalidate.h"
#include "fuse/page_dropper.h"
#include "fuse/reports.h"
#include "fuse/request.h"
#include "tree/file.h"
#include "tree/read.h"

static ssize_t read_node(struct session *session, fuse_ino_t id, const struct handle *handle,
                         uint64_t offset, void *buffer, size_t size) {
    if (handle->report != NULL) {
        return report_read(handle->report, offset, buffer, size);
    }
    const struct node node = node_of(session, id);
    const ssize_t result = tree_read(session->tree, node.seq, node.ino, offset, buffer, size);
    return result < 0 ? stale_if_missing((int)result) : result;
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *info) {
    void *buffer = malloc(size);
    reply_bytes(request,
                buffer == NULL ? -ENOMEM
                               : read_node(request_session(request), id, request_handle(info),
                                           (uint64_t)offset, buffer, size),
                buffer);
    free(buffer);
}

static int end_content_change(fuse_req_t request, const struct handle *handle, int status) {
    if (tree_file_cleared_setid(handle->file)) {
        invalidate_attributes(request_session(request), handle->node->id);
    }
    return request_end_change(request, stale_if_missing(status));
}

/* The kernel appends where it last saw the end, which a restore or a truncating open may have moved
 * since. Only under O_DIRECT is its offset kept: it sends the parts of such a write all at once. */
static bool appends(const struct fuse_file_info *info) {
    return (info->flags & (O_APPEND | O_DIRECT)) == O_APPEND && !info->writepage;
}

static int write_data(fuse_req_t request, const struct fuse_file_info *info, uint64_t *offset,
                      mt_slice data) {
    const struct handle *handle = request_handle(info);
    /* A mapped page comes from the kernel itself, which does not say who dirtied it. */
    struct tree_actor actor = info->writepage ? handle->opener : request_actor(request);
    actor.clears_setid &= !info->writepage;
    const int status = appends(info) ? tree_append(handle->file, &actor, offset, data)
                                     : tree_write(handle->file, &actor, *offset, data);
    return end_content_change(request, handle, status);
}

static void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size,
                     off_t kernel_offset, struct fuse_file_info *info) {
    struct page_dropper *dropper = request_session(request)->page_dropper;
    uint64_t offset = (uint64_t)kernel_offset;
    const int status = write_data(request, info, &offset, (mt_slice){bytes, size});
    if (status < 0) {
        reply_status(request, status);
        return;
    }
    (void)fuse_reply_write(request, size);
    if (offset !=
        (uint64_t)kernel_offset) { /* the kernel has cached the bytes in the wrong place */
        page_dropper_add(dropper, id);
    }
}

static void on_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t size,
                         struct fuse_file_info *info) {
    (void)id;
    const struct handle *handle = request_handle(info);
    const struct tree_actor actor = request_actor(request);
    const int status = tree_fallocate(handle->file, &actor, mode, (uint64_t)offset, (uint64_t)size);
    reply_status(request, end_content_change(request, handle, status));
}

static void on_copy_file_range(fuse_req_t request, fuse_ino_t source_id, off_t source_offset,
                               struct fuse_file_info *source_info, fuse_ino_t id, off_t offset,
                               struct fuse_file_info *info, size_t size, int flags) {
    (void)source_info, (void)id, (void)flags;
    const struct node node = node_of(request_session(request), source_id);
    if (node.kind != NODE_TREE) {
        reply_status(request, -EOPNOTSUPP);
        return;
    }
    const struct handle *handle = request_handle(info);
    const struct tree_actor actor = request_actor(request);
    const struct tree_source source = {node.seq, node.ino, (uint64_t)source_offset};
    const ssize_t copied = tree_copy_range(handle->file, &actor, (uint64_t)offset, &source, size);
    const int status = end_content_change(request, handle, copied < 0 ? (int)copied : 0);
    (void)(status < 0 ? fuse_reply_err(request, -status)
                      : fuse_reply_write(request, (size_t)copied));
}

static void on_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
                     struct fuse_file_info *info) {
    (void)info;
    struct session *session = request_session(request);
    const struct node node = node_of(session, id);
    int64_t found = node.kind == NODE_TREE ? -ENXIO : -EINVAL;
    if (node.kind == NODE_TREE && offset >= 0) {
        found = tree_seek(session->tree, node.seq, node.ino, (uint64_t)offset, whence);
    }
    (void)(found < 0 ? fuse_reply_err(request, -stale_if_missing((int)found))
                     : fuse_reply_lseek(request, found));
}

static void on_fsync(fuse_req_t request, fuse_ino_t id, int data_only,
                     struct fuse_file_info *info) {
    (void)data_only, (void)info;
    const bool can_change = request_check_changeable(request, id) == 0 &&
                            !tree_is_read_only(request_session(request)->tree);
    reply_status(request, can_change ? request_sync(request, id) : 0);
}

void content_register(struct fuse_lowlevel_ops *operations) {
    operations->read = on_read;
    operations->write = on_write;
    operations->fallocate = on_fallocate;
    operations->copy_file_range = on_copy_file_range;
    operations->lseek = on_lseek;
    operations->fsync = on_fsync;
    operations->fsyncdir = on_fsync;
}
