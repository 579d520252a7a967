/* What two keys have in common. */
#ifndef BASE_PREFIX_H
#define BASE_PREFIX_H

#include "base/coding.h"
#include "base/units.h"

/* How many bytes they share, given that the first `size` are equal as far as both keys go. */
static inline size_t prefix_shared_size_from(mt_slice a, mt_slice b, size_t size) {
    const uint8_t *a_bytes = a.data;
    const uint8_t *b_bytes = b.data;
    const size_t limit = MIN(a.size, b.size);
    for (; size + sizeof(uint64_t) <= limit; size += sizeof(uint64_t)) {
        const uint64_t difference = load_u64(a_bytes + size) ^ load_u64(b_bytes + size);
        if (difference != 0) {
            return size + (size_t)__builtin_ctzll(difference) / 8;
        }
    }
    while (size < limit && a_bytes[size] == b_bytes[size]) {
        size++;
    }
    return MIN(size, limit);
}

static inline size_t prefix_shared_size(mt_slice a, mt_slice b) {
    return prefix_shared_size_from(a, b, 0);
}

/* The order of two keys, given how much they share. */
static inline int prefix_compare(mt_slice a, mt_slice b, size_t shared_size) {
    if (shared_size < a.size && shared_size < b.size) {
        return slice_bytes(a)[shared_size] - slice_bytes(b)[shared_size];
    }
    return (a.size > b.size) - (a.size < b.size);
}

static inline mt_slice prefix_remove(mt_slice key, size_t size) {
    return slice_part(key, size, key.size - size);
}

#endif
