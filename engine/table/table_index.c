#include "table/table_index.h"

#include <assert.h>

#include "base/prefix.h"
#include "base/units.h"
#include "table/prefetch.h"

enum { CHILD_SIZE_MIN = 4, VARINTS_SIZE_MAX = 4 * VARINT64_SIZE_MAX };

/* A list has the form of an index's children, with whole keys. */
static uint8_t *encode_child(uint8_t *out, struct table_index_range range, uint64_t frame_size) {
    out = encode_varint(encode_sized(out, range.separator.key), range.separator.seq);
    return encode_varint(encode_varint(out, range.seq_min), frame_size);
}

/* Returns the size of the frame. */
static uint64_t decode_child(struct decoder *decoder, struct table_index_range *range) {
    range->separator.key = decode_sized(decoder);
    range->separator.seq = decode_varint(decoder);
    range->seq_min = decode_varint(decoder);
    return decode_varint(decoder);
}

int table_index_note(struct buffer *list, struct table_index_range range, uint64_t frame_size) {
    const int status = buffer_reserve(list, range.separator.key.size + VARINTS_SIZE_MAX);
    if (status == 0) {
        buffer_set_end(list, encode_child(buffer_end(list), range, frame_size));
    }
    return status;
}

/* The list is the writer's own, so this cannot fail. */
static uint64_t decode_noted(struct decoder *list, struct table_index_range *range) {
    const uint64_t frame_size = decode_child(list, range);
    assert(!list->failed && range->separator.key.data != NULL);
    return frame_size;
}

int table_index_encode(struct table_index_source *source, size_t count_limit, size_t size_limit,
                       struct buffer *out) {
    struct decoder ahead = source->list;
    struct table_index_range *taken = &source->taken;
    (void)decode_noted(&ahead, taken);
    const mt_slice first_key = taken->separator.key;
    size_t count = 1;
    for (; ahead.left > 0 && count < count_limit && source->list.left - ahead.left < size_limit;
         count++) {
        const uint64_t seq_min = taken->seq_min;
        (void)decode_noted(&ahead, taken);
        taken->seq_min = MIN(taken->seq_min, seq_min);
    }
    const int status = buffer_reserve(out, VARINTS_SIZE_MAX + source->list.left - ahead.left);
    if (status < 0) {
        return status;
    }
    const size_t prefix_size = prefix_shared_size(first_key, taken->separator.key);
    uint8_t *end = encode_varint(encode_varint(buffer_end(out), count), source->offset);
    end = encode_sized(end, (mt_slice){first_key.data, prefix_size});
    for (size_t child = 0; child < count; child++) {
        struct table_index_range range;
        const uint64_t frame_size = decode_noted(&source->list, &range);
        range.separator.key = prefix_remove(range.separator.key, prefix_size);
        end = encode_child(end, range, frame_size);
        source->offset += frame_size;
    }
    buffer_set_end(out, end);
    return 0;
}

/* 0 if the bytes could not hold as many children as they claim. */
static size_t decode_count(struct decoder *decoder) {
    const uint64_t count = decode_varint(decoder);
    return count <= decoder->left / CHILD_SIZE_MIN && decoder->left < INT32_MAX ? (size_t)count : 0;
}

size_t table_index_memory_size(mt_slice encoded) {
    struct decoder decoder = decoder_over(encoded);
    const size_t count = decode_count(&decoder);
    return count * (sizeof(uint64_t) + sizeof(uint32_t)) +
           (count + 1) * sizeof(struct table_index_child) + encoded.size;
}

static uint64_t head_of(mt_slice key) {
    uint64_t head = 0;
    if (key.size >= sizeof head) {
        memcpy(&head, key.data, sizeof head);
        return be64toh(head);
    }
    for (size_t at = 0; at < key.size; at++) {
        head |= (uint64_t)slice_bytes(key)[at] << (sizeof head - 1 - at) * 8;
    }
    return head;
}

bool table_index_decode(mt_slice encoded, uint64_t offset_limit, void *memory,
                        struct table_index *index) {
    struct decoder decoder = decoder_over(encoded);
    const size_t count = decode_count(&decoder);
    uint64_t *heads = memory;
    struct table_index_child *children = (struct table_index_child *)(heads + count);
    uint32_t *places = (uint32_t *)(children + count + 1);
    uint8_t *copy = (uint8_t *)(places + count);
    *index = (struct table_index){count, {0}, heads, children, places, {copy, encoded.size}};
    slice_copy(copy, encoded);

    decoder = decoder_over(index->encoded);
    (void)decode_count(&decoder);
    uint64_t offset = decode_varint(&decoder);
    index->prefix = decode_sized(&decoder);
    for (size_t child = 0; child < count; child++) {
        places[child] = (uint32_t)(encoded.size - decoder.left);
        struct table_index_range range;
        const uint64_t frame_size = decode_child(&decoder, &range);
        if (frame_size < FRAME_TRAILER_SIZE ||
            frame_size > subtract_or_zero(offset_limit, offset)) {
            return false;
        }
        heads[child] = head_of(range.separator.key);
        children[child] = (struct table_index_child){.offset = offset};
        offset += frame_size;
    }
    children[count] = (struct table_index_child){.offset = offset};
    return count > 0 && decoder_finished(&decoder);
}

struct table_index_range table_index_range_of(const struct table_index *index, size_t child) {
    struct decoder decoder = decoder_over(prefix_remove(index->encoded, index->places[child]));
    struct table_index_range range;
    (void)decode_child(&decoder, &range);
    return range;
}

/* The first child whose head is not below `head`. Written so that it compiles without branches. */
static size_t find_head(const struct table_index *index, uint64_t head) {
    size_t low = 0;
    for (size_t count = index->count; count > 1; count -= count / 2) {
        const size_t middle = low + count / 2;
        low = index->heads[middle] < head ? middle : low;
    }
    return low + (index->heads[low] < head);
}

size_t table_index_find(const struct table_index *index, mt_slice key, uint64_t seq) {
    prefetch(index->heads, index->count * sizeof *index->heads);
    const size_t shared_size = prefix_shared_size(key, index->prefix);
    if (shared_size < index->prefix.size) {
        return prefix_compare(key, index->prefix, shared_size) < 0 ? 0 : index->count;
    }
    const struct table_bound wanted = {prefix_remove(key, shared_size), seq};
    const uint64_t head = head_of(wanted.key);
    size_t low = find_head(index, head);
    if (low == index->count || index->heads[low] != head) {
        return low;
    }
    for (size_t high = index->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (index->heads[middle] == head &&
            table_bound_compare(table_index_range_of(index, middle).separator, wanted) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}
