#include "db/batch_payload.h"

int batch_payload_add(struct buffer *payload, const struct entry *entry) {
    const int status =
        buffer_reserve(payload, 1 + 2 * VARINT32_SIZE_MAX + entry->key.size + entry->value.size);
    if (status == 0) {
        uint8_t *next = buffer_end(payload);
        *next++ = (uint8_t)entry->type;
        next = encode_sized(next, entry->key);
        buffer_set_end(payload,
                       entry->type == ENTRY_TOMBSTONE ? next : encode_sized(next, entry->value));
    }
    return status;
}

bool batch_payload_next(struct decoder *decoder, struct entry *entry) {
    if (decoder->left == 0) {
        return false;
    }
    const uint8_t type = decode_u8(decoder);
    entry->key = decode_sized(decoder);
    entry->value = type == ENTRY_TOMBSTONE ? (mt_slice){NULL, 0} : decode_sized(decoder);
    if (type > ENTRY_TYPE_MAX || entry->key.size > MT_KEY_SIZE_MAX) {
        decoder_fail(decoder);
        return false;
    }
    entry->type = (enum entry_type)type;
    return !decoder->failed;
}

int batch_payload_apply(mt_slice payload, uint64_t seq, struct memtable *memtable) {
    struct decoder decoder = decoder_over(payload);
    struct entry entry = {.seq = seq};
    int status = 0;
    while (status == 0 && batch_payload_next(&decoder, &entry)) {
        status = memtable_add(memtable, &entry);
    }
    return status;
}
