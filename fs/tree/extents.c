/* A file's content as steps of a change. Extents never overlap, are never empty and never pass the
 * file's size. Cutting one shares what is left of it, so a write costs its own bytes. */
#include "tree/state.h"

/* An operation on the extents in [start, end), whose bytes go to `offset` if they are shared. */
struct range {
    struct tree_change *change;
    struct tree_inode *inode;
    uint64_t start, end;
    uint64_t offset;
};

static void count_extent(struct tree_inode *inode, uint64_t offset, uint64_t size) {
    inode->extent_count++;
    inode->data_bytes += size;
    inode->size = tree_max(inode->size, offset + size);
}

/* Puts the bytes [from, to) of an extent at `offset`. */
static int put_piece(const struct range *range, const struct tree_extent *extent, uint64_t from,
                     uint64_t to, uint64_t offset) {
    struct tree_key key;
    count_extent(range->inode, offset, to - from);
    return tree_change_put_part(range->change,
                                tree_key_extent(&key, range->inode->ino, offset + (to - from)),
                                extent->value, from - extent->start, to - from);
}

static int cut_extent(void *context, const struct tree_extent *extent) {
    const struct range *range = context;
    struct tree_inode *inode = range->inode;
    inode->extent_count--;
    inode->data_bytes -= extent->end - extent->start;
    if (extent->start < range->start) {
        put_piece(range, extent, extent->start, range->start, extent->start);
    }
    if (extent->end > range->end) {
        return put_piece(range, extent, range->end, extent->end, range->end);
    }
    struct tree_key key;
    return tree_change_delete_key(range->change, tree_key_extent(&key, inode->ino, extent->end));
}

int tree_change_cut(struct tree_change *change, struct tree_inode *inode, uint64_t start,
                    uint64_t end) {
    if (change->status != 0) {
        return change->status;
    }
    const uint64_t data_bytes = inode->data_bytes;
    if (tree_is_one_extent(inode) && start == 0 && end >= inode->size) {
        struct tree_key key;
        tree_change_delete_key(change, tree_key_extent(&key, inode->ino, inode->size));
        inode->extent_count = inode->data_bytes = 0;
    } else {
        struct range range = {.change = change, .inode = inode, .start = start, .end = end};
        tree_change_check(
            change, tree_walk_extents(change->tree, MT_NOW, inode, start, end, cut_extent, &range));
    }
    change->retired_bytes += data_bytes - inode->data_bytes;
    return change->status;
}

int tree_change_empty(struct tree_change *change, struct tree_inode *inode) {
    const int status = tree_change_cut(change, inode, 0, inode->size);
    inode->size = inode->data_bytes = inode->extent_count = 0;
    return status;
}

int tree_check_range(uint64_t offset, uint64_t size) {
    if (offset > TREE_FILE_SIZE_MAX || size > TREE_FILE_SIZE_MAX - offset) {
        return TREE_FAIL(-EFBIG, "a file may have at most %" PRIu64 " bytes", TREE_FILE_SIZE_MAX);
    }
    return 0;
}

int tree_change_add_data(struct tree_change *change, struct tree_inode *inode, uint64_t offset,
                         mt_slice data) {
    tree_change_check(change, tree_check_range(offset, data.size));
    for (size_t done = 0; done < data.size && change->status == 0;) {
        const mt_slice piece = {(const uint8_t *)data.data + done,
                                (size_t)tree_min(data.size - done, TREE_EXTENT_SIZE_MAX)};
        struct tree_key key;
        count_extent(inode, offset + done, piece.size);
        done += piece.size;
        tree_change_put_key(change, tree_key_extent(&key, inode->ino, offset + done), piece);
    }
    return change->status;
}

static int share_extent(void *context, const struct tree_extent *extent) {
    const struct range *range = context;
    const uint64_t from = tree_max(extent->start, range->start);
    const uint64_t to = tree_min(extent->end, range->end);
    return put_piece(range, extent, from, to, range->offset + (from - range->start));
}

int tree_change_share_range(struct tree_change *change, struct tree_inode *inode, uint64_t offset,
                            const struct tree_inode *source, const struct tree_source *from,
                            uint64_t size) {
    if (change->status != 0) {
        return change->status;
    }
    struct range range = {change, inode, from->offset, from->offset + size, offset};
    const int status = tree_walk_extents(change->tree, from->seq, source, range.start, range.end,
                                         share_extent, &range);
    inode->size = tree_max(inode->size, offset + size);
    return tree_change_check(change, status);
}

int tree_change_share_data(struct tree_change *change, struct tree_inode *inode, uint64_t seq,
                           const struct tree_inode *source) {
    const struct tree_source from = {seq, source->ino, 0};
    return tree_change_share_range(change, inode, 0, source, &from, source->size);
}
