#include "table/table_info.h"

#include "base/store_file.h"
#include "base/units.h"

enum { INFO_VARINT_COUNT = 10 };

static uint8_t *encode_bound(uint8_t *out, struct table_bound bound) {
    return encode_varint(encode_sized(out, bound.key), bound.seq);
}

int table_info_encode(const struct table_info *info, struct buffer *out) {
    const size_t keys_size = info->first.key.size + info->last.key.size;
    const int status =
        buffer_reserve(out, keys_size + (size_t)INFO_VARINT_COUNT * VARINT64_SIZE_MAX);
    if (status < 0) {
        return status;
    }
    uint8_t *end = encode_varint(buffer_end(out), info->number);
    end = encode_varint(end, info->size_bytes);
    end = encode_varint(end, info->entry_count);
    end = encode_varint(end, info->tombstone_count);
    end = encode_varint(end, info->seq_min);
    end = encode_varint(end, info->seq_max);
    buffer_set_end(out, encode_bound(encode_bound(end, info->first), info->last));
    return 0;
}

static void decode_bound(struct decoder *decoder, const struct table_info *info,
                         struct table_bound *bound) {
    bound->key = decode_sized(decoder);
    bound->seq = decode_varint(decoder);
    if (bound->key.size > MT_KEY_SIZE_MAX || bound->seq < info->seq_min ||
        bound->seq > info->seq_max) {
        decoder_fail(decoder);
    }
}

void table_info_decode(struct decoder *decoder, struct table_info *info) {
    info->number = decode_varint(decoder);
    info->size_bytes = decode_varint(decoder);
    info->entry_count = decode_varint(decoder);
    info->tombstone_count = decode_varint(decoder);
    info->seq_min = decode_varint(decoder);
    info->seq_max = decode_varint(decoder);
    decode_bound(decoder, info, &info->first);
    decode_bound(decoder, info, &info->last);
    const bool file_possible = info->number > 0 && info->number <= INT64_MAX &&
                               info->size_bytes > FILE_HEADER_SIZE && info->size_bytes <= INT64_MAX;
    const bool entries_possible = info->entry_count > 0 &&
                                  info->tombstone_count <= info->entry_count && info->seq_min > 0 &&
                                  info->seq_max <= SEQ_MAX;
    if (!file_possible || !entries_possible || table_bound_compare(info->first, info->last) > 0) {
        decoder_fail(decoder);
    }
}

int table_info_count(struct table_info *info, struct table_info_keys *keys,
                     const struct entry *entry) {
    int status = buffer_assign(&keys->last, entry->key);
    if (status == 0 && info->entry_count == 0) {
        status = buffer_assign(&keys->first, entry->key);
        info->first = (struct table_bound){buffer_slice(&keys->first), entry->seq};
        info->seq_min = entry->seq;
    }
    info->last = (struct table_bound){buffer_slice(&keys->last), entry->seq};
    info->entry_count++;
    info->tombstone_count += entry->type == ENTRY_TOMBSTONE;
    info->seq_min = MIN(info->seq_min, entry->seq);
    info->seq_max = MAX(info->seq_max, entry->seq);
    return status;
}

void table_info_keys_free(struct table_info_keys *keys) {
    buffer_free(&keys->first);
    buffer_free(&keys->last);
}

bool table_info_equal(const struct table_info *a, const struct table_info *b) {
    return a->number == b->number && a->size_bytes == b->size_bytes &&
           a->entry_count == b->entry_count && a->tombstone_count == b->tombstone_count &&
           a->seq_min == b->seq_min && a->seq_max == b->seq_max &&
           table_bound_compare(a->first, b->first) == 0 &&
           table_bound_compare(a->last, b->last) == 0;
}
