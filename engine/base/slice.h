/* Comparing and cutting borrowed bytes. */
#ifndef BASE_SLICE_H
#define BASE_SLICE_H

#include <string.h>

#include "memtable.h"

static inline const uint8_t *slice_bytes(mt_slice slice) {
    return slice.data;
}

static inline mt_slice slice_part(mt_slice slice, size_t offset, size_t size) {
    return (mt_slice){size == 0 ? NULL : slice_bytes(slice) + offset, size};
}

static inline int slice_compare(mt_slice a, mt_slice b) {
    const size_t common = a.size < b.size ? a.size : b.size;
    const int order = common == 0 ? 0 : memcmp(a.data, b.data, common);
    return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

static inline bool slice_equal(mt_slice a, mt_slice b) {
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* Returns the byte after the copy. Unlike memcpy it accepts an empty slice without data. */
static inline uint8_t *slice_copy(uint8_t *out, mt_slice slice) {
    if (slice.size == 0) {
        return out;
    }
    memcpy(out, slice.data, slice.size);
    return out + slice.size;
}

#endif
