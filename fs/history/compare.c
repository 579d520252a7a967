#include "history/compare.h"

#include <stdlib.h>
#include <string.h>

#include "tree/common.h"

/* The functions here return 0 for equal, DIFFERENT, or an error. */
enum { DIFFERENT = 1, CHUNK_SIZE = 64 * 1024 };

/* Goes through a's extents and the holes between them, and within each through b's. A hole is an
 * extent without a value. */
struct comparison {
    struct tree *tree;
    const struct history_node *a;
    const struct history_node *b;
    uint64_t read_left_bytes;
    uint64_t position;                  /* all before it is equal */
    const struct tree_extent *a_extent; /* holds `position` */
    uint8_t *chunks;                    /* two of them, allocated when first needed */
};

static const struct tree_extent hole = {0};

static int read_chunk(const struct tree_extent *extent, uint64_t offset, uint8_t *chunk,
                      size_t size) {
    if (extent->value == NULL) {
        memset(chunk, 0, size);
        return 0;
    }
    return mt_value_read(extent->value, (size_t)(offset - extent->start), chunk, size);
}

static int compare_bytes(struct comparison *comparison, const struct tree_extent *b_extent,
                         uint64_t end) {
    if (end - comparison->position > comparison->read_left_bytes) {
        return DIFFERENT;
    }
    comparison->read_left_bytes -= end - comparison->position;
    if (comparison->chunks == NULL) {
        comparison->chunks = malloc(2 * (size_t)CHUNK_SIZE);
    }
    if (comparison->chunks == NULL) {
        return tree_no_memory();
    }
    uint8_t *a_chunk = comparison->chunks;
    uint8_t *b_chunk = comparison->chunks + CHUNK_SIZE;
    int status = 0;
    for (uint64_t offset = comparison->position; status == 0 && offset < end;
         offset += CHUNK_SIZE) {
        const size_t size = (size_t)tree_min(end - offset, CHUNK_SIZE);
        status = read_chunk(comparison->a_extent, offset, a_chunk, size);
        if (status == 0) {
            status = read_chunk(b_extent, offset, b_chunk, size);
        }
        if (status == 0 && memcmp(a_chunk, b_chunk, size) != 0) {
            status = DIFFERENT;
        }
    }
    return status;
}

static bool known_equal(const struct comparison *comparison, const struct tree_extent *b_extent) {
    const struct tree_extent *a_extent = comparison->a_extent;
    if (a_extent->value == NULL || b_extent->value == NULL) {
        return a_extent->value == b_extent->value;
    }
    const bool same_version = comparison->a->inode.ino == comparison->b->inode.ino &&
                              mt_value_seq(a_extent->value) == mt_value_seq(b_extent->value);
    return a_extent->end == b_extent->end &&
           (same_version || mt_value_known_equal(a_extent->value, b_extent->value));
}

/* Moves the position to `end`, through one extent or hole on each side. */
static int advance(struct comparison *comparison, const struct tree_extent *b_extent,
                   uint64_t end) {
    if (end <= comparison->position) {
        return 0;
    }
    const int status =
        known_equal(comparison, b_extent) ? 0 : compare_bytes(comparison, b_extent, end);
    comparison->position = end;
    return status;
}

static int visit_b_extent(void *context, const struct tree_extent *extent) {
    struct comparison *comparison = context;
    const uint64_t a_end = comparison->a_extent->end;
    const int status = advance(comparison, &hole, extent->start);
    return status != 0 ? status : advance(comparison, extent, tree_min(extent->end, a_end));
}

static int cross(struct comparison *comparison, const struct tree_extent *a_extent) {
    if (a_extent->end <= comparison->position) {
        return 0;
    }
    comparison->a_extent = a_extent;
    int status = tree_walk_extents(comparison->tree, comparison->b->seq, &comparison->b->inode,
                                   comparison->position, a_extent->end, visit_b_extent, comparison);
    if (status == 0) {
        status = advance(comparison, &hole, a_extent->end);
    }
    comparison->a_extent = NULL;
    return status;
}

static int visit_a_extent(void *context, const struct tree_extent *extent) {
    const int status = cross(context, &(struct tree_extent){.end = extent->start});
    return status != 0 ? status : cross(context, extent);
}

static int compare_content(struct comparison *comparison) {
    const struct tree_inode *a = &comparison->a->inode;
    const struct tree_inode *b = &comparison->b->inode;
    if (S_ISDIR(a->mode)) {
        return 0;
    }
    if (a->size != b->size || a->rdev != b->rdev) {
        return DIFFERENT;
    }
    const int status = tree_walk_extents(comparison->tree, comparison->a->seq, a, 0, a->size,
                                         visit_a_extent, comparison);
    return status != 0 ? status : cross(comparison, &(struct tree_extent){.end = a->size});
}

static int compare_values(mt_value *a, mt_value *b) {
    if (mt_value_size(a) != mt_value_size(b)) {
        return DIFFERENT;
    }
    mt_slice a_bytes;
    mt_slice b_bytes;
    int status = mt_value_bytes(a, &a_bytes);
    if (status == 0) {
        status = mt_value_bytes(b, &b_bytes);
    }
    return status != 0 ? status
                       : a_bytes.size > 0 && memcmp(a_bytes.data, b_bytes.data, a_bytes.size) != 0;
}

static int visit_a_xattr(void *context, const char *name, mt_value *a_value) {
    const struct comparison *comparison = context;
    struct tree_key key;
    mt_value *b_value = NULL;
    int status = mt_get_live(tree_db(comparison->tree), comparison->b->seq,
                             tree_key_xattr(&key, comparison->b->inode.ino, name), &b_value);
    if (status >= 0) {
        status = status == MT_FOUND ? compare_values(a_value, b_value) : DIFFERENT;
    }
    mt_value_free(b_value);
    return status;
}

static int compare_xattrs(struct comparison *comparison) {
    const struct history_node *a = comparison->a;
    if (a->inode.xattr_count != comparison->b->inode.xattr_count) {
        return DIFFERENT;
    }
    return tree_walk_xattrs(comparison->tree, a->seq, &a->inode, visit_a_xattr, comparison);
}

int history_compare(struct tree *tree, const struct history_node *a, const struct history_node *b,
                    uint64_t read_limit_bytes, unsigned *changed) {
    *changed = 0;
    if (a->inode.ino == b->inode.ino && a->version == b->version) {
        return 0;
    }
    struct comparison comparison = {tree, a, b, read_limit_bytes, 0, NULL, NULL};
    const int content = compare_content(&comparison);
    free(comparison.chunks);
    const int xattrs = content < 0 ? content : compare_xattrs(&comparison);
    if (xattrs < 0) {
        return xattrs;
    }
    const bool same_owner = a->inode.uid == b->inode.uid && a->inode.gid == b->inode.gid;
    *changed = (content == DIFFERENT ? HISTORY_CHANGED_CONTENT : 0U) |
               (a->inode.mode != b->inode.mode ? HISTORY_CHANGED_MODE : 0U) |
               (same_owner ? 0U : HISTORY_CHANGED_OWNER) |
               (xattrs == DIFFERENT ? HISTORY_CHANGED_XATTRS : 0U);
    return 0;
}
