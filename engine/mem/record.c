#include "mem/record.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"

static size_t head_size(mt_slice user_key) {
    return varint_size(user_key.size + TAG_SIZE) + user_key.size + TAG_SIZE;
}

static struct lookup_key encode_head(uint8_t *out, mt_slice user_key, uint64_t tag) {
    uint8_t *key = encode_varint(out, user_key.size + TAG_SIZE);
    return (struct lookup_key){out, key, encode_u64(slice_copy(key, user_key), tag)};
}

size_t record_size(const struct entry *entry) {
    return head_size(entry->key) + varint_size(entry->value.size) + entry->value.size;
}

void record_encode(uint8_t *record, const struct entry *entry) {
    const struct lookup_key key =
        encode_head(record, entry->key, tag_pack(entry->seq, entry->type));
    encode_sized(record + lookup_key_whole(key).size, entry->value);
}

void record_decode(const uint8_t *record, struct entry *entry) {
    const struct lookup_key key = record_key(record);
    entry->key = lookup_key_user(key);
    entry->seq = lookup_key_seq(key);
    entry->type = tag_type(lookup_key_tag(key));
    entry->value = record_field(key.end);
}

int lookup_key_make(struct lookup_space *space, mt_slice user_key, uint64_t seq,
                    struct lookup_key *key) {
    uint8_t *bytes = space->bytes;
    space->allocated = NULL;
    if (head_size(user_key) > sizeof space->bytes) {
        bytes = space->allocated = malloc(head_size(user_key));
        if (bytes == NULL) {
            return error_no_memory();
        }
    }
    const uint64_t tag = tag_pack(MIN(seq, SEQ_MAX), (enum entry_type)ENTRY_TYPE_MAX);
    *key = encode_head(bytes, user_key, tag);
    return 0;
}

void lookup_space_release(struct lookup_space *space) {
    if (space->allocated != NULL) {
        free(space->allocated);
    }
}
