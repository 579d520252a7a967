/*
 * After its header a table is a row of frames, the units of reading, checksum and compression:
 *
 *   frame    payload, u8 codec, u32 checksum_at() of both
 *   payload  the contents; or, compressed, their size as a varint and then the codec's bytes
 */
#ifndef TABLE_FRAME_H
#define TABLE_FRAME_H

#include <stdint.h>

enum frame_codec { FRAME_PLAIN = 0, FRAME_LZ4 = 1, FRAME_ZSTD = 2 };

enum {
    FRAME_TRAILER_SIZE = 5,
    /* Larger contents are always plain, which bounds what a false size can make a reader allocate.
     */
    FRAME_PACKED_CONTENTS_MAX = 4 << 20
};

/* A range of a table's file. */
struct file_span {
    uint64_t offset;
    uint64_t size_bytes;
};

static inline uint64_t file_span_end(struct file_span span) {
    return span.offset + span.size_bytes;
}

#endif
