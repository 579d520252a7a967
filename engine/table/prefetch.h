/* A search through cold memory waits for one cache miss after another. Asking for all of it first
 * makes them overlap. */
#ifndef TABLE_PREFETCH_H
#define TABLE_PREFETCH_H

#include "base/units.h"

enum { PREFETCH_LINE_SIZE = 64, PREFETCH_SIZE_MAX = 1024 };

static inline void prefetch(const void *bytes, size_t size) {
    for (size_t at = 0; at < MIN(size, PREFETCH_SIZE_MAX); at += PREFETCH_LINE_SIZE) {
        __builtin_prefetch((const char *)bytes + at);
    }
}

#endif
