/* Small things that all of the tree's source uses. */
#ifndef TREE_COMMON_H
#define TREE_COMMON_H

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "memtable.h"

#define TREE_NS_PER_SECOND INT64_C(1000000000)

/* mt_error_set(), in a form that shows compilers and analyzers that the result is `code`. */
#define TREE_FAIL(code, ...) ((void)mt_error_set((code), __VA_ARGS__), (code))

static inline int tree_no_memory(void) {
    return TREE_FAIL(-ENOMEM, "out of memory");
}

static inline uint64_t tree_min(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t tree_max(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static inline mt_slice tree_text_slice(const char *text) {
    return (mt_slice){text, strlen(text)};
}

static inline uint64_t tree_monotonic_ns(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* fails only for a clock that does not exist */
    return (uint64_t)(now.tv_sec * TREE_NS_PER_SECOND + now.tv_nsec);
}

/* `time_ns` must not be negative. */
static inline struct timespec tree_timespec(int64_t time_ns) {
    return (struct timespec){time_ns / TREE_NS_PER_SECOND, time_ns % TREE_NS_PER_SECOND};
}

#endif
