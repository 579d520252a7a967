/* Handlers that list directories. Offsets need no state, so directories are never opened, and the
 * kernel then caches every listing. */
#include <stdlib.h>

#include "fuse/hidden.h"
#include "fuse/invalidate.h"
#include "fuse/request.h"
#include "tree/read.h"

struct listing {
    fuse_req_t request;
    struct node directory;
    uint64_t offset_shift; /* from the tree's offsets to the kernel's */
    char *bytes;
    size_t size, capacity;
};

static bool fits(const struct listing *listing, const char *name) {
    const size_t size = fuse_add_direntry_plus(listing->request, NULL, 0, name, NULL, 0);
    return size <= listing->capacity - listing->size;
}

static void append(struct listing *listing, const char *name, const struct fuse_entry_param *entry,
                   uint64_t next_offset) {
    listing->size +=
        fuse_add_direntry_plus(listing->request, listing->bytes + listing->size,
                               listing->capacity - listing->size, name, entry, (off_t)next_offset);
}

/* An entry without a node is only a name, and counts as no lookup. */
static struct fuse_entry_param bare_entry(ino_t serial, mode_t type) {
    return (struct fuse_entry_param){.attr = {.st_ino = serial, .st_mode = type}};
}

static int add_hidden(void *context, const struct hidden_dirent *dirent) {
    if (!fits(context, dirent->name)) {
        return 1;
    }
    const struct fuse_entry_param entry = bare_entry(dirent->serial, dirent->type);
    append(context, dirent->name, &entry, dirent->next_offset);
    return 0;
}

static int add_from_tree(void *context, const struct tree_dirent *dirent) {
    struct listing *listing = context;
    if (!fits(listing, dirent->name)) {
        return 1;
    }
    struct fuse_entry_param entry =
        bare_entry(node_serial(&listing->directory, dirent->entry.ino), dirent->entry.type);
    if (dirent->inode != NULL) {
        const int status = node_entry_of_child(request_session(listing->request),
                                               &listing->directory, dirent->inode, &entry);
        if (status < 0) {
            return status;
        }
    }
    append(listing, dirent->name, &entry, dirent->next_offset + listing->offset_shift);
    return 0;
}

static int list_tree(struct session *session, struct listing *listing, uint64_t offset) {
    const struct node *directory = &listing->directory;
    if (directory->id == FUSE_ROOT_ID && session->settings.show_hidden) {
        const int status = hidden_list(session, directory, offset, add_hidden, listing);
        if (status != 0) {
            return status;
        }
        listing->offset_shift = HIDDEN_ROOT_OFFSETS;
        offset = offset < HIDDEN_ROOT_OFFSETS ? 0 : offset - HIDDEN_ROOT_OFFSETS;
    }
    return tree_readdir(session->tree, directory->seq, directory->ino, offset, true, add_from_tree,
                        listing);
}

static int list(struct session *session, struct listing *listing, uint64_t offset) {
    if (listing->directory.kind == NODE_TREE) {
        return list_tree(session, listing, offset);
    }
    const int status = hidden_list(session, &listing->directory, offset, add_hidden, listing);
    if (listing->directory.kind == NODE_SNAPSHOTS && listing->size == 0) {
        /* This empty reply completes the kernel's copy, which the next save would make stale. With
         * its pages gone, the kernel starts afresh each time. */
        invalidate_listing(session, NODE_ID_SNAPSHOTS);
    }
    return status;
}

static void on_readdirplus(fuse_req_t request, fuse_ino_t id, size_t capacity, off_t offset,
                           struct fuse_file_info *info) {
    (void)info;
    struct listing listing = {.request = request, .bytes = malloc(capacity), .capacity = capacity};
    int status = listing.bytes == NULL ? -ENOMEM : request_node(request, id, &listing.directory);
    if (status == 0) {
        status = list(request_session(request), &listing, (uint64_t)offset);
    }
    /* Entries already made count as lookups, so they go out; the next call meets the error. */
    reply_bytes(request, status < 0 && listing.size == 0 ? status : (ssize_t)listing.size,
                listing.bytes);
    free(listing.bytes);
}

static void on_opendir(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info) {
    (void)id;
    (void)(request_session(request)->can_skip_opendir ? fuse_reply_err(request, ENOSYS)
                                                      : fuse_reply_open(request, info));
}

void listing_register(struct fuse_lowlevel_ops *operations) {
    operations->opendir = on_opendir;
    operations->readdirplus = on_readdirplus;
}
