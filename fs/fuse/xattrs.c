/* Handlers for extended attributes. */
#include <linux/limits.h>
#include <linux/xattr.h>
#include <stdlib.h>
#include <string.h>

#include "fuse/request.h"
#include "tree/ops.h"
#include "tree/read.h"

static bool has_prefix(const char *name, const char *prefix) {
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

/* Above all, no ACLs. Nothing would enforce them, and `cp -p` takes a stored one for a chmod. */
static int check_namespace(const char *name) {
    static const char *const prefixes[] = {XATTR_SECURITY_PREFIX, XATTR_USER_PREFIX,
                                           XATTR_TRUSTED_PREFIX};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        if (has_prefix(name, prefixes[i])) {
            return strcmp(name, prefixes[i]) == 0 ? -EINVAL : 0;
        }
    }
    return -EOPNOTSUPP;
}

/* A file capability is as good as a setuid bit. */
static bool is_withheld(const struct node *node, const char *name) {
    return node->seq != MT_NOW && strcmp(name, XATTR_NAME_CAPS) == 0;
}

/* A `capacity` of 0 asks only for the size. */
static void reply_sized(fuse_req_t request, ssize_t size, const char *bytes, size_t capacity) {
    if (size >= 0 && capacity == 0) {
        (void)fuse_reply_xattr(request, (size_t)size);
    } else if (size < 0) {
        reply_status(request, stale_if_missing((int)size));
    } else {
        reply_bytes(request, (size_t)size > capacity ? -ERANGE : size, bytes);
    }
}

static ssize_t get(fuse_req_t request, fuse_ino_t id, const char *name, char *value,
                   size_t capacity) {
    struct node node;
    int status = check_namespace(name);
    if (status < 0) {
        return status;
    }
    status = request_node(request, id, &node);
    if (node.kind != NODE_TREE || is_withheld(&node, name)) {
        return -ENODATA;
    }
    return status < 0 ? status
                      : tree_getxattr(request_session(request)->tree, node.seq, node.ino, name,
                                      value, capacity);
}

static void on_getxattr(fuse_req_t request, fuse_ino_t id, const char *name, size_t capacity) {
    char *value = malloc(capacity + 1);
    reply_sized(request, value == NULL ? -ENOMEM : get(request, id, name, value, capacity), value,
                capacity);
    free(value);
}

/* The kernel guards the values of trusted attributes, but leaves hiding their names to us. */
static ssize_t filter_names(const struct node *node, uid_t uid, char *names, size_t size) {
    size_t kept = 0;
    for (size_t offset = 0, name_size = 0; offset < size; offset += name_size) {
        const char *name = names + offset;
        name_size = strlen(name) + 1;
        if (!is_withheld(node, name) && (uid == 0 || !has_prefix(name, XATTR_TRUSTED_PREFIX))) {
            memmove(names + kept, name, name_size);
            kept += name_size;
        }
    }
    return (ssize_t)kept;
}

static ssize_t list(fuse_req_t request, fuse_ino_t id, char names[XATTR_LIST_MAX]) {
    struct node node;
    const int status = request_node(request, id, &node);
    if (node.kind != NODE_TREE || status < 0) {
        return node.kind != NODE_TREE ? 0 : status;
    }
    const ssize_t size =
        tree_listxattr(request_session(request)->tree, node.seq, node.ino, names, XATTR_LIST_MAX);
    if (size < 0) {
        return size == -ERANGE ? -E2BIG : size;
    }
    return filter_names(&node, fuse_req_ctx(request)->uid, names, (size_t)size);
}

static void on_listxattr(fuse_req_t request, fuse_ino_t id, size_t capacity) {
    char *names = malloc(XATTR_LIST_MAX);
    reply_sized(request, names == NULL ? -ENOMEM : list(request, id, names), names, capacity);
    free(names);
}

static int check_change(fuse_req_t request, fuse_ino_t id, const char *name) {
    const int status = request_check_changeable(request, id);
    return status < 0 ? status : check_namespace(name);
}

static void on_setxattr(fuse_req_t request, fuse_ino_t id, const char *name, const char *value,
                        size_t size, int flags) {
    int status = check_change(request, id, name);
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status = tree_setxattr(request_session(request)->tree, &actor, id, name,
                               (mt_slice){value, size}, flags);
    }
    reply_status(request, request_end_change(request, stale_if_missing(status)));
}

static void on_removexattr(fuse_req_t request, fuse_ino_t id, const char *name) {
    int status = check_change(request, id, name);
    if (status == 0) {
        const struct tree_actor actor = request_actor(request);
        status = tree_removexattr(request_session(request)->tree, &actor, id, name);
    }
    reply_status(request, request_end_change(request, stale_if_missing(status)));
}

void xattrs_register(struct fuse_lowlevel_ops *operations) {
    operations->getxattr = on_getxattr;
    operations->listxattr = on_listxattr;
    operations->setxattr = on_setxattr;
    operations->removexattr = on_removexattr;
}
