/*
 * A pack is a value-log file that is written in one go: header, values, map, trailer.
 *
 * A pack from a flush has an empty map, and handles are positions. A pack from garbage collection
 * takes over another file's segment id; its map says where each surviving piece of a value went.
 */
#ifndef LOG_PACK_FORMAT_H
#define LOG_PACK_FORMAT_H

#include "base/coding.h"
#include "log/value_blocks.h"

/* The map and the trailer (segment id, piece count) are stored as value blocks. */
enum { PIECE_SIZE = 32, PACK_TRAILER_SIZE = 16 };

/* The map is sorted by handle, then offset. */
struct piece {
    uint64_t handle;
    uint32_t offset;
    uint32_t size;
    uint64_t position;
    uint64_t compressed_size; /* 0 if it is stored plain */
};

static inline uint8_t *piece_encode(uint8_t *out, const struct piece *piece) {
    out = encode_u32(encode_u32(encode_u64(out, piece->handle), piece->offset), piece->size);
    return encode_u64(encode_u64(out, piece->position), piece->compressed_size);
}

static inline struct piece piece_decode(const uint8_t bytes[PIECE_SIZE]) {
    struct decoder decoder = decoder_over((mt_slice){bytes, PIECE_SIZE});
    struct piece piece;
    piece.handle = decode_u64(&decoder);
    piece.offset = decode_u32(&decoder);
    piece.size = decode_u32(&decoder);
    piece.position = decode_u64(&decoder);
    piece.compressed_size = decode_u64(&decoder);
    return piece;
}

/* The room that the map and the trailer take. */
static inline uint64_t pack_end_footprint(uint64_t piece_count) {
    return value_blocks_footprint(piece_count * PIECE_SIZE) +
           value_blocks_footprint(PACK_TRAILER_SIZE);
}

#endif
