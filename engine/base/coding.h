/* Little-endian integers and varints. Encoders return the byte after what they wrote. */
#ifndef BASE_CODING_H
#define BASE_CODING_H

#include <endian.h>

#include "base/slice.h"

enum { VARINT32_SIZE_MAX = 5, VARINT64_SIZE_MAX = 10 };

static inline uint8_t *encode_u32(uint8_t *out, uint32_t value) {
    const uint32_t stored = htole32(value);
    memcpy(out, &stored, sizeof stored);
    return out + sizeof stored;
}

static inline uint8_t *encode_u64(uint8_t *out, uint64_t value) {
    const uint64_t stored = htole64(value);
    memcpy(out, &stored, sizeof stored);
    return out + sizeof stored;
}

static inline uint32_t load_u32(const uint8_t *bytes) {
    uint32_t stored;
    memcpy(&stored, bytes, sizeof stored);
    return le32toh(stored);
}

static inline uint64_t load_u64(const uint8_t *bytes) {
    uint64_t stored;
    memcpy(&stored, bytes, sizeof stored);
    return le64toh(stored);
}

static inline size_t varint_size(uint64_t value) {
    size_t size = 1;
    for (; value >= 0x80; value >>= 7) {
        size++;
    }
    return size;
}

static inline uint8_t *encode_varint(uint8_t *out, uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
        *out++ = (uint8_t)(value | 0x80);
    }
    *out++ = (uint8_t)value;
    return out;
}

/* A varint length, then the bytes. */
static inline uint8_t *encode_sized(uint8_t *out, mt_slice bytes) {
    return slice_copy(encode_varint(out, bytes.size), bytes);
}

/* Reads untrusted bytes. A read that does not fit gives 0 or an empty slice and sets `failed` for
 * good, so a parser can decode a whole record and check once. */
struct decoder {
    const uint8_t *next;
    size_t left;
    bool failed;
};

static inline struct decoder decoder_over(mt_slice bytes) {
    return (struct decoder){bytes.data, bytes.size, false};
}

static inline void decoder_fail(struct decoder *decoder) {
    decoder->left = 0;
    decoder->failed = true;
}

/* True if every read fitted and nothing is left over. */
static inline bool decoder_finished(const struct decoder *decoder) {
    return !decoder->failed && decoder->left == 0;
}

static inline mt_slice decode_bytes(struct decoder *decoder, uint64_t size) {
    if (size > decoder->left) {
        decoder_fail(decoder);
        return (mt_slice){NULL, 0};
    }
    const mt_slice bytes = {decoder->next, (size_t)size};
    if (size > 0) {
        decoder->next += size;
        decoder->left -= (size_t)size;
    }
    return bytes;
}

static inline uint8_t decode_u8(struct decoder *decoder) {
    const mt_slice bytes = decode_bytes(decoder, 1);
    return bytes.size == 0 ? 0 : *slice_bytes(bytes);
}

static inline uint32_t decode_u32(struct decoder *decoder) {
    const mt_slice bytes = decode_bytes(decoder, sizeof(uint32_t));
    return bytes.size == 0 ? 0 : load_u32(bytes.data);
}

static inline uint64_t decode_u64(struct decoder *decoder) {
    const mt_slice bytes = decode_bytes(decoder, sizeof(uint64_t));
    return bytes.size == 0 ? 0 : load_u64(bytes.data);
}

static inline uint64_t decode_varint(struct decoder *decoder) {
    uint64_t value = 0;
    for (unsigned shift = 0; decoder->left > 0; shift += 7) {
        const uint8_t byte = *decoder->next++;
        decoder->left--;
        if (shift == 63 && byte > 1) {
            break;
        }
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return value;
        }
    }
    decoder_fail(decoder);
    return 0;
}

static inline uint32_t decode_varint32(struct decoder *decoder) {
    const uint64_t value = decode_varint(decoder);
    if (value > UINT32_MAX) {
        decoder_fail(decoder);
        return 0;
    }
    return (uint32_t)value;
}

static inline mt_slice decode_sized(struct decoder *decoder) {
    return decode_bytes(decoder, decode_varint(decoder));
}

#endif
