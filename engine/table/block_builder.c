#include "table/block_builder.h"

#include "base/prefix.h"
#include "table/block.h"

enum { RESTART_INTERVAL = 16, RECORD_HEAD_SIZE_MAX = 4 * VARINT64_SIZE_MAX };

void block_builder_free(struct block_builder *builder) {
    buffer_free(&builder->restarts);
    buffer_free(&builder->records);
    buffer_free(&builder->values);
}

static int list_restart(struct block_builder *builder) {
    uint8_t restart[BLOCK_RESTART_SIZE];
    encode_u32(encode_u32(restart, (uint32_t)builder->records.size),
               (uint32_t)builder->values.size);
    return buffer_append(&builder->restarts, (mt_slice){restart, sizeof restart});
}

int block_builder_add(struct block_builder *builder, const struct entry *entry,
                      size_t shared_size) {
    int status = 0;
    if (builder->entry_count % RESTART_INTERVAL == 0) {
        shared_size = 0;
        status = builder->entry_count == 0 ? 0 : list_restart(builder);
    }
    const mt_slice rest = prefix_remove(entry->key, shared_size);
    if (status == 0) {
        status = buffer_reserve(&builder->records, RECORD_HEAD_SIZE_MAX + rest.size);
    }
    if (status < 0) {
        return status;
    }
    uint8_t *end = encode_varint(buffer_end(&builder->records), shared_size);
    end = encode_varint(end, rest.size);
    end = encode_varint(end, entry->value.size);
    end = encode_varint(end, entry->seq << BLOCK_TYPE_BITS | (uint64_t)entry->type);
    buffer_set_end(&builder->records, slice_copy(end, rest));
    builder->entry_count++;
    return buffer_append(&builder->values, entry->value);
}

int block_builder_finish(struct block_builder *builder, struct buffer *out) {
    out->size = 0;
    const int status =
        buffer_reserve(out, (size_t)2 * VARINT64_SIZE_MAX + block_builder_size_bytes(builder));
    if (status < 0) {
        return status;
    }
    uint8_t *end = encode_varint(out->data, builder->restarts.size / BLOCK_RESTART_SIZE);
    end = encode_varint(end, builder->records.size);
    end = slice_copy(end, buffer_slice(&builder->restarts));
    end = slice_copy(end, buffer_slice(&builder->records));
    buffer_set_end(out, slice_copy(end, buffer_slice(&builder->values)));
    builder->restarts.size = builder->records.size = builder->values.size = 0;
    builder->entry_count = 0;
    return 0;
}
