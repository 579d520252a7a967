/* Attributes and content, at any number. At the present, a pending truncation is looked for before
 * the store is read (truncation.c). */
#include "tree/read.h"

#include <unistd.h>

#include "tree/state.h"

int tree_get_shown(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode) {
    if (seq == MT_NOW && tree_truncation_peek(tree, ino, inode)) {
        return 0;
    }
    return tree_get_inode(tree, seq, ino, inode);
}

int tree_dangling_name(const char *name, uint64_t ino) {
    return TREE_FAIL(-EIO, "the name %s means inode %" PRIu64 ", which is missing", name, ino);
}

int tree_lookup(struct tree *tree, uint64_t seq, uint64_t parent, const char *name,
                struct tree_inode *inode) {
    /* Between the two reads the name may be removed or replaced; then look again. */
    for (uint64_t missing = 0;;) {
        struct tree_entry entry;
        int status = tree_get_entry(tree, seq, parent, name, &entry);
        if (status != 0) {
            return status;
        }
        if (entry.ino == missing) {
            return tree_dangling_name(name, missing);
        }
        status = tree_get_shown(tree, seq, entry.ino, inode);
        if (status != -ENOENT) {
            return status;
        }
        missing = entry.ino;
    }
}

static int view_at(struct tree_view *view, struct tree *tree, uint64_t seq, uint64_t ino) {
    tree_view_close(view);
    const int status = mt_snapshot_open(tree->db, seq, &view->snapshot);
    if (status != 0) {
        return status;
    }
    view->seq = mt_snapshot_seq(view->snapshot);
    return tree_get_inode(tree, view->seq, ino, &view->inode);
}

static int take_seq(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)key;
    (void)value;
    *(uint64_t *)context = seq;
    return 1;
}

/* Views an inode at the number before the one that deleted it. */
static int view_deleted(struct tree_view *view, struct tree *tree, uint64_t ino) {
    struct tree_key key;
    uint64_t deleted_at = 0;
    int status = tree_walk_versions(tree, MT_NOW, tree_key_inode(&key, ino), take_seq, &deleted_at);
    if (status > 0) {
        status = view_at(view, tree, deleted_at - 1, ino);
    }
    if (status == -ESTALE || (status == 0 && deleted_at == 0)) {
        return TREE_FAIL(-ENOENT, "there is no inode %" PRIu64, ino);
    }
    view->inode.nlink = 0;
    tree_link_set(&view->inode.link, 0, "");
    return status;
}

int tree_view_open(struct tree_view *view, struct tree *tree, uint64_t seq, uint64_t ino) {
    view->snapshot = NULL;
    view->seq = seq;
    if (seq == MT_NOW && tree_truncation_peek(tree, ino, &view->inode)) {
        return 0;
    }
    const int status = view_at(view, tree, seq, ino);
    return status == -ENOENT && seq == MT_NOW ? view_deleted(view, tree, ino) : status;
}

void tree_view_close(struct tree_view *view) {
    mt_snapshot_close(view->snapshot);
    view->snapshot = NULL;
}

int tree_getattr(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode) {
    int status = tree_get_shown(tree, seq, ino, inode);
    if (status == -ENOENT && seq == MT_NOW) {
        struct tree_view view = {0};
        status = view_deleted(&view, tree, ino);
        *inode = view.inode;
        tree_view_close(&view);
    }
    return status;
}

/* The buffer stands for [start, end) of a file, and is filled up to `filled`. */
struct reading {
    uint8_t *buffer;
    uint64_t start, filled, end;
};

static void fill_hole(struct reading *reading, uint64_t end) {
    if (end > reading->filled) {
        memset(reading->buffer + (reading->filled - reading->start), 0, end - reading->filled);
        reading->filled = end;
    }
}

static int read_extent(void *context, const struct tree_extent *extent) {
    struct reading *reading = context;
    if (extent->start < reading->filled && reading->filled > reading->start) {
        return TREE_FAIL(-EIO, "two extents hold byte %" PRIu64 " of a file", extent->start);
    }
    fill_hole(reading, extent->start);
    const uint64_t from = reading->filled;
    reading->filled = tree_min(extent->end, reading->end);
    return mt_value_read(extent->value, from - extent->start,
                         reading->buffer + (from - reading->start), reading->filled - from);
}

static ssize_t read_content(struct tree *tree, const struct tree_view *view, uint64_t offset,
                            void *buffer, size_t size) {
    if (offset >= view->inode.size) {
        return 0;
    }
    struct reading reading = {buffer, offset, offset,
                              offset + tree_min(size, view->inode.size - offset)};
    const int status = tree_walk_extents(tree, view->seq, &view->inode, offset, reading.end,
                                         read_extent, &reading);
    if (status != 0) {
        return status;
    }
    fill_hole(&reading, reading.end);
    return (ssize_t)(reading.end - offset);
}

static int view_regular(struct tree_view *view, struct tree *tree, uint64_t seq, uint64_t ino) {
    const int status = tree_view_open(view, tree, seq, ino);
    return status != 0 ? status : tree_check_regular(&view->inode);
}

ssize_t tree_read(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, void *buffer,
                  size_t size) {
    struct tree_view view;
    ssize_t result = view_regular(&view, tree, seq, ino);
    if (result == 0) {
        result = read_content(tree, &view, offset, buffer, size);
    }
    tree_view_close(&view);
    return result;
}

int tree_readlink(struct tree *tree, uint64_t seq, uint64_t ino, char target[TREE_TARGET_MAX + 1]) {
    struct tree_view view;
    ssize_t size = tree_view_open(&view, tree, seq, ino);
    if (size == 0) {
        size = S_ISLNK(view.inode.mode)
                   ? read_content(tree, &view, 0, target, TREE_TARGET_MAX)
                   : TREE_FAIL(-EINVAL, "inode %" PRIu64 " is not a symbolic link", ino);
    }
    tree_view_close(&view);
    if (size < 0) {
        return (int)size;
    }
    target[size] = '\0';
    return 0;
}

static int find_data(void *context, const struct tree_extent *extent) {
    uint64_t *offset = context;
    *offset = tree_max(*offset, extent->start);
    return 1;
}

static int find_hole(void *context, const struct tree_extent *extent) {
    uint64_t *offset = context;
    if (extent->start > *offset) {
        return 1;
    }
    *offset = extent->end;
    return 0;
}

static int64_t seek(struct tree *tree, const struct tree_view *view, uint64_t offset, int whence) {
    const struct tree_inode *inode = &view->inode;
    if (offset < inode->size && inode->data_bytes == inode->size) {
        return (int64_t)(whence == SEEK_DATA ? offset : inode->size);
    }
    const int status = tree_walk_extents(tree, view->seq, inode, offset, inode->size,
                                         whence == SEEK_DATA ? find_data : find_hole, &offset);
    return status < 0 ? status : status == 0 && whence == SEEK_DATA ? -ENXIO : (int64_t)offset;
}

int64_t tree_seek(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, int whence) {
    if (whence != SEEK_DATA && whence != SEEK_HOLE) {
        return TREE_FAIL(-EINVAL, "only data and holes can be sought");
    }
    struct tree_view view;
    int64_t result = view_regular(&view, tree, seq, ino);
    if (result == 0) {
        result = offset < view.inode.size ? seek(tree, &view, offset, whence) : -ENXIO;
    }
    tree_view_close(&view);
    return result == -ENXIO ? TREE_FAIL(-ENXIO, "nothing lies past byte %" PRIu64, offset) : result;
}
