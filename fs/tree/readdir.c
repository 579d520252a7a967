/*
 * Listing a directory, with offsets that need no memory.
 *
 * Names sort by hash. A name's position is the top 54 bits of its hash, then 8 bits of rank among
 * the names that share them, so it does not move when other names come and go. (Should two names
 * ever share those bits, removing the first during a listing can hide the second from it.)
 */
#include "tree/read.h"
#include "tree/state.h"

enum {
    RANK_BITS = 8,
    RANK_MAX = (1 << RANK_BITS) - 1,
    HASH_BITS_DROPPED = RANK_BITS + 2,
    DOT_COUNT = 2 /* "." and ".." come before position 0 */
};

#define POSITION_END (UINT64_C(1) << 62)

struct listing {
    struct tree *tree;
    uint64_t seq; /* as the caller gave it */
    bool with_inodes;
    tree_dirent_fn *visit;
    void *context;
    uint64_t first_position;
    uint64_t last_position; /* of the name before, or POSITION_END */
};

static uint64_t next_position(struct listing *listing, uint64_t hash) {
    const uint64_t group = hash >> HASH_BITS_DROPPED;
    const uint64_t last = listing->last_position;
    listing->last_position =
        last >> RANK_BITS == group ? last + ((last & RANK_MAX) != RANK_MAX) : group << RANK_BITS;
    return listing->last_position;
}

static int list_name(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    struct listing *listing = context;
    struct tree_key_parts parts;
    struct tree_inode inode;
    int status = tree_key_decode(key, &parts);
    if (status != 0) {
        return status;
    }
    const uint64_t position = next_position(listing, parts.hash);
    if (position < listing->first_position) {
        return 0;
    }
    struct tree_dirent dirent = {.name = parts.name, .next_offset = DOT_COUNT + position + 1};
    status = tree_value_entry(value, &dirent.entry);
    if (status != 0) {
        return status;
    }
    /* A name whose inode is damaged or has just gone is listed all the same, without it. */
    if (listing->with_inodes &&
        tree_get_shown(listing->tree, listing->seq, dirent.entry.ino, &inode) == 0) {
        dirent.inode = &inode;
    }
    return listing->visit(listing->context, &dirent);
}

static int list_dots(const struct listing *listing, const struct tree_inode *directory,
                     uint64_t offset) {
    const uint64_t parent = directory->ino == TREE_ROOT ? TREE_ROOT : directory->link.parent;
    const struct tree_dirent dots[DOT_COUNT] = {{".", {directory->ino, S_IFDIR}, 1, NULL},
                                                {"..", {parent, S_IFDIR}, 2, NULL}};
    int status = 0;
    for (; offset < DOT_COUNT && status == 0; offset++) {
        status = listing->visit(listing->context, &dots[offset]);
    }
    return status;
}

static int list(struct listing *listing, const struct tree_view *view, uint64_t offset) {
    const struct tree_inode *directory = &view->inode;
    if (!S_ISDIR(directory->mode) || directory->nlink == 0) {
        const int code = S_ISDIR(directory->mode) ? -ENOENT : -ENOTDIR;
        return TREE_FAIL(code, "there is no directory with inode %" PRIu64, directory->ino);
    }
    const int status = list_dots(listing, directory, offset);
    listing->first_position = tree_max(offset, DOT_COUNT) - DOT_COUNT;
    if (status != 0 || directory->entry_count == 0 || listing->first_position >= POSITION_END) {
        return status;
    }
    struct tree_key lower;
    struct tree_key upper;
    const uint64_t hash = listing->first_position >> RANK_BITS << HASH_BITS_DROPPED;
    return tree_walk_range(
        listing->tree, view->seq, 0, tree_key_name_from(&lower, directory->ino, hash),
        tree_key_prefix(&upper, TREE_KEY_NAME, directory->ino + 1), list_name, listing);
}

int tree_readdir(struct tree *tree, uint64_t seq, uint64_t ino, uint64_t offset, bool with_inodes,
                 tree_dirent_fn *visit, void *context) {
    struct listing listing = {tree, seq, with_inodes, visit, context, 0, POSITION_END};
    struct tree_view view;
    int status = tree_view_open(&view, tree, seq, ino);
    if (status == 0) {
        status = list(&listing, &view, offset);
    }
    tree_view_close(&view);
    return status < 0 ? status : 0;
}
