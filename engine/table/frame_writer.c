#include "table/frame_writer.h"

#include <lz4.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "base/error.h"
#include "base/store_file.h"

enum {
    /* Large aligned writes let the page cache use large folios, which later reads find faster. */
    WRITE_SIZE = 256 << 10,
    SAVED_SHARE_MIN = 8, /* compression must save this fraction of the contents */
    ZSTD_LEVEL = 3
};

int frame_writer_open(struct frame_writer *writer, struct io *io, uint64_t number) {
    *writer = (struct frame_writer){.io = io, .number = number, .written_bytes = FILE_HEADER_SIZE};
    return store_file_create(io, FILE_TABLE, number, &writer->file);
}

void frame_writer_close(struct frame_writer *writer, bool keep) {
    const bool created = writer->file != NULL;
    io_close(writer->file);
    if (created && !keep) {
        store_file_discard(writer->io, FILE_TABLE, writer->number);
    }
    buffer_free(&writer->pending);
    ZSTD_freeCCtx(writer->zstd);
}

static int write_up_to(struct frame_writer *writer, uint64_t end) {
    struct buffer *pending = &writer->pending;
    const uint64_t offset = writer->written_bytes;
    const size_t size = (size_t)(end - offset);
    const int status = io_write(writer->file, offset, pending->data, size);
    if (status < 0) {
        return status;
    }
    /* Starting writeback early keeps the final sync short, and other files' syncs behind it. */
    io_hint(writer->file, IO_HINT_START_WRITEBACK, offset, size);
    writer->written_bytes = end;
    pending->size -= size;
    memmove(pending->data, pending->data + size, pending->size);
    return 0;
}

/* The most that a payload can take while it is being made. Both codecs are faster with this much
 * room than when they must watch for its end. */
static size_t payload_room(size_t contents_size) {
    if (contents_size > FRAME_PACKED_CONTENTS_MAX) {
        return contents_size;
    }
    return VARINT32_SIZE_MAX + ZSTD_COMPRESSBOUND(contents_size) + 16;
}

/* Returns the end of a compressed payload at `out`, or NULL if plain is better. */
static uint8_t *pack(struct frame_writer *writer, enum frame_codec codec, mt_slice contents,
                     uint8_t *out) {
    if (codec == FRAME_PLAIN || contents.size > FRAME_PACKED_CONTENTS_MAX) {
        return NULL;
    }
    uint8_t *packed = encode_varint(out, contents.size);
    const size_t room = payload_room(contents.size) - VARINT32_SIZE_MAX;
    size_t size;
    if (codec == FRAME_LZ4) {
        size = (size_t)LZ4_compress_default(contents.data, (char *)packed, (int)contents.size,
                                            (int)room);
    } else {
        size =
            ZSTD_compressCCtx(writer->zstd, packed, room, contents.data, contents.size, ZSTD_LEVEL);
        size = ZSTD_isError(size) ? 0 : size;
    }
    const size_t size_limit = contents.size - contents.size / SAVED_SHARE_MIN;
    return size > 0 && size + (size_t)(packed - out) < size_limit ? packed + size : NULL;
}

int frame_writer_add(struct frame_writer *writer, enum frame_codec codec, mt_slice contents) {
    if (codec == FRAME_ZSTD && writer->zstd == NULL) {
        writer->zstd = ZSTD_createCCtx();
        if (writer->zstd == NULL) {
            return error_no_memory();
        }
    }
    const int status =
        buffer_reserve(&writer->pending, payload_room(contents.size) + FRAME_TRAILER_SIZE);
    if (status < 0) {
        return status;
    }
    uint8_t *start = buffer_end(&writer->pending);
    uint8_t *end = pack(writer, codec, contents, start);
    if (end == NULL) {
        codec = FRAME_PLAIN;
        end = slice_copy(start, contents);
    }
    *end++ = (uint8_t)codec;
    const uint32_t checksum =
        checksum_at(writer->number, frame_writer_offset(writer), start, (size_t)(end - start));
    buffer_set_end(&writer->pending, encode_u32(end, checksum));
    const uint64_t aligned_end = frame_writer_offset(writer) / WRITE_SIZE * WRITE_SIZE;
    return aligned_end > writer->written_bytes ? write_up_to(writer, aligned_end) : 0;
}

int frame_writer_sync(struct frame_writer *writer) {
    const int status = write_up_to(writer, frame_writer_offset(writer));
    return status < 0 ? status : io_sync(writer->file);
}
