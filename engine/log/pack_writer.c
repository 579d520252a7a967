#include "log/pack_writer.h"

#include <assert.h>
#include <lz4.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "log/pack_format.h"

#define STEP_BYTES MIB
static_assert(STEP_BYTES % VALUE_BLOCK_SIZE == 0, "a value copied in steps must stay in blocks");

struct pack_writer {
    struct io *io;
    struct io_file *file;
    uint64_t id;
    uint64_t number;
    uint64_t written_bytes;
    struct buffer pending; /* follows the written bytes */
    struct buffer map;
    struct buffer scratch;
    bool finished;
};

int pack_writer_open(struct io *io, uint64_t id, uint64_t number, struct pack_writer **writer) {
    *writer = malloc(sizeof **writer);
    if (*writer == NULL) {
        return error_no_memory();
    }
    **writer = (struct pack_writer){
        .io = io, .id = id, .number = number, .written_bytes = FILE_HEADER_SIZE};
    const int status = store_file_create(io, FILE_PACKED_VALUES, number, &(*writer)->file);
    if (status < 0) {
        free(*writer);
        *writer = NULL;
    }
    return status;
}

uint64_t pack_writer_size_bytes(const struct pack_writer *writer) {
    return writer->written_bytes + writer->pending.size;
}

static int write_pending(struct pack_writer *writer) {
    const struct buffer pending = writer->pending;
    const int status = io_write(writer->file, writer->written_bytes, pending.data, pending.size);
    if (status == 0) {
        io_hint(writer->file, IO_HINT_START_WRITEBACK, writer->written_bytes, pending.size);
        writer->written_bytes += pending.size;
        writer->pending.size = 0;
    }
    return status;
}

static int append(struct pack_writer *writer, mt_slice bytes) {
    const int status = writer->pending.size >= STEP_BYTES ? write_pending(writer) : 0;
    const struct value_blocks blocks = {writer->number, pack_writer_size_bytes(writer), bytes.size};
    return status < 0 ? status : value_blocks_encode(&writer->pending, blocks, bytes.data);
}

/* Stores the value plain, with a compressed size of 0, unless LZ4 saves an eighth of it. */
static int append_compressed(struct pack_writer *writer, mt_slice value,
                             uint32_t *compressed_size) {
    char compressed[VALUE_COMPRESSIBLE_SIZE_MAX];
    *compressed_size = 0;
    if (value.size <= sizeof compressed) {
        const int worthwhile = (int)(value.size - value.size / 8) - 1;
        const int size = LZ4_compress_default(value.data, compressed, (int)value.size, worthwhile);
        *compressed_size = (uint32_t)MAX(size, 0);
    }
    return append(writer, *compressed_size == 0 ? value : (mt_slice){compressed, *compressed_size});
}

int pack_writer_add(struct pack_writer *writer, mt_slice value, bool compress,
                    struct value_pointer *pointer) {
    assert(writer->id == writer->number && value.size > 0);
    *pointer = (struct value_pointer){.segment = writer->id,
                                      .handle = pack_writer_size_bytes(writer),
                                      .whole_size = (uint32_t)value.size,
                                      .size = (uint32_t)value.size};
    return compress ? append_compressed(writer, value, &pointer->compressed_size)
                    : append(writer, value);
}

int pack_writer_copy(struct pack_writer *writer, struct segment *source,
                     const struct value_pointer *range) {
    assert(writer->id == range->segment);
    const bool compress = range->compressed_size > 0 && range->size == range->whole_size &&
                          range->size <= VALUE_COMPRESSIBLE_SIZE_MAX;
    struct piece piece = {.handle = range->handle,
                          .offset = range->offset,
                          .size = range->size,
                          .position = pack_writer_size_bytes(writer)};
    uint32_t compressed_size = 0;
    int status = buffer_reserve(&writer->scratch, MIN(range->size, STEP_BYTES));
    for (uint64_t done = 0; status == 0 && done < range->size; done += STEP_BYTES) {
        const mt_slice step = {writer->scratch.data, (size_t)MIN(range->size - done, STEP_BYTES)};
        status = segment_read(source, range, (size_t)done, writer->scratch.data, step.size);
        if (status == 0) {
            status =
                compress ? append_compressed(writer, step, &compressed_size) : append(writer, step);
        }
    }
    if (status == 0) {
        status = buffer_reserve(&writer->map, PIECE_SIZE);
    }
    if (status == 0) {
        piece.compressed_size = compressed_size;
        buffer_set_end(&writer->map, piece_encode(buffer_end(&writer->map), &piece));
    }
    return status;
}

int pack_writer_finish(struct pack_writer *writer, struct file_pool *files,
                       struct segment **segment) {
    struct segment_info info = {.kind = FILE_PACKED_VALUES,
                                .id = writer->id,
                                .number = writer->number,
                                .piece_count = writer->map.size / PIECE_SIZE};
    uint8_t trailer[PACK_TRAILER_SIZE];
    encode_u64(encode_u64(trailer, info.id), info.piece_count);

    int status = append(writer, buffer_slice(&writer->map));
    if (status == 0) {
        status = append(writer, (mt_slice){trailer, sizeof trailer});
    }
    if (status == 0) {
        status = write_pending(writer);
    }
    if (status == 0) {
        status = io_sync(writer->file);
    }
    if (status == 0) {
        info.size_bytes = writer->written_bytes;
        status = segment_new(files, &info, segment);
    }
    writer->finished = status == 0;
    return status;
}

void pack_writer_close(struct pack_writer *writer) {
    if (writer == NULL) {
        return;
    }
    io_close(writer->file);
    if (!writer->finished) {
        store_file_discard(writer->io, FILE_PACKED_VALUES, writer->number);
    }
    buffer_free(&writer->pending);
    buffer_free(&writer->map);
    buffer_free(&writer->scratch);
    free(writer);
}
