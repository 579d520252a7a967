/*
 * An adaptive radix tree over user keys, whose leaves hold each key's versions.
 *
 * A node records its absolute depth, so a chain of single children is skipped and a new branch can
 * go in above a node without changing it. Skipped bytes are read from a record, never copied.
 *
 * Every insert becomes visible through one release store. A reader on a node or leaf that has since
 * been outgrown still finds below it all that was there when the reader arrived.
 *
 * The tree may be as deep as its longest key, so nothing here recurses or keeps a stack. A position
 * remembers only its leaf's parent, and searches again from the root when it has used that up.
 */
#include <stdalign.h>

#include "base/prefix.h"
#include "mem/art_leaf.h"
#include "mem/art_node.h"
#include "mem/index.h"

struct art {
    struct index index;
    art_slot root;
};

static const void *root_of(const struct index *index) {
    return art_load(&((const struct art *)index)->root);
}

/* The bytes that all keys at or below `child` start with. */
static inline mt_slice shared_bytes(const void *child) {
    if (!art_is_node(child)) {
        return art_leaf_key(child);
    }
    const struct art_node *node = child;
    return (mt_slice){node->prefix, node->depth};
}

/* Puts a node in `slot` that parts what was there from the new record, at `depth`. */
static bool branch(struct arena *arena, art_slot *slot, const uint8_t *record, size_t depth) {
    const mt_slice key = lookup_key_user(record_key(record));
    struct art_node *node = art_node_new(arena, (mt_slice){key.data, depth});
    if (node == NULL) {
        return false;
    }
    /* A new node has room for both. */
    const void *old = art_load(slot);
    art_node_add(arena, node, art_label(shared_bytes(old), depth), old);
    art_node_add(arena, node, art_label(key, depth), art_leaf_of(record));
    art_publish(slot, node);
    return true;
}

static bool add_child(struct arena *arena, art_slot *slot, int label, const uint8_t *record) {
    struct art_node *node = art_writable(art_load(slot));
    const struct art_node *holder = art_node_add(arena, node, label, art_leaf_of(record));
    if (holder != NULL && holder != node) {
        art_publish(slot, holder);
    }
    return holder != NULL;
}

static bool art_insert(struct index *index, const uint8_t *record, const uint8_t **replaced) {
    const mt_slice key = lookup_key_user(record_key(record));
    art_slot *slot = &((struct art *)index)->root;
    const void *child = art_load(slot);
    if (child == NULL) {
        art_publish(slot, art_leaf_of(record));
        return true;
    }
    for (size_t matched = 0;; matched++) {
        const mt_slice shared = shared_bytes(child);
        matched = prefix_shared_size_from(key, shared, matched);
        if (matched < shared.size) {
            return branch(index->arena, slot, record, matched);
        }
        if (!art_is_node(child)) {
            return matched < key.size ? branch(index->arena, slot, record, matched)
                                      : art_leaf_add(index->arena, slot, record, replaced);
        }
        const int label = art_label(key, matched);
        const art_slot *below = art_node_slot(child, label);
        child = below == NULL ? NULL : art_load(below);
        if (child == NULL) {
            return add_child(index->arena, slot, label, record);
        }
        slot = art_writable(below);
    }
}

/* Ignores the skipped bytes on the way down: the comparison at the leaf covers them. */
static const uint8_t *art_find(const struct index *index, const struct lookup_key *key) {
    const mt_slice user_key = lookup_key_user(*key);
    const void *child = root_of(index);
    while (art_is_node(child)) {
        const struct art_node *node = child;
        child = art_node_child(node, art_label(user_key, node->depth));
    }
    if (child == NULL || !slice_equal(art_leaf_key(child), user_key)) {
        return NULL;
    }
    const size_t count = art_leaf_count_until(child, lookup_key_seq(*key));
    return count == 0 ? NULL : art_leaf_record(child, count - 1);
}

static void move_to_version(struct index_position *position, const void *leaf, size_t version) {
    position->leaf = leaf;
    position->version = version;
    position->record = art_leaf_record(leaf, version);
}

/* Moves to the first record met in `direction` at or below `child`, which may be NULL. The
 * position's node and label say where `child` hangs. */
static void enter(struct index_position *position, const void *child,
                  enum art_direction direction) {
    while (art_is_node(child)) {
        art_node_prefetch_children(child);
        position->node = child;
        position->label = direction == ART_FORWARD ? ART_LABEL_BEFORE_ALL : ART_LABEL_AFTER_ALL;
        child = art_node_neighbor(child, &position->label, direction);
    }
    if (child == NULL) {
        position->record = NULL;
    } else {
        move_to_version(position, child, direction == ART_FORWARD ? art_leaf_count(child) - 1 : 0);
    }
}

/* Enters the next child of the position's node. False if there is no node or no such child. */
static bool enter_neighbor(struct index_position *position, enum art_direction direction) {
    const bool found =
        position->node != NULL && art_node_has_neighbor(position->node, position->label, direction);
    enter(position, found ? art_node_neighbor(position->node, &position->label, direction) : NULL,
          direction);
    return found;
}

/* Moves to the newest version of `key` not after `seq`. If there is none, as always with number 0,
 * moves to the nearest other key in `direction`. */
static void search(const struct index *index, struct index_position *position, mt_slice key,
                   uint64_t seq, enum art_direction direction) {
    struct index_position turn = {0}; /* the deepest node passed that has a child further on */
    position->node = NULL;
    const void *child = root_of(index);
    for (size_t matched = 0; child != NULL; matched++) {
        const mt_slice shared = shared_bytes(child);
        matched = prefix_shared_size_from(key, shared, matched);
        const int label = art_label(key, matched);
        if (matched < shared.size || !art_is_node(child)) {
            const int order = art_label(shared, matched) - label;
            if (order * direction > 0) {
                enter(position, child, direction);
                return;
            }
            const size_t count = order == 0 && seq > 0 ? art_leaf_count_until(child, seq) : 0;
            if (count > 0) {
                move_to_version(position, child, count - 1);
                return;
            }
            break;
        }
        position->node = child;
        position->label = label;
        if (art_node_has_neighbor(child, label, direction)) {
            turn.node = child;
            turn.label = label;
        }
        child = art_node_child(child, label);
    }
    *position = turn;
    enter_neighbor(position, direction);
}

static void leave_leaf(const struct index *index, struct index_position *position,
                       enum art_direction direction) {
    const uint8_t *record = position->record;
    if (!enter_neighbor(position, direction)) {
        search(index, position, lookup_key_user(record_key(record)), 0, direction);
    }
}

static void art_first(const struct index *index, struct index_position *position) {
    position->node = NULL;
    enter(position, root_of(index), ART_FORWARD);
}

static void art_last(const struct index *index, struct index_position *position) {
    position->node = NULL;
    enter(position, root_of(index), ART_BACKWARD);
}

static void art_seek(const struct index *index, struct index_position *position,
                     const struct lookup_key *key) {
    search(index, position, lookup_key_user(*key), lookup_key_seq(*key), ART_FORWARD);
}

static void art_next(const struct index *index, struct index_position *position) {
    if (position->version > 0) {
        move_to_version(position, position->leaf, position->version - 1);
    } else {
        leave_leaf(index, position, ART_FORWARD);
    }
}

static void art_prev(const struct index *index, struct index_position *position) {
    if (position->version + 1 < art_leaf_count(position->leaf)) {
        move_to_version(position, position->leaf, position->version + 1);
    } else {
        leave_leaf(index, position, ART_BACKWARD);
    }
}

static const struct index_ops art_ops = {
    .insert = art_insert,
    .find = art_find,
    .first = art_first,
    .last = art_last,
    .seek = art_seek,
    .next = art_next,
    .prev = art_prev,
};

struct index *art_new(struct arena *arena) {
    struct art *art = arena_allocate(arena, sizeof *art, alignof(struct art));
    if (art == NULL) {
        return NULL;
    }
    *art = (struct art){.index = {&art_ops, arena}};
    return &art->index;
}
