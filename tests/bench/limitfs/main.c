/*
 * limitfs DIR: shows the limit that the FUSE transport sets for the workload program. It keeps no
 * history and nothing on disk, lets the kernel cache all that it can, answers only the requests
 * that the workload needs, and polls for the next one before it sleeps.
 */
#define FUSE_USE_VERSION 312

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse_lowlevel.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "bench/limitfs/nodes.h"

enum { CACHE_SECONDS = 24 * 60 * 60, POLL_NS = 50 * 1000 };

static struct node *root;

static struct node *node_of(fuse_ino_t id) {
    return id == FUSE_ROOT_ID ? root : (struct node *)(uintptr_t)id;
}

/* For NULL, an entry that lets the kernel remember the absence. */
static struct fuse_entry_param entry_of(const struct node *node) {
    return (struct fuse_entry_param){.ino = (uintptr_t)node,
                                     .attr = node == NULL ? (struct stat){0} : node->attributes,
                                     .attr_timeout = CACHE_SECONDS,
                                     .entry_timeout = CACHE_SECONDS};
}

static struct fuse_entry_param add_node(fuse_ino_t parent, const char *name, mode_t mode) {
    struct node *node = node_new(mode);
    node->attributes.st_uid = root->attributes.st_uid;
    node_attach(node, node_of(parent), name);
    return entry_of(node);
}

static void on_init(void *context, struct fuse_conn_info *connection) {
    (void)context;
    connection->want &=
        ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_SPLICE_READ);
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name) {
    const struct fuse_entry_param entry = entry_of(node_find(node_of(parent), name));
    fuse_reply_entry(request, &entry);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file) {
    (void)file;
    fuse_reply_attr(request, &node_of(id)->attributes, CACHE_SECONDS);
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int fields,
                       struct fuse_file_info *file) {
    if (fields & FUSE_SET_ATTR_SIZE) {
        node_resize(node_of(id), (size_t)wanted->st_size);
    }
    on_getattr(request, id, file);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode) {
    const struct fuse_entry_param entry = add_node(parent, name, S_IFDIR | mode);
    fuse_reply_entry(request, &entry);
}

static void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                      struct fuse_file_info *file) {
    const struct fuse_entry_param entry = add_node(parent, name, mode);
    file->keep_cache = 1;
    fuse_reply_create(request, &entry, file);
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file) {
    if (file->flags & O_TRUNC) {
        node_resize(node_of(id), 0);
    }
    file->keep_cache = 1;
    fuse_reply_open(request, file);
}

/* The kernel has looked the name up, so it exists. */
static void on_unlink(fuse_req_t request, fuse_ino_t parent, const char *name) {
    node_detach(node_find(node_of(parent), name));
    fuse_reply_err(request, 0);
}

static void on_rename(fuse_req_t request, fuse_ino_t parent, const char *name,
                      fuse_ino_t new_parent, const char *new_name, unsigned flags) {
    if (flags != 0 || node_find(node_of(new_parent), new_name) != NULL) {
        fuse_reply_err(request, EOPNOTSUPP);
        return;
    }
    struct node *node = node_find(node_of(parent), name);
    node_detach(node);
    node_attach(node, node_of(new_parent), new_name);
    fuse_reply_err(request, 0);
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file) {
    (void)file;
    const struct node *node = node_of(id);
    const size_t left = subtract_or_zero((uint64_t)node->attributes.st_size, (uint64_t)offset);
    fuse_reply_buf(request, left == 0 ? NULL : node->data + offset, MIN(size, left));
}

static void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size,
                     off_t offset, struct fuse_file_info *file) {
    (void)file;
    node_write(node_of(id), (size_t)offset, bytes, size);
    fuse_reply_write(request, size);
}

static void on_readdirplus(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                           struct fuse_file_info *file) {
    (void)file;
    static char reply[MIB];
    const struct node *directory = node_of(id);
    const size_t room = MIN(size, sizeof reply);
    size_t used = 0;
    for (size_t i = (size_t)offset; i < directory->child_count; i++) {
        const struct node *child = directory->children[i];
        if (child == NULL) {
            continue;
        }
        const struct fuse_entry_param entry = entry_of(child);
        const size_t needed = fuse_add_direntry_plus(request, reply + used, room - used,
                                                     child->name, &entry, (off_t)i + 1);
        if (needed > room - used) {
            break;
        }
        used += needed;
    }
    fuse_reply_buf(request, reply, used);
}

static const struct fuse_lowlevel_ops handlers = {
    .init = on_init,
    .lookup = on_lookup,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .mkdir = on_mkdir,
    .create = on_create,
    .open = on_open,
    .unlink = on_unlink,
    .rename = on_rename,
    .read = on_read,
    .write = on_write,
    .readdirplus = on_readdirplus,
};

static void serve(struct fuse_session *session) {
    struct pollfd device = {.fd = fuse_session_fd(session), .events = POLLIN};
    struct fuse_buf request = {0};
    uint64_t sleep_at_ns = 0;
    if (fcntl(device.fd, F_SETFL, O_NONBLOCK) != 0) {
        err(1, "cannot poll the device");
    }
    while (!fuse_session_exited(session)) {
        const int received = fuse_session_receive_buf(session, &request);
        if (received > 0) {
            fuse_session_process_buf(session, &request);
            sleep_at_ns = clock_monotonic_ns() + POLL_NS;
        } else if (received != -EAGAIN && received != -EINTR) {
            break;
        } else if (clock_monotonic_ns() >= sleep_at_ns) {
            (void)poll(&device, 1, -1); /* the next receive reports any trouble */
        }
    }
    free(request.mem);
}

int main(int argc, char **argv) {
    if (argc != 2) {
        errx(2, "usage: limitfs DIR");
    }
    root = node_new(S_IFDIR | 0755);
    root->attributes.st_uid = getuid();

    char *words[] = {argv[0], "-o", "default_permissions,noatime"};
    struct fuse_args arguments = FUSE_ARGS_INIT(ARRAY_LENGTH(words), words);
    struct fuse_session *session = fuse_session_new(&arguments, &handlers, sizeof handlers, NULL);
    if (session == NULL || fuse_session_mount(session, argv[1]) != 0 || fuse_daemonize(0) != 0) {
        return 1; /* libfuse has said why */
    }
    serve(session);
    fuse_session_unmount(session);
    fuse_session_destroy(session);
    return 0;
}
