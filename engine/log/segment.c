/* Inside this file bad bytes are -EBADMSG and a failing disk is -EIO. */
#include "log/segment.h"

#include <assert.h>
#include <lz4.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/refcount.h"
#include "base/units.h"
#include "log/pack_format.h"

#define VERIFY_STEP_BYTES MIB
enum { PIECES_PER_BLOCK = VALUE_BLOCK_SIZE / PIECE_SIZE };

struct segment {
    struct refcount references;
    struct pooled_file *file;
    struct segment_info fixed; /* but for the two figures below */
    _Atomic uint64_t size_bytes;
    _Atomic uint64_t dead_bytes;
};

static int damage_as_eio(int status) {
    return status == -EBADMSG ? -EIO : status;
}

static int damage_as_verdict(int status) {
    if (status == -EBADMSG) {
        return 0;
    }
    return status < 0 ? status : 1;
}

static int damaged(const struct segment *segment, uint64_t offset, const char *what) {
    error_damage(pooled_file_name(segment->file), offset, what);
    return -EBADMSG;
}

bool segment_info_is_sound(const struct segment_info *info) {
    if (info->id == 0 || info->size_bytes > INT64_MAX) {
        return false;
    }
    if (info->kind == FILE_VALUES) {
        return info->id == info->number && info->piece_count == 0;
    }
    return info->kind == FILE_PACKED_VALUES && info->id <= info->number &&
           (info->id == info->number) == (info->piece_count == 0) &&
           info->piece_count <= info->size_bytes / PIECE_SIZE &&
           info->size_bytes >= FILE_HEADER_SIZE + pack_end_footprint(info->piece_count);
}

uint64_t segment_info_value_bytes(const struct segment_info *info) {
    const uint64_t end_bytes =
        info->kind == FILE_VALUES ? 0 : pack_end_footprint(info->piece_count);
    return subtract_or_zero(info->size_bytes, FILE_HEADER_SIZE + end_bytes);
}

int segment_new(struct file_pool *files, const struct segment_info *info,
                struct segment **segment) {
    *segment = NULL;
    struct segment *made = malloc(sizeof *made);
    if (made == NULL) {
        return error_no_memory();
    }
    const int status = pooled_file_new(files, info->kind, info->number, &made->file);
    if (status < 0) {
        free(made);
        return status;
    }
    refcount_init(&made->references);
    made->fixed = *info;
    atomic_init(&made->size_bytes, info->size_bytes);
    atomic_init(&made->dead_bytes, info->dead_bytes);
    *segment = made;
    return 0;
}

/* Fills in the id and the piece count of a pack whose number and size are known. */
static int read_trailer(struct segment *segment, struct segment_info *info) {
    const uint64_t footprint = value_blocks_footprint(PACK_TRAILER_SIZE);
    if (info->size_bytes < footprint) {
        return damaged(segment, 0, "the file ends early");
    }
    const struct value_blocks blocks = {info->number, info->size_bytes - footprint,
                                        PACK_TRAILER_SIZE};
    uint8_t trailer[PACK_TRAILER_SIZE];
    const int status = value_blocks_read(segment->file, blocks, 0, trailer, sizeof trailer);
    if (status < 0) {
        return status;
    }
    info->id = load_u64(trailer);
    info->piece_count = load_u64(trailer + sizeof(uint64_t));
    return segment_info_is_sound(info) ? 0 : damaged(segment, blocks.position, "bad trailer");
}

int segment_recover(struct file_pool *files, enum file_kind kind, uint64_t number,
                    struct segment **segment) {
    struct segment_info info = {.kind = kind, .id = number, .number = number};
    int status = segment_new(files, &info, segment);
    if (status < 0) {
        return status;
    }
    status = pooled_file_size((*segment)->file, &info.size_bytes);
    if (status == 0 && kind == FILE_PACKED_VALUES) {
        status = read_trailer(*segment, &info);
    }
    if (status < 0) {
        segment_unref(*segment);
        *segment = NULL;
        return damage_as_eio(status);
    }
    (*segment)->fixed = info;
    segment_set_size_bytes(*segment, info.size_bytes);
    return 0;
}

void segment_ref(struct segment *segment) {
    refcount_take(&segment->references);
}

void segment_unref(struct segment *segment) {
    if (segment != NULL && refcount_drop(&segment->references)) {
        pooled_file_free(segment->file);
        free(segment);
    }
}

void segment_condemn(struct segment *segment) {
    pooled_file_condemn(segment->file);
}

uint64_t segment_id(const struct segment *segment) {
    return segment->fixed.id;
}

struct segment_info segment_info_of(const struct segment *segment) {
    struct segment_info info = segment->fixed;
    info.size_bytes = atomic_load(&segment->size_bytes);
    info.dead_bytes = atomic_load(&segment->dead_bytes);
    return info;
}

void segment_set_size_bytes(struct segment *segment, uint64_t size_bytes) {
    atomic_store(&segment->size_bytes, size_bytes);
}

void segment_set_dead_bytes(struct segment *segment, uint64_t dead_bytes) {
    atomic_store(&segment->dead_bytes, dead_bytes);
}

static bool piece_starts_after(const struct piece *piece, const struct value_pointer *pointer) {
    return piece->handle != pointer->handle ? piece->handle > pointer->handle
                                            : piece->offset > pointer->offset;
}

/* Bisects the map on disk, a block at a time, so that rewritten segments cost no memory. Leaves the
 * last piece that does not start after the pointer in `*found`. */
static int search_map(struct segment *segment, const struct segment_info *info,
                      const struct value_pointer *pointer, struct piece *found) {
    const struct value_blocks map = {info->number,
                                     FILE_HEADER_SIZE + segment_info_value_bytes(info),
                                     info->piece_count * PIECE_SIZE};
    uint64_t low = 0;
    uint64_t high = (info->piece_count + PIECES_PER_BLOCK - 1) / PIECES_PER_BLOCK;
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        const size_t count =
            (size_t)MIN(PIECES_PER_BLOCK, info->piece_count - middle * PIECES_PER_BLOCK);
        uint8_t block[VALUE_BLOCK_SIZE];
        const int status = value_blocks_read(segment->file, map, middle * VALUE_BLOCK_SIZE, block,
                                             count * PIECE_SIZE);
        if (status < 0) {
            return status;
        }
        size_t before = 0;
        for (; before < count; before++) {
            const struct piece piece = piece_decode(block + before * PIECE_SIZE);
            if (piece_starts_after(&piece, pointer)) {
                break;
            }
            *found = piece;
        }
        if (before == 0) {
            high = middle;
        } else {
            low = before == count ? middle + 1 : high;
        }
    }
    return 0;
}

static int find_piece(struct segment *segment, const struct value_pointer *pointer,
                      struct piece *piece) {
    const struct segment_info info = segment_info_of(segment);
    *piece = (struct piece){0};
    if (info.piece_count == 0) {
        *piece = (struct piece){.handle = pointer->handle,
                                .size = pointer->whole_size,
                                .position = pointer->handle,
                                .compressed_size = pointer->compressed_size};
    }
    const int status = search_map(segment, &info, pointer, piece);
    if (status < 0) {
        return status;
    }
    const bool covers =
        piece->handle == pointer->handle && piece->offset <= pointer->offset &&
        (uint64_t)pointer->offset + pointer->size <= (uint64_t)piece->offset + piece->size;
    const bool compressed = piece->compressed_size > 0;
    if (!covers || (compressed && (piece->compressed_size >= piece->size ||
                                   piece->size > VALUE_COMPRESSIBLE_SIZE_MAX))) {
        return damaged(segment, pointer->handle, "no such value");
    }
    const uint64_t footprint =
        value_blocks_footprint(compressed ? piece->compressed_size : piece->size);
    if (piece->position > info.size_bytes || footprint > info.size_bytes - piece->position) {
        return damaged(segment, info.size_bytes, "the file ends early");
    }
    return 0;
}

static int read_compressed(struct segment *segment, const struct piece *piece, size_t offset,
                           uint8_t *buffer, size_t size) {
    uint8_t stored[VALUE_COMPRESSIBLE_SIZE_MAX];
    char plain[VALUE_COMPRESSIBLE_SIZE_MAX];
    const struct value_blocks blocks = {segment->fixed.number, piece->position,
                                        piece->compressed_size};
    const int status = value_blocks_read(segment->file, blocks, 0, stored, (size_t)blocks.size);
    if (status < 0) {
        return status;
    }
    if (LZ4_decompress_safe((const char *)stored, plain, (int)blocks.size, sizeof plain) !=
        (int)piece->size) {
        return damaged(segment, piece->position, "a value does not decompress");
    }
    memcpy(buffer, plain + offset, size);
    return 0;
}

static int read_range(struct segment *segment, const struct value_pointer *pointer, size_t offset,
                      uint8_t *buffer, size_t size) {
    assert(size > 0 && offset + size <= pointer->size);
    struct piece piece;
    const int status = find_piece(segment, pointer, &piece);
    if (status < 0) {
        return status;
    }
    offset += pointer->offset - piece.offset;
    if (piece.compressed_size > 0) {
        return read_compressed(segment, &piece, offset, buffer, size);
    }
    const struct value_blocks blocks = {segment->fixed.number, piece.position, piece.size};
    return value_blocks_read(segment->file, blocks, offset, buffer, size);
}

int segment_read(struct segment *segment, const struct value_pointer *pointer, size_t offset,
                 void *buffer, size_t size) {
    return damage_as_eio(read_range(segment, pointer, offset, buffer, size));
}

int segment_holds_whole(struct segment *segment, const struct value_pointer *pointer) {
    uint8_t *scratch = malloc(MIN(pointer->size, VERIFY_STEP_BYTES));
    if (scratch == NULL) {
        return error_no_memory();
    }
    int status = 0;
    for (uint64_t done = 0; status == 0 && done < pointer->size; done += VERIFY_STEP_BYTES) {
        status = read_range(segment, pointer, (size_t)done, scratch,
                            (size_t)MIN(pointer->size - done, VERIFY_STEP_BYTES));
    }
    free(scratch);
    return damage_as_verdict(status);
}

static int verify_frame(struct segment *segment) {
    const struct segment_info info = segment_info_of(segment);
    uint8_t header[FILE_HEADER_SIZE];
    if (info.size_bytes < sizeof header) {
        return damaged(segment, 0, "the file ends early");
    }
    int status = pooled_file_read(segment->file, 0, header, sizeof header);
    if (status == 0 && file_header_check(header, info.kind, info.number) < 0) {
        return -EBADMSG;
    }
    if (status < 0 || info.kind == FILE_VALUES) {
        return status;
    }
    struct segment_info stored = info;
    status = read_trailer(segment, &stored);
    if (status == 0 && (stored.id != info.id || stored.piece_count != info.piece_count)) {
        return damaged(segment, info.size_bytes, "the trailer contradicts the manifest");
    }
    return status;
}

int segment_frame_is_whole(struct segment *segment) {
    return damage_as_verdict(verify_frame(segment));
}
