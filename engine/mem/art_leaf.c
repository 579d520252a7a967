#include "mem/art_leaf.h"

#include <assert.h>
#include <stdalign.h>

static uint64_t version_seq(const void *leaf, size_t version) {
    return lookup_key_seq(record_key(art_leaf_record(leaf, version)));
}

size_t art_leaf_count_until(const void *leaf, uint64_t seq) {
    size_t low = 0;
    size_t high = art_leaf_count(leaf) - 1;
    if (version_seq(leaf, high) <= seq) {
        return high + 1; /* most reads are of the present */
    }
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (version_seq(leaf, middle) <= seq) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static unsigned capacity_log2(const void *leaf) {
    return art_kind_of(leaf) == ART_RECORD ? 0 : ((const struct art_versions *)leaf)->capacity_log2;
}

/* Readers may go on using the full leaf, which never changes again. */
static struct art_versions *copy_doubled(struct arena *arena, const void *leaf, size_t count) {
    const size_t size = sizeof(struct art_versions) + 2 * count * sizeof(_Atomic(const uint8_t *));
    struct art_versions *versions = arena_allocate(arena, size, alignof(struct art_versions));
    if (versions == NULL) {
        return NULL;
    }
    versions->kind = ART_VERSIONS;
    versions->capacity_log2 = (uint8_t)(capacity_log2(leaf) + 1);
    atomic_init(&versions->count, (uint32_t)count);
    for (size_t version = 0; version < count; version++) {
        atomic_init(&versions->records[version], art_leaf_record(leaf, version));
    }
    return versions;
}

static void replace_newest(art_slot *slot, size_t newest, const uint8_t *record) {
    const void *leaf = art_load(slot);
    if (art_kind_of(leaf) == ART_RECORD) {
        art_publish(slot, art_leaf_of(record));
    } else {
        struct art_versions *versions = art_writable(leaf);
        atomic_store_explicit(&versions->records[newest], record, memory_order_release);
    }
}

bool art_leaf_add(struct arena *arena, art_slot *slot, const uint8_t *record,
                  const uint8_t **replaced) {
    const void *leaf = art_load(slot);
    const size_t count = art_leaf_count(leaf);
    const uint64_t seq = lookup_key_seq(record_key(record));
    const uint64_t newest_seq = version_seq(leaf, count - 1);
    assert(seq >= newest_seq && count < UINT32_MAX);
    if (seq == newest_seq) {
        *replaced = art_leaf_record(leaf, count - 1);
        replace_newest(slot, count - 1, record);
        return true;
    }

    const bool full = count == (size_t)1 << capacity_log2(leaf);
    struct art_versions *versions = full ? copy_doubled(arena, leaf, count) : art_writable(leaf);
    if (versions == NULL) {
        return false;
    }
    atomic_init(&versions->records[count], record);
    atomic_store_explicit(&versions->count, (uint32_t)count + 1, memory_order_release);
    if (full) {
        art_publish(slot, versions);
    }
    return true;
}
