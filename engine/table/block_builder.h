/* Encodes the blocks that block.h describes. A zeroed builder is empty and ready. */
#ifndef TABLE_BLOCK_BUILDER_H
#define TABLE_BLOCK_BUILDER_H

#include "base/buffer.h"
#include "base/entry.h"

struct block_builder {
    struct buffer restarts;
    struct buffer records;
    struct buffer values;
    size_t entry_count;
};

void block_builder_free(struct block_builder *builder);

static inline size_t block_builder_size_bytes(const struct block_builder *builder) {
    return builder->restarts.size + builder->records.size + builder->values.size;
}

/* The key has its first `shared_size` bytes in common with the one before. The block must still be
 * smaller than 4 GiB. */
int block_builder_add(struct block_builder *builder, const struct entry *entry, size_t shared_size);
/* Replaces what `out` holds by the block, and empties the builder. */
int block_builder_finish(struct block_builder *builder, struct buffer *out);

#endif
