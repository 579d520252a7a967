#include "log/value_blocks.h"

#include <assert.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "base/error.h"
#include "base/units.h"

enum { CHECKSUM_SIZE = sizeof(uint32_t), BLOCKS_PER_CALL = 384 };
static_assert(2 * BLOCKS_PER_CALL <= IO_PARTS_MAX, "each block is two parts");

static uint64_t blocks_in(uint64_t size) {
    return (size + VALUE_BLOCK_SIZE - 1) / VALUE_BLOCK_SIZE;
}

static uint64_t block_position(struct value_blocks blocks, uint64_t block) {
    return blocks.position + block * (VALUE_BLOCK_SIZE + CHECKSUM_SIZE);
}

static size_t block_size(struct value_blocks blocks, uint64_t block) {
    return (size_t)MIN(VALUE_BLOCK_SIZE, blocks.size - block * VALUE_BLOCK_SIZE);
}

static uint32_t block_checksum(struct value_blocks blocks, uint64_t block, const uint8_t *bytes) {
    return checksum_at(blocks.file_number, block_position(blocks, block), bytes,
                       block_size(blocks, block));
}

uint64_t value_blocks_footprint(uint64_t size) {
    return size + blocks_in(size) * CHECKSUM_SIZE;
}

int value_blocks_write(struct io_file *file, struct value_blocks blocks, const uint8_t *bytes) {
    const uint64_t end = blocks_in(blocks.size);
    int status = 0;
    for (uint64_t first = 0; status == 0 && first < end; first += BLOCKS_PER_CALL) {
        struct iovec parts[2 * BLOCKS_PER_CALL];
        uint8_t checksums[BLOCKS_PER_CALL][CHECKSUM_SIZE];
        const size_t count = (size_t)MIN(BLOCKS_PER_CALL, end - first);
        for (size_t i = 0; i < count; i++) {
            const uint8_t *block = bytes + (first + i) * VALUE_BLOCK_SIZE;
            encode_u32(checksums[i], block_checksum(blocks, first + i, block));
            parts[2 * i] = io_part(block, block_size(blocks, first + i));
            parts[2 * i + 1] = io_part(checksums[i], CHECKSUM_SIZE);
        }
        status = io_write_parts(file, block_position(blocks, first), parts, 2 * (int)count);
    }
    return status;
}

int value_blocks_encode(struct buffer *out, struct value_blocks blocks, const uint8_t *bytes) {
    const int status = buffer_reserve(out, (size_t)value_blocks_footprint(blocks.size));
    for (uint64_t block = 0; status == 0 && block < blocks_in(blocks.size); block++) {
        const mt_slice content = {bytes + block * VALUE_BLOCK_SIZE, block_size(blocks, block)};
        uint8_t *checksum = slice_copy(buffer_end(out), content);
        buffer_set_end(out, encode_u32(checksum, block_checksum(blocks, block, content.data)));
    }
    return status;
}

/* One read. Blocks that are wanted whole land in the caller's buffer; the first and the last may be
 * wanted in part, and are verified aside. */
struct read {
    struct value_blocks blocks;
    uint64_t start;
    uint64_t end;
    uint8_t *buffer;
    uint8_t head[VALUE_BLOCK_SIZE];
    uint8_t tail[VALUE_BLOCK_SIZE];
};

static uint8_t *landing_place(struct read *read, uint64_t block) {
    const uint64_t start = block * VALUE_BLOCK_SIZE;
    if (start < read->start) {
        return read->head;
    }
    if (start + block_size(read->blocks, block) > read->end) {
        return read->tail;
    }
    return read->buffer + (start - read->start);
}

static void copy_wanted_part(struct read *read, uint64_t block, const uint8_t *bytes) {
    const uint64_t block_start = block * VALUE_BLOCK_SIZE;
    const uint64_t start = MAX(block_start, read->start);
    const uint64_t end = MIN(block_start + VALUE_BLOCK_SIZE, read->end);
    memcpy(read->buffer + (start - read->start), bytes + (start - block_start),
           (size_t)(end - start));
}

static int read_blocks(struct pooled_file *file, struct read *read, uint64_t first, size_t count) {
    struct iovec parts[2 * BLOCKS_PER_CALL];
    uint8_t checksums[BLOCKS_PER_CALL][CHECKSUM_SIZE];
    for (size_t i = 0; i < count; i++) {
        parts[2 * i] = io_part(landing_place(read, first + i), block_size(read->blocks, first + i));
        parts[2 * i + 1] = io_part(checksums[i], CHECKSUM_SIZE);
    }
    const int status =
        pooled_file_read_parts(file, block_position(read->blocks, first), parts, 2 * (int)count);
    for (size_t i = 0; status == 0 && i < count; i++) {
        const uint8_t *bytes = landing_place(read, first + i);
        if (load_u32(checksums[i]) != block_checksum(read->blocks, first + i, bytes)) {
            error_damage(pooled_file_name(file), block_position(read->blocks, first + i),
                         "bad checksum");
            return -EBADMSG;
        }
        if (bytes == read->head || bytes == read->tail) {
            copy_wanted_part(read, first + i, bytes);
        }
    }
    return status;
}

int value_blocks_read(struct pooled_file *file, struct value_blocks blocks, uint64_t offset,
                      uint8_t *buffer, size_t size) {
    assert(size > 0 && offset + size <= blocks.size);
    struct read read; /* no initializer: it would clear both blocks */
    read.blocks = blocks;
    read.start = offset;
    read.end = offset + size;
    read.buffer = buffer;

    const uint64_t end = blocks_in(read.end);
    int status = 0;
    for (uint64_t first = offset / VALUE_BLOCK_SIZE; status == 0 && first < end;
         first += BLOCKS_PER_CALL) {
        status = read_blocks(file, &read, first, (size_t)MIN(BLOCKS_PER_CALL, end - first));
    }
    return status;
}
