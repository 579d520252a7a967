/* MMT1 dumps. The format has one way to say each thing, so copying a dump gives the same bytes. */
#include <errno.h>

#include "base/coding.h"
#include "base/units.h"
#include "fuzz/target.h"

enum { COUNT_OFFSET = 4, HEADER_SIZE = 8, READ_SIZE_MAX = 7, PIECE_SIZE = 5, SEED_ENTRIES = 4 };

static int read_a_little(void *decoder, void *buffer, size_t size, size_t *filled) {
    *filled = MIN(MIN(size, READ_SIZE_MAX), ((struct decoder *)decoder)->left);
    slice_copy(buffer, decode_bytes(decoder, *filled));
    return 0;
}

static int append(void *buffer, const void *bytes, size_t size) {
    return buffer_append(buffer, (mt_slice){bytes, size});
}

static void make_seeds(struct fuzz_seeds *seeds) {
    static const mt_dump_entry entries[SEED_ENTRIES] = {
        {{"", 0}, 3, false}, {{"a", 1}, 0, true}, {{"a\0b", 3}, 0, false}, {{"b", 1}, 11, false}};
    for (uint32_t count = 0; count <= SEED_ENTRIES; count++) {
        struct buffer dump = {0};
        mt_dump_writer *writer = NULL;
        fuzz_require(mt_dump_writer_open(append, &dump, count, &writer) == 0);
        for (const mt_dump_entry *entry = entries; entry < entries + count; entry++) {
            fuzz_require(mt_dump_writer_next(writer, entry) == 0);
            fuzz_require(mt_dump_writer_value(writer, "hello world", entry->value_size) == 0);
        }
        fuzz_require(mt_dump_writer_finish(writer) == 0);
        mt_dump_writer_close(writer);
        fuzz_seeds_add(seeds, buffer_slice(&dump), (mt_slice){0});
        buffer_free(&dump);
    }
}

/* The writer must take whatever the reader has let through. */
static int copy_entries(mt_dump_reader *reader, mt_dump_writer *writer) {
    mt_dump_entry entry;
    int status = 0;
    while (status == 0 && (status = mt_dump_reader_next(reader, &entry)) > 0) {
        fuzz_require(mt_dump_writer_next(writer, &entry) == 0);
        status = 0;
        for (size_t left = entry.value_size, size = 0; status == 0 && left > 0; left -= size) {
            uint8_t piece[PIECE_SIZE];
            size = MIN(left, sizeof piece);
            status = mt_dump_reader_value(reader, piece, size);
            fuzz_require(status < 0 || mt_dump_writer_value(writer, piece, size) == 0);
        }
    }
    fuzz_require(status < 0 || mt_dump_writer_finish(writer) == 0);
    return status;
}

static bool run(mt_slice input) {
    struct decoder source = decoder_over(input);
    struct buffer copy = {0};
    mt_dump_reader *reader = NULL;
    mt_dump_writer *writer = NULL;
    const uint32_t count =
        input.size < HEADER_SIZE ? 0 : load_u32(slice_bytes(input) + COUNT_OFFSET);
    fuzz_require(mt_dump_writer_open(append, &copy, count, &writer) == 0);
    int status = mt_dump_reader_open(read_a_little, &source, &reader);
    status = status < 0 ? status : copy_entries(reader, writer);
    fuzz_require(status == 0 ? slice_equal(buffer_slice(&copy), input) : status == -EBADMSG);
    mt_dump_reader_close(reader);
    mt_dump_writer_close(writer);
    buffer_free(&copy);
    return status == 0;
}

const struct fuzz_target fuzz_dump = {"dump", make_seeds, run, 20000};
