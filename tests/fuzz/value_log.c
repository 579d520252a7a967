/* One file of the value log, read through one pointer. An input is a byte for the file's kind, the
 * encoded pointer with its size before it, and the file. */
#include <errno.h>
#include <stdlib.h>

#include "fault/sim/memory.h"
#include "fuzz/shelf.h"
#include "log/pack_writer.h"
#include "log/value_blocks.h"

enum { FIRST_NUMBER = 5, NUMBER = 9, VALUES = 3, READ_SIZE_MAX = 20000 };

static void add_seed(struct fuzz_seeds *seeds, const struct shelf *shelf, enum file_kind kind,
                     const struct value_pointer *pointer) {
    uint8_t encoded[VALUE_POINTER_SIZE_MAX];
    uint8_t head[2 + VALUE_POINTER_SIZE_MAX] = {kind == FILE_PACKED_VALUES};
    const uint8_t *end = encode_sized(head + 1, value_pointer_encode(pointer, encoded));
    struct buffer file = sim_files_load(shelf->disk, file_name_of(kind, NUMBER).text);
    fuzz_seeds_add(seeds, (mt_slice){head, (size_t)(end - head)}, buffer_slice(&file));
    buffer_free(&file);
}

static const uint8_t content[VALUE_BLOCK_SIZE + 100] = "mostly zeros, so that it compresses";

static void add_appended_seed(struct fuzz_seeds *seeds, const struct shelf *shelf) {
    struct io_file *file = NULL;
    const struct value_blocks blocks = {NUMBER, FILE_HEADER_SIZE, sizeof content};
    fuzz_require(store_file_create(shelf->context.io, FILE_VALUES, NUMBER, &file) == 0);
    fuzz_require(value_blocks_write(file, blocks, content) == 0);
    io_close(file);
    add_seed(seeds, shelf, FILE_VALUES,
             &(struct value_pointer){NUMBER, FILE_HEADER_SIZE, sizeof content, 0, 10, 4100});
}

/* Writes a pack of new values or, with a `source`, of what the pointers mean in that. */
static struct segment *write_pack(const struct shelf *shelf, uint64_t number,
                                  struct segment *source, struct value_pointer pointers[VALUES]) {
    struct pack_writer *writer = NULL;
    struct segment *segment = NULL;
    const uint64_t id = source == NULL ? number : segment_id(source);
    fuzz_require(pack_writer_open(shelf->context.io, id, number, &writer) == 0);
    for (size_t index = 0; index < VALUES; index++) {
        const mt_slice value = {content, index == 0 ? 300 : sizeof content};
        fuzz_require((source == NULL ? pack_writer_add(writer, value, index > 0, &pointers[index])
                                     : pack_writer_copy(writer, source, &pointers[index])) == 0);
    }
    fuzz_require(pack_writer_finish(writer, shelf->context.files, &segment) == 0);
    pack_writer_close(writer);
    return segment;
}

static void make_seeds(struct fuzz_seeds *seeds) {
    struct shelf shelf = shelf_new();
    struct value_pointer pointers[VALUES];
    add_appended_seed(seeds, &shelf);
    segment_unref(write_pack(&shelf, NUMBER, NULL, pointers));
    add_seed(seeds, &shelf, FILE_PACKED_VALUES, &pointers[1]);

    struct segment *source = write_pack(&shelf, FIRST_NUMBER, NULL, pointers);
    pointers[2].offset = pointers[2].size = 50;
    segment_unref(write_pack(&shelf, NUMBER, source, pointers));
    segment_unref(source);
    for (size_t index = 0; index < VALUES; index++) {
        add_seed(seeds, &shelf, FILE_PACKED_VALUES, &pointers[index]);
    }
    shelf_free(&shelf);
}

/* What is said to be whole must be readable, and a part must equal that part of the whole. */
static bool read_value(struct segment *segment, const struct value_pointer *pointer) {
    const int whole = segment_holds_whole(segment, pointer);
    const size_t size = MIN(pointer->size, READ_SIZE_MAX);
    const size_t cut = size / 3;
    uint8_t *all = sim_allocate_zeroed(size);
    uint8_t *rest = sim_allocate_zeroed(size - cut);
    const bool readable = segment_read(segment, pointer, 0, all, size) == 0;
    const bool rest_readable = segment_read(segment, pointer, cut, rest, size - cut) == 0;
    fuzz_require(whole != 1 || readable);
    fuzz_require(!readable || (rest_readable && memcmp(all + cut, rest, size - cut) == 0));
    free(all);
    free(rest);
    return whole == 1;
}

static bool run(mt_slice input) {
    struct decoder decoder = decoder_over(input);
    const enum file_kind kind = decode_u8(&decoder) % 2 == 0 ? FILE_VALUES : FILE_PACKED_VALUES;
    struct value_pointer pointer;
    if (value_pointer_decode(decode_sized(&decoder), &pointer) < 0) {
        return false;
    }
    struct shelf shelf = shelf_new();
    sim_files_store(shelf.disk, file_name_of(kind, NUMBER).text,
                    decode_bytes(&decoder, decoder.left));
    struct segment *segment = NULL;
    const int status = segment_recover(shelf.context.files, kind, NUMBER, &segment);
    fuzz_require(status == 0 || status == -EIO);
    const bool accepted =
        status == 0 && read_value(segment, &pointer) && segment_frame_is_whole(segment) == 1;
    segment_unref(segment);
    shelf_free(&shelf);
    return accepted;
}

const struct fuzz_target fuzz_value_log = {"value_log", make_seeds, run, 10000};
