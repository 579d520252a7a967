/* Changes to content through an open file. */
#include <fcntl.h>

#include "tree/state.h"

enum { COPY_SIZE_MAX = 1 << 30 };

int tree_check_regular(const struct tree_inode *inode) {
    if (S_ISREG(inode->mode)) {
        return 0;
    }
    const int code = S_ISDIR(inode->mode) ? -EISDIR : -EINVAL;
    return TREE_FAIL(code, "inode %" PRIu64 " is not a regular file", inode->ino);
}

static int enter(struct tree_change *change, struct tree_file *file,
                 const struct tree_actor *actor) {
    if (!file->writable) {
        return TREE_FAIL(-EBADF, "inode %" PRIu64 " is not open for writing", file->ino);
    }
    const int status = tree_change_enter(change, file->tree, actor, TREE_OP_WRITE);
    change->file = file;
    return status;
}

static int put_touched(struct tree_change *change, struct tree_inode *inode) {
    tree_change_touch(change, inode);
    return tree_change_put(change, inode);
}

static int write_data(struct tree_change *change, bool appends, uint64_t *offset, mt_slice data) {
    struct tree_inode inode;
    int status = tree_change_load_content(change, change->file->ino, &inode);
    if (status == 0) {
        *offset = appends ? inode.size : *offset;
        status = tree_check_range(*offset, data.size);
    }
    if (status != 0) {
        return status;
    }
    tree_change_cut(change, &inode, *offset, *offset + data.size);
    tree_change_add_data(change, &inode, *offset, data);
    return put_touched(change, &inode);
}

static int write_change(struct tree_file *file, const struct tree_actor *actor, bool appends,
                        uint64_t *offset, mt_slice data) {
    struct tree_change change;
    const int status = enter(&change, file, actor);
    if (status != 0) {
        return status;
    }
    return tree_change_leave(&change,
                             data.size == 0 ? 0 : write_data(&change, appends, offset, data));
}

int tree_write(struct tree_file *file, const struct tree_actor *actor, uint64_t offset,
               mt_slice data) {
    return write_change(file, actor, false, &offset, data);
}

int tree_append(struct tree_file *file, const struct tree_actor *actor, uint64_t *offset,
                mt_slice data) {
    return write_change(file, actor, true, offset, data);
}

static int check_allocation(int mode, uint64_t offset, uint64_t size) {
    const int action = mode & ~FALLOC_FL_KEEP_SIZE;
    if (action != 0 && action != FALLOC_FL_ZERO_RANGE &&
        mode != (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)) {
        return TREE_FAIL(-EOPNOTSUPP, "fallocate mode %#x is not supported", (unsigned)mode);
    }
    if (size == 0) {
        return TREE_FAIL(-EINVAL, "fallocate needs a range of at least one byte");
    }
    return tree_check_range(offset, size);
}

static int check_room(struct tree *tree, const struct tree_inode *inode, uint64_t size) {
    mt_stats stats;
    const int status = tree_measure_disk(tree, &stats);
    if (status == 0 && size > inode->data_bytes && size - inode->data_bytes > stats.free_bytes) {
        return TREE_FAIL(-ENOSPC, "the disk has no room for %" PRIu64 " bytes", size);
    }
    return status;
}

static int allocate(struct tree_change *change, int mode, uint64_t offset, uint64_t size) {
    struct tree_inode inode;
    int status = check_allocation(mode, offset, size);
    change->batch_flags = (mode & FALLOC_FL_PUNCH_HOLE) != 0 ? MT_BATCH_USE_RESERVE : 0;
    if (status == 0) {
        status = tree_change_load_content(change, change->file->ino, &inode);
    }
    if (status == 0) {
        status = (mode & ~FALLOC_FL_KEEP_SIZE) == 0
                     ? check_room(change->tree, &inode, size)
                     : tree_change_cut(change, &inode, offset, offset + size);
    }
    if (status != 0) {
        return status;
    }
    if ((mode & FALLOC_FL_KEEP_SIZE) == 0) {
        inode.size = tree_max(inode.size, offset + size);
    }
    return put_touched(change, &inode);
}

int tree_fallocate(struct tree_file *file, const struct tree_actor *actor, int mode,
                   uint64_t offset, uint64_t size) {
    struct tree_change change;
    const int status = enter(&change, file, actor);
    return status != 0 ? status : tree_change_leave(&change, allocate(&change, mode, offset, size));
}

/* Lowers `*size` to what the source has. */
static int copy_range(struct tree_change *change, uint64_t offset, const struct tree_view *source,
                      uint64_t source_offset, uint64_t *size) {
    const uint64_t source_size = source->inode.size;
    struct tree_inode inode;
    int status = tree_check_regular(&source->inode);
    *size = tree_min(*size, source_size - tree_min(source_offset, source_size));
    if (status != 0 || *size == 0) {
        return status;
    }
    status = tree_check_range(offset, *size);
    if (status == 0) {
        status = tree_change_load_content(change, change->file->ino, &inode);
    }
    if (status != 0) {
        return status;
    }
    /* The source is read as it was before the change, so the two ranges may even overlap. */
    const struct tree_source from = {source->seq, source->inode.ino, source_offset};
    tree_change_cut(change, &inode, offset, offset + *size);
    tree_change_share_range(change, &inode, offset, &source->inode, &from, *size);
    return put_touched(change, &inode);
}

ssize_t tree_copy_range(struct tree_file *file, const struct tree_actor *actor, uint64_t offset,
                        const struct tree_source *source, uint64_t size) {
    struct tree_change change;
    struct tree_view view;
    int status = enter(&change, file, actor);
    if (status != 0) {
        return status;
    }
    size = tree_min(size, COPY_SIZE_MAX);
    status = tree_view_open(&view, file->tree, source->seq, source->ino);
    if (status == 0) {
        status = copy_range(&change, offset, &view, source->offset, &size);
    }
    status = tree_change_leave(&change, status);
    tree_view_close(&view);
    return status != 0 ? status : (ssize_t)size;
}
