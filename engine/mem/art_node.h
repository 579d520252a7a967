/*
 * The radix tree's inner nodes, with room for 4, 16, 48 or 256 children.
 *
 * All keys below a node share their first `depth` bytes, and the next byte is the label of the
 * child to follow. A key that ends at `depth` has a label of its own, before all bytes, so keys
 * need no terminator and may hold any byte.
 *
 * Children are only added, and never move inside a node: the small kinds keep their labels in order
 * of arrival. A full node is copied to the next kind and then never changes again.
 */
#ifndef MEM_ART_NODE_H
#define MEM_ART_NODE_H

#include "base/slice.h"
#include "mem/arena.h"
#include "mem/art_child.h"

enum {
    ART_LABEL_BEFORE_ALL = -2,
    ART_LABEL_KEY_END = -1,
    ART_LABEL_AFTER_ALL = UINT8_MAX + 1,
    ART_LABELS_PER_WORD = sizeof(uint64_t),
};

enum art_direction { ART_BACKWARD = -1, ART_FORWARD = 1 };

struct art_node {
    uint8_t kind;
    _Atomic uint8_t count;           /* children under a byte; unused in the largest kind */
    _Atomic uint8_t lowest, highest; /* of those bytes; stored after the child is */
    uint32_t depth;
    const uint8_t *prefix; /* the shared bytes, inside the key of some record below */
    art_slot key_end;
};

/* Labels are packed into words, so that one atomic load and some arithmetic searches eight. */
struct art_node4 {
    struct art_node node;
    _Atomic uint64_t labels[1];
    art_slot children[4];
};

struct art_node16 {
    struct art_node node;
    _Atomic uint64_t labels[2];
    art_slot children[16];
};

struct art_node48 {
    struct art_node node;
    _Atomic uint8_t places[UINT8_MAX + 1]; /* by label: 1 + the child's index, or 0 */
    art_slot children[48];
};

struct art_node256 {
    struct art_node node;
    art_slot children[UINT8_MAX + 1];
};

/* An empty node of the smallest kind that borrows `prefix`, or NULL. */
struct art_node *art_node_new(struct arena *arena, mt_slice prefix);
/* Adds a child under a new label. Returns the node, or a larger copy that the caller must publish
 * in its place, or NULL with nothing changed. */
struct art_node *art_node_add(struct arena *arena, struct art_node *node, int label,
                              const void *child);
/* Returns the nearest child beyond `*label` and sets its label, or returns NULL. */
const void *art_node_neighbor(const struct art_node *node, int *label,
                              enum art_direction direction);

/* For a scan, which will want every child: their cache misses then overlap. */
void art_node_prefetch_children(const struct art_node *node);

static inline bool art_node_has_neighbor(const struct art_node *node, int label,
                                         enum art_direction direction) {
    if (direction == ART_FORWARD) {
        /* Every node in the tree has a child under some byte. */
        return label < atomic_load_explicit(&node->highest, memory_order_acquire);
    }
    return label > atomic_load_explicit(&node->lowest, memory_order_acquire) ||
           (label > ART_LABEL_KEY_END && art_load(&node->key_end) != NULL);
}

static inline int art_label(mt_slice key, size_t depth) {
    return depth < key.size ? slice_bytes(key)[depth] : ART_LABEL_KEY_END;
}

static inline unsigned art_node_count(const struct art_node *node) {
    return atomic_load_explicit(&node->count, memory_order_acquire);
}

static inline const art_slot *art_packed_slot(const struct art_node *node,
                                              const _Atomic uint64_t *labels,
                                              const art_slot *children, int label) {
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    const unsigned count = art_node_count(node);
    for (unsigned first = 0; first < count; first += ART_LABELS_PER_WORD) {
        const uint64_t differences =
            atomic_load_explicit(labels++, memory_order_relaxed) ^ (ones * (uint64_t)label);
        /* The lowest bit set here lies in the lowest byte of `differences` that is zero. */
        const uint64_t zeros = (differences - ones) & ~differences & (ones << 7);
        if (zeros != 0) {
            const unsigned place = first + (unsigned)__builtin_ctzll(zeros) / 8;
            return place < count ? &children[place] : NULL;
        }
    }
    return NULL;
}

/* Where the child under `label` is. If there is none, this is NULL or holds NULL. */
static inline const art_slot *art_node_slot(const struct art_node *node, int label) {
    if (label == ART_LABEL_KEY_END) {
        return &node->key_end;
    }
    switch (node->kind) {
    case ART_NODE4: {
        const struct art_node4 *node4 = (const struct art_node4 *)node;
        return art_packed_slot(node, node4->labels, node4->children, label);
    }
    case ART_NODE16: {
        const struct art_node16 *node16 = (const struct art_node16 *)node;
        return art_packed_slot(node, node16->labels, node16->children, label);
    }
    case ART_NODE48: {
        const struct art_node48 *node48 = (const struct art_node48 *)node;
        const uint8_t place = atomic_load_explicit(&node48->places[label], memory_order_acquire);
        return place == 0 ? NULL : &node48->children[place - 1];
    }
    default:
        return &((const struct art_node256 *)node)->children[label];
    }
}

static inline const void *art_node_child(const struct art_node *node, int label) {
    const art_slot *slot = art_node_slot(node, label);
    return slot == NULL ? NULL : art_load(slot);
}

#endif
