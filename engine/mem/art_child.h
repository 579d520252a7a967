/*
 * What a slot of the radix tree points to: a record, an array of versions, or an inner node.
 *
 * A record is marked by the low bit of the pointer. The others start with a byte of art_kind.
 */
#ifndef MEM_ART_CHILD_H
#define MEM_ART_CHILD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum art_kind { ART_NODE4, ART_NODE16, ART_NODE48, ART_NODE256, ART_VERSIONS, ART_RECORD };

typedef _Atomic(const void *) art_slot;

static inline const void *art_load(const art_slot *slot) {
    return atomic_load_explicit(slot, memory_order_acquire);
}

static inline void art_publish(art_slot *slot, const void *child) {
    atomic_store_explicit(slot, child, memory_order_release);
}

static inline enum art_kind art_kind_of(const void *child) {
    return ((uintptr_t)child & 1) != 0 ? ART_RECORD : (enum art_kind)((const uint8_t *)child)[0];
}

static inline bool art_is_node(const void *child) {
    return child != NULL && art_kind_of(child) <= ART_NODE256;
}

/* The tree is const for its readers and searched by the same code for its one writer, who alone
 * calls this on what it found. */
static inline void *art_writable(const void *found) {
    const union {
        const void *found;
        void *writable;
    } pointer = {found};
    return pointer.writable;
}

#endif
