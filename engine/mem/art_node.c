#include "mem/art_node.h"

#include <assert.h>
#include <stdalign.h>

static const struct {
    size_t size;
    unsigned capacity;
} kinds[] = {
    [ART_NODE4] = {sizeof(struct art_node4), 4},
    [ART_NODE16] = {sizeof(struct art_node16), 16},
    [ART_NODE48] = {sizeof(struct art_node48), 48},
    [ART_NODE256] = {sizeof(struct art_node256), 256},
};

/* The two small kinds, seen alike. */
struct packed {
    const _Atomic uint64_t *labels;
    const art_slot *children;
};

static struct packed packed_of(const struct art_node *node) {
    if (node->kind == ART_NODE4) {
        const struct art_node4 *node4 = (const struct art_node4 *)node;
        return (struct packed){node4->labels, node4->children};
    }
    const struct art_node16 *node16 = (const struct art_node16 *)node;
    return (struct packed){node16->labels, node16->children};
}

static int packed_label(struct packed packed, unsigned place) {
    const uint64_t word =
        atomic_load_explicit(&packed.labels[place / ART_LABELS_PER_WORD], memory_order_relaxed);
    return (uint8_t)(word >> (place % ART_LABELS_PER_WORD * 8));
}

static struct art_node *node_new(struct arena *arena, unsigned kind, mt_slice prefix) {
    assert(prefix.size <= UINT32_MAX);
    struct art_node *node = arena_allocate(arena, kinds[kind].size, alignof(struct art_node4));
    if (node != NULL) {
        memset(node, 0, kinds[kind].size);
        node->kind = (uint8_t)kind;
        node->depth = (uint32_t)prefix.size;
        node->prefix = prefix.data;
        atomic_init(&node->lowest, UINT8_MAX);
    }
    return node;
}

struct art_node *art_node_new(struct arena *arena, mt_slice prefix) {
    return node_new(arena, ART_NODE4, prefix);
}

static void put_packed(struct art_node *node, unsigned place, uint8_t label, const void *child) {
    const struct packed packed = packed_of(node);
    _Atomic uint64_t *word = art_writable(&packed.labels[place / ART_LABELS_PER_WORD]);
    const uint64_t labels = atomic_load_explicit(word, memory_order_relaxed) |
                            (uint64_t)label << (place % ART_LABELS_PER_WORD * 8);
    atomic_store_explicit(word, labels, memory_order_relaxed);
    art_publish(art_writable(&packed.children[place]), child);
}

/* Each store comes after those that a reader who sees it goes on to rely on. */
static void put(struct art_node *node, uint8_t label, const void *child) {
    const unsigned place = art_node_count(node);
    if (node->kind == ART_NODE256) {
        art_publish(&((struct art_node256 *)node)->children[label], child);
    } else {
        if (node->kind == ART_NODE48) {
            struct art_node48 *node48 = (struct art_node48 *)node;
            art_publish(&node48->children[place], child);
            atomic_store_explicit(&node48->places[label], (uint8_t)(place + 1),
                                  memory_order_release);
        } else {
            put_packed(node, place, label, child);
        }
        atomic_store_explicit(&node->count, (uint8_t)(place + 1), memory_order_release);
    }
    if (label < atomic_load_explicit(&node->lowest, memory_order_relaxed)) {
        atomic_store_explicit(&node->lowest, label, memory_order_release);
    }
    if (label > atomic_load_explicit(&node->highest, memory_order_relaxed)) {
        atomic_store_explicit(&node->highest, label, memory_order_release);
    }
}

static struct art_node *copy_larger(struct arena *arena, const struct art_node *node) {
    struct art_node *copy = node_new(arena, node->kind + 1U, (mt_slice){node->prefix, node->depth});
    if (copy == NULL) {
        return NULL;
    }
    atomic_init(&copy->key_end, art_load(&node->key_end));
    if (node->kind == ART_NODE48) {
        int label = ART_LABEL_KEY_END;
        for (const void *child; (child = art_node_neighbor(node, &label, ART_FORWARD)) != NULL;) {
            put(copy, (uint8_t)label, child);
        }
    } else {
        const struct packed packed = packed_of(node);
        for (unsigned place = 0; place < kinds[node->kind].capacity; place++) {
            put(copy, (uint8_t)packed_label(packed, place), art_load(&packed.children[place]));
        }
    }
    return copy;
}

struct art_node *art_node_add(struct arena *arena, struct art_node *node, int label,
                              const void *child) {
    if (label == ART_LABEL_KEY_END) {
        art_publish(&node->key_end, child);
        return node;
    }
    if (art_node_count(node) == kinds[node->kind].capacity) {
        node = copy_larger(arena, node);
    }
    if (node != NULL) {
        put(node, (uint8_t)label, child);
    }
    return node;
}

static const void *packed_neighbor(const struct art_node *node, int *label, int step) {
    const struct packed packed = packed_of(node);
    const unsigned count = art_node_count(node);
    unsigned nearest = count;
    unsigned nearest_gap = 2 * ART_LABEL_AFTER_ALL;
    for (unsigned place = 0; place < count; place++) {
        /* For a label that is not beyond ours, this wraps around to a huge number. */
        const unsigned gap = (unsigned)((packed_label(packed, place) - *label) * step - 1);
        nearest = gap < nearest_gap ? place : nearest;
        nearest_gap = gap < nearest_gap ? gap : nearest_gap;
    }
    if (nearest == count) {
        return NULL;
    }
    *label = packed_label(packed, nearest);
    return art_load(&packed.children[nearest]);
}

static const void *indexed_neighbor(const struct art_node *node, int *label, int step) {
    const int lowest = atomic_load_explicit(&node->lowest, memory_order_acquire);
    const int highest = atomic_load_explicit(&node->highest, memory_order_acquire);
    int candidate = *label + step;
    if (step == ART_FORWARD ? candidate < lowest : candidate > highest) {
        candidate = step == ART_FORWARD ? lowest : highest;
    }
    for (; candidate >= lowest && candidate <= highest; candidate += step) {
        const void *child = art_node_child(node, candidate);
        if (child != NULL) {
            *label = candidate;
            return child;
        }
    }
    return NULL;
}

static const void *key_end_neighbor(const struct art_node *node, int *label, int step) {
    const void *child = (ART_LABEL_KEY_END - *label) * step > 0 ? art_load(&node->key_end) : NULL;
    if (child != NULL) {
        *label = ART_LABEL_KEY_END;
    }
    return child;
}

const void *art_node_neighbor(const struct art_node *node, int *label,
                              enum art_direction direction) {
    const void *child = direction == ART_FORWARD ? key_end_neighbor(node, label, direction) : NULL;
    if (child == NULL) {
        child = node->kind <= ART_NODE16 ? packed_neighbor(node, label, direction)
                                         : indexed_neighbor(node, label, direction);
    }
    if (child == NULL && direction == ART_BACKWARD) {
        child = key_end_neighbor(node, label, direction);
    }
    return child;
}

void art_node_prefetch_children(const struct art_node *node) {
    if (node->kind == ART_NODE256) {
        return; /* too many to be on their way at once */
    }
    const art_slot *children = node->kind == ART_NODE48
                                   ? ((const struct art_node48 *)node)->children
                                   : packed_of(node).children;
    for (unsigned place = art_node_count(node); place-- > 0;) {
        __builtin_prefetch(art_load(&children[place]));
    }
}
