#include "table/frame_reader.h"

#include <lz4.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "base/error.h"

void frame_reader_init(struct frame_reader *reader, struct pooled_file *file, uint64_t number) {
    /* Field by field, because clearing the inline space would cost as much as a cached get. */
    reader->file = file;
    reader->number = number;
    reader->zstd = NULL;
    reader->window = (struct file_span){0};
    reader->stored.large = (struct buffer){0};
    reader->unpacked.large = (struct buffer){0};
}

void frame_reader_free(struct frame_reader *reader) {
    ZSTD_freeDCtx(reader->zstd);
    buffer_free(&reader->stored.large);
    buffer_free(&reader->unpacked.large);
}

int frame_reader_damage(const struct frame_reader *reader, uint64_t offset, const char *what) {
    (void)error_damage(pooled_file_name(reader->file), offset, what);
    return -EIO;
}

static int make_room(struct frame_space *space, uint64_t size_bytes) {
    if (size_bytes <= sizeof space->small) {
        space->data = space->small;
        return 0;
    }
    const int status = size_bytes > SIZE_MAX / 2
                           ? error_no_memory()
                           : buffer_reserve(&space->large, (size_t)size_bytes);
    space->data = space->large.data;
    return status;
}

static int fill_window(struct frame_reader *reader, struct file_span span) {
    reader->window = (struct file_span){0};
    int status = make_room(&reader->stored, span.size_bytes);
    if (status == 0) {
        status = pooled_file_read(reader->file, span.offset, reader->stored.data,
                                  (size_t)span.size_bytes);
    }
    if (status == 0) {
        reader->window = span;
    }
    return status;
}

static bool decompress(struct frame_reader *reader, uint8_t codec, mt_slice packed, size_t size) {
    void *out = reader->unpacked.data;
    switch (codec) {
    case FRAME_LZ4:
        return LZ4_decompress_safe(packed.data, out, (int)packed.size, (int)size) == (int)size;
    case FRAME_ZSTD:
        return ZSTD_decompressDCtx(reader->zstd, out, size, packed.data, packed.size) == size;
    default:
        return false;
    }
}

static int unpack(struct frame_reader *reader, uint64_t offset, uint8_t codec, mt_slice *contents) {
    struct decoder decoder = decoder_over(*contents);
    const size_t size = decode_varint32(&decoder);
    if (size > FRAME_PACKED_CONTENTS_MAX || size <= decoder.left || decoder.failed) {
        return frame_reader_damage(reader, offset, "impossible size of compressed data");
    }
    if (codec == FRAME_ZSTD && reader->zstd == NULL) {
        reader->zstd = ZSTD_createDCtx();
        if (reader->zstd == NULL) {
            return error_no_memory();
        }
    }
    const int status = make_room(&reader->unpacked, size);
    if (status < 0) {
        return status;
    }
    if (!decompress(reader, codec, (mt_slice){decoder.next, decoder.left}, size)) {
        return frame_reader_damage(reader, offset, "bad compressed data");
    }
    *contents = (mt_slice){reader->unpacked.data, size};
    return 0;
}

int frame_reader_read(struct frame_reader *reader, struct file_span frame, struct file_span around,
                      mt_slice *contents) {
    if (frame.size_bytes < FRAME_TRAILER_SIZE) {
        return frame_reader_damage(reader, frame.offset, "a frame is too short");
    }
    if (frame.offset < reader->window.offset ||
        file_span_end(frame) > file_span_end(reader->window)) {
        const int status = fill_window(reader, around);
        if (status < 0) {
            return status;
        }
    }
    const uint8_t *bytes = reader->stored.data + (frame.offset - reader->window.offset);
    const size_t payload_size = (size_t)frame.size_bytes - FRAME_TRAILER_SIZE;
    const size_t covered = payload_size + 1;
    if (load_u32(bytes + covered) != checksum_at(reader->number, frame.offset, bytes, covered)) {
        reader->window = (struct file_span){0}; /* so that another try asks the disk again */
        return frame_reader_damage(reader, frame.offset, "bad checksum");
    }
    *contents = (mt_slice){bytes, payload_size};
    const uint8_t codec = bytes[payload_size];
    return codec == FRAME_PLAIN ? 0 : unpack(reader, frame.offset, codec, contents);
}
