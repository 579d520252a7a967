/*
 * A leaf of the radix tree: the versions of one key, oldest first. It is a bare record while there
 * is one version and an append-only array after that, so a version keeps its place for ever.
 */
#ifndef MEM_ART_LEAF_H
#define MEM_ART_LEAF_H

#include "mem/arena.h"
#include "mem/art_child.h"
#include "mem/record.h"

struct art_versions {
    uint8_t kind;
    uint8_t capacity_log2;
    _Atomic uint32_t count;
    _Atomic(const uint8_t *) records[];
};

static inline const void *art_leaf_of(const uint8_t *record) {
    return record + 1;
}

static inline size_t art_leaf_count(const void *leaf) {
    if (art_kind_of(leaf) == ART_RECORD) {
        return 1;
    }
    const struct art_versions *versions = leaf;
    return atomic_load_explicit(&versions->count, memory_order_acquire);
}

static inline const uint8_t *art_leaf_record(const void *leaf, size_t version) {
    if (art_kind_of(leaf) == ART_RECORD) {
        return (const uint8_t *)leaf - 1;
    }
    const struct art_versions *versions = leaf;
    return atomic_load_explicit(&versions->records[version], memory_order_acquire);
}

/* Read from the newest record, which is the one most likely to be cached and wanted. */
static inline mt_slice art_leaf_key(const void *leaf) {
    return lookup_key_user(record_key(art_leaf_record(leaf, art_leaf_count(leaf) - 1)));
}

/* How many of the versions are not after `seq`. */
size_t art_leaf_count_until(const void *leaf, uint64_t seq);

/* Adds the newest version to the leaf in `slot`, on the terms of index_ops.insert. */
bool art_leaf_add(struct arena *arena, art_slot *slot, const uint8_t *record,
                  const uint8_t **replaced);

#endif
