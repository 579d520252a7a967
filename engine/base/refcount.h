/* A count of owners, shared between threads. */
#ifndef BASE_REFCOUNT_H
#define BASE_REFCOUNT_H

#include <stdatomic.h>
#include <stdbool.h>

struct refcount {
    atomic_uint owners;
};

static inline void refcount_init(struct refcount *refcount) {
    atomic_init(&refcount->owners, 1);
}

static inline void refcount_take(struct refcount *refcount) {
    atomic_fetch_add_explicit(&refcount->owners, 1, memory_order_relaxed);
}

/* True for the last owner, who must free the object. */
static inline bool refcount_drop(struct refcount *refcount) {
    return atomic_fetch_sub_explicit(&refcount->owners, 1, memory_order_acq_rel) == 1;
}

#endif
