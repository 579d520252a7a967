/* How the value log stores bytes: in blocks of 4 KiB, the last one shorter, each followed by its
 * checksum. A small read of a large value thus verifies little more than it returns. */
#ifndef LOG_VALUE_BLOCKS_H
#define LOG_VALUE_BLOCKS_H

#include "base/buffer.h"
#include "base/file_pool.h"

enum { VALUE_BLOCK_SIZE = 4096 };

struct value_blocks {
    uint64_t file_number;
    uint64_t position;
    uint64_t size; /* without the checksums */
};

/* The room that `size` bytes take with their checksums. */
uint64_t value_blocks_footprint(uint64_t size);

/* Writes straight from the caller's memory. */
int value_blocks_write(struct io_file *file, struct value_blocks blocks, const uint8_t *bytes);
/* Appends to `out` what value_blocks_write() would write. */
int value_blocks_encode(struct buffer *out, struct value_blocks blocks, const uint8_t *bytes);

/* Reads `size` bytes from `offset`. A checksum that does not match is -EBADMSG, so that recovery
 * can tell a torn value from a failing disk. */
int value_blocks_read(struct pooled_file *file, struct value_blocks blocks, uint64_t offset,
                      uint8_t *buffer, size_t size);

#endif
