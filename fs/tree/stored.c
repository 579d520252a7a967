#include "tree/stored.h"

#include "tree/state.h"

int tree_value_inode(mt_value *value, uint64_t ino, struct tree_inode *inode) {
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    return status != 0 ? status : tree_inode_decode(bytes, ino, inode);
}

int tree_value_entry(mt_value *value, struct tree_entry *entry) {
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    return status != 0 ? status : tree_entry_decode(bytes, entry);
}

int tree_value_record(mt_value *value, struct tree_record *record) {
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    return status != 0 ? status : tree_record_decode(bytes, mt_value_seq(value), record);
}

int tree_value_extent(mt_value *value, uint64_t ino, uint64_t end, struct tree_extent *extent) {
    const uint64_t size = mt_value_size(value);
    if (size == 0 || size > TREE_EXTENT_SIZE_MAX || size > end) {
        return TREE_FAIL(
            -EIO, "inode %" PRIu64 " has an extent of %" PRIu64 " bytes that ends at %" PRIu64, ino,
            size, end);
    }
    *extent = (struct tree_extent){end - size, end, value};
    return 0;
}

int tree_get_inode(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_inode *inode) {
    struct tree_key key;
    mt_value *value;
    int status = mt_get_live(tree->db, seq, tree_key_inode(&key, ino), &value);
    if (status == MT_FOUND) {
        status = tree_value_inode(value, ino, inode);
        mt_value_free(value);
    } else if (status == MT_ABSENT && ino == TREE_ROOT) {
        *inode = tree->implied_root;
    } else if (status == MT_ABSENT) {
        status = TREE_FAIL(-ENOENT, "there is no inode %" PRIu64, ino);
    }
    return status;
}

int tree_get_entry(struct tree *tree, uint64_t seq, uint64_t parent, const char *name,
                   struct tree_entry *entry) {
    const mt_slice text = tree_text_slice(name);
    if (text.size > TREE_NAME_MAX) {
        return tree_name_check(text);
    }
    struct tree_key key;
    mt_value *value;
    int status = mt_get_live(tree->db, seq, tree_key_name(&key, parent, name), &value);
    if (status == MT_FOUND) {
        status = tree_value_entry(value, entry);
        mt_value_free(value);
    } else if (status == MT_ABSENT) {
        status = TREE_FAIL(-ENOENT, "%s: no such file or directory", name);
    }
    return status;
}

int tree_get_record(struct tree *tree, uint64_t seq, struct tree_record *record) {
    struct tree_key key;
    mt_value *value;
    int status = mt_get_live(tree->db, seq, tree_key_journal(&key), &value);
    if (status < 0) {
        return status;
    }
    if (status == MT_ABSENT && (seq == 0 || seq == MT_NOW)) {
        return TREE_FAIL(-ENOENT, "number 0 is the empty tree, and no change");
    }
    if (status == MT_ABSENT || (seq != MT_NOW && mt_value_seq(value) != seq)) {
        status = TREE_FAIL(-EIO, "change %" PRIu64 " has no journal record", seq);
    } else {
        status = tree_value_record(value, record);
    }
    mt_value_free(value);
    return status;
}

int tree_walk_range(struct tree *tree, uint64_t seq, unsigned flags, mt_slice lower, mt_slice upper,
                    tree_key_fn *visit, void *context) {
    mt_iter *iter;
    int status = mt_iter_open(tree->db, seq, flags, &lower, &upper, &iter);
    if (status != 0) {
        return status;
    }
    for (status = mt_iter_first(iter); status > 0; status = mt_iter_next(iter)) {
        status = visit(context, mt_iter_key(iter), mt_iter_seq(iter), mt_iter_value(iter));
        if (status != 0) {
            break;
        }
    }
    mt_iter_close(iter);
    return status;
}

int tree_walk_versions(struct tree *tree, uint64_t seq, mt_slice key, tree_key_fn *visit,
                       void *context) {
    uint8_t after[TREE_KEY_SIZE_MAX + 1];
    if (key.size > TREE_KEY_SIZE_MAX) {
        return TREE_FAIL(-EINVAL, "a key of %zu bytes is not one of the tree's", key.size);
    }
    memcpy(after, key.data, key.size);
    after[key.size] = 0;
    return tree_walk_range(tree, seq, MT_ITER_VERSIONS, key, (mt_slice){after, key.size + 1}, visit,
                           context);
}

int tree_walk_kind(struct tree *tree, uint64_t seq, enum tree_key_kind kind, uint64_t ino,
                   tree_key_fn *visit, void *context) {
    struct tree_key lower;
    struct tree_key upper;
    return tree_walk_range(tree, seq, 0, tree_key_prefix(&lower, kind, ino),
                           tree_key_prefix(&upper, kind, ino + 1), visit, context);
}

/* A walk over names, links or xattrs, with the visitor for that kind. */
struct named_walk {
    union {
        tree_entry_fn *entry;
        tree_link_fn *link;
        tree_xattr_fn *xattr;
    };
    void *context;
};

static int visit_named(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    const struct named_walk *walk = context;
    struct tree_key_parts parts;
    int status = tree_key_decode(key, &parts);
    if (status != 0) {
        return status;
    }
    if (parts.kind == TREE_KEY_LINK) {
        return walk->link(walk->context, parts.parent, parts.name);
    }
    if (parts.kind == TREE_KEY_XATTR) {
        return walk->xattr(walk->context, parts.name, value);
    }
    struct tree_entry entry;
    status = tree_value_entry(value, &entry);
    return status != 0 ? status : walk->entry(walk->context, parts.name, &entry);
}

int tree_walk_entries(struct tree *tree, uint64_t seq, uint64_t ino, tree_entry_fn *visit,
                      void *context) {
    struct named_walk walk = {.entry = visit, .context = context};
    return tree_walk_kind(tree, seq, TREE_KEY_NAME, ino, visit_named, &walk);
}

int tree_walk_links(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                    tree_link_fn *visit, void *context) {
    /* Copied, because the visitor may unlink the names from this very inode. */
    const struct tree_link own = inode->link;
    const bool has_more = !S_ISDIR(inode->mode) && inode->nlink > (own.parent != 0);
    const int status = own.parent != 0 ? visit(context, own.parent, own.name) : 0;
    if (status != 0 || !has_more) {
        return status;
    }
    struct named_walk walk = {.link = visit, .context = context};
    return tree_walk_kind(tree, seq, TREE_KEY_LINK, inode->ino, visit_named, &walk);
}

int tree_walk_xattrs(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                     tree_xattr_fn *visit, void *context) {
    if (inode->xattr_count == 0) {
        return 0;
    }
    struct named_walk walk = {.xattr = visit, .context = context};
    return tree_walk_kind(tree, seq, TREE_KEY_XATTR, inode->ino, visit_named, &walk);
}

bool tree_is_one_extent(const struct tree_inode *inode) {
    return inode->extent_count == 1 && inode->data_bytes == inode->size;
}

struct extent_walk {
    uint64_t ino, start, end;
    tree_extent_fn *visit;
    void *context;
    bool finished;
    int result;
};

/* Tries for one extent that ends at `guess` and covers the range. A get costs a fraction of an
 * iterator, and finds a small file's content or a page that is written over again. */
static int guess_extent(struct tree *tree, uint64_t seq, struct extent_walk *walk, uint64_t guess) {
    struct tree_key key;
    mt_value *value;
    int status = mt_get_live(tree->db, seq, tree_key_extent(&key, walk->ino, guess), &value);
    if (status != MT_FOUND) {
        return status;
    }
    struct tree_extent extent;
    status = tree_value_extent(value, walk->ino, guess, &extent);
    if (status == 0 && extent.start <= walk->start) {
        walk->finished = true;
        walk->result = walk->visit(walk->context, &extent);
    }
    mt_value_free(value);
    return status;
}

static int visit_extent(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    struct extent_walk *walk = context;
    struct tree_key_parts parts;
    struct tree_extent extent;
    int status = tree_key_decode(key, &parts);
    if (status == 0) {
        status = tree_value_extent(value, walk->ino, parts.end, &extent);
    }
    if (status != 0) {
        return status;
    }
    if (extent.start < walk->end) {
        walk->result = walk->visit(walk->context, &extent);
    }
    return walk->result != 0 || extent.end >= walk->end;
}

int tree_walk_extents(struct tree *tree, uint64_t seq, const struct tree_inode *inode,
                      uint64_t start, uint64_t end, tree_extent_fn *visit, void *context) {
    struct extent_walk walk = {.ino = inode->ino,
                               .start = start,
                               .end = tree_min(end, inode->size),
                               .visit = visit,
                               .context = context};
    if (inode->extent_count == 0 || start >= walk.end) {
        return 0;
    }
    int status = 0;
    if (walk.end - start <= TREE_EXTENT_SIZE_MAX) {
        status = guess_extent(tree, seq, &walk, tree_is_one_extent(inode) ? inode->size : walk.end);
    }
    if (status == 0 && !walk.finished) {
        struct tree_key lower;
        struct tree_key upper;
        const uint64_t last_end = tree_min(walk.end - 1 + TREE_EXTENT_SIZE_MAX, inode->size);
        status =
            tree_walk_range(tree, seq, 0, tree_key_extent(&lower, walk.ino, start + 1),
                            tree_key_extent(&upper, walk.ino, last_end + 1), visit_extent, &walk);
    }
    return status < 0 ? status : walk.result;
}
