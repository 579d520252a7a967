/*
 * An entry as it lies in the arena, and the lookup key that finds it:
 *
 *   varint32(key size + 8) | user key | tag | varint32(value size) | value
 *                          '- internal key -'
 *   '------------- lookup key --------------'
 *
 * These bytes never come from disk, so decoding trusts them.
 */
#ifndef MEM_RECORD_H
#define MEM_RECORD_H

#include "base/coding.h"
#include "base/entry.h"

enum { TAG_SIZE = sizeof(uint64_t), LOOKUP_INLINE_SIZE = 512 };

/* Borrows the head of a record, or a lookup_space. */
struct lookup_key {
    const uint8_t *start;
    const uint8_t *user_key;
    const uint8_t *end;
};

/* Holds a lookup key that belongs to no record. */
struct lookup_space {
    uint8_t *allocated; /* only for a key that does not fit below */
    uint8_t bytes[LOOKUP_INLINE_SIZE];
};

size_t record_size(const struct entry *entry);
void record_encode(uint8_t *record, const struct entry *entry);
void record_decode(const uint8_t *record, struct entry *entry);

/* Makes the key that sorts just before the versions of `user_key` not after `seq`. After success,
 * release `space`. */
int lookup_key_make(struct lookup_space *space, mt_slice user_key, uint64_t seq,
                    struct lookup_key *key);
void lookup_space_release(struct lookup_space *space);

/* The bytes that follow a varint, which gives their number. */
static inline mt_slice record_field(const uint8_t *field) {
    size_t size = *field & 0x7fU;
    for (unsigned shift = 7; *field++ >= 0x80; shift += 7) {
        size |= (size_t)(*field & 0x7fU) << shift;
    }
    return (mt_slice){field, size};
}

static inline struct lookup_key record_key(const uint8_t *record) {
    const mt_slice internal = record_field(record);
    return (struct lookup_key){record, internal.data, slice_bytes(internal) + internal.size};
}

static inline mt_slice lookup_key_whole(struct lookup_key key) {
    return (mt_slice){key.start, (size_t)(key.end - key.start)};
}

static inline mt_slice lookup_key_internal(struct lookup_key key) {
    return (mt_slice){key.user_key, (size_t)(key.end - key.user_key)};
}

static inline mt_slice lookup_key_user(struct lookup_key key) {
    return (mt_slice){key.user_key, lookup_key_internal(key).size - TAG_SIZE};
}

static inline uint64_t lookup_key_tag(struct lookup_key key) {
    return load_u64(key.end - TAG_SIZE);
}

static inline uint64_t lookup_key_seq(struct lookup_key key) {
    return tag_seq(lookup_key_tag(key));
}

static inline int lookup_key_compare(struct lookup_key a, struct lookup_key b) {
    return version_compare(lookup_key_user(a), lookup_key_seq(a), lookup_key_user(b),
                           lookup_key_seq(b));
}

#endif
