/* One version of one key, and the order that every part of the engine keeps them in. */
#ifndef BASE_ENTRY_H
#define BASE_ENTRY_H

#include "base/slice.h"

#define SEQ_MAX ((UINT64_C(1) << 56) - 1)

enum entry_type { ENTRY_TOMBSTONE = 0, ENTRY_VALUE = 1, ENTRY_POINTER = 2 };
enum { ENTRY_TYPE_MAX = ENTRY_POINTER };

/* No entry has number 0, so a seek to (key, 0) lands after all versions of that key. */
struct entry {
    mt_slice key;
    uint64_t seq;
    enum entry_type type;
    mt_slice value; /* empty for a tombstone; an encoded value_pointer for ENTRY_POINTER */
};

static inline uint64_t tag_pack(uint64_t seq, enum entry_type type) {
    return seq << 8 | (uint64_t)type;
}

static inline uint64_t tag_seq(uint64_t tag) {
    return tag >> 8;
}

static inline enum entry_type tag_type(uint64_t tag) {
    return (enum entry_type)(tag & 0xff);
}

/* Key ascending, then newest first. A key has one version for each number, so types never tie. */
static inline int version_compare(mt_slice a_key, uint64_t a_seq, mt_slice b_key, uint64_t b_seq) {
    const int order = slice_compare(a_key, b_key);
    return order != 0 ? order : (a_seq < b_seq) - (a_seq > b_seq);
}

static inline int entry_compare(const struct entry *a, const struct entry *b) {
    return version_compare(a->key, a->seq, b->key, b->seq);
}

#endif
