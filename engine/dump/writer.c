/* Streams out a dump, and will not write one that a reader would refuse. The first failure sticks,
 * so checking mt_dump_writer_finish() alone is enough. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/coding.h"
#include "base/error.h"
#include "dump/format.h"

struct mt_dump_writer {
    mt_write_fn *write;
    void *context;
    struct saved_error failure;

    uint32_t count;
    uint32_t written; /* entries begun */
    uint32_t value_left;
    struct buffer previous_key;

    size_t buffered;
    uint8_t buffer[DUMP_BUFFER_SIZE];
};

static int remember(mt_dump_writer *writer, int status) {
    return status < 0 ? error_save(&writer->failure, status) : 0;
}

static int drain(mt_dump_writer *writer) {
    const size_t size = writer->buffered;
    writer->buffered = 0;
    return size == 0 ? 0 : writer->write(writer->context, writer->buffer, size);
}

static int put(mt_dump_writer *writer, mt_slice bytes) {
    if (bytes.size > sizeof writer->buffer - writer->buffered) {
        const int status = drain(writer);
        if (status < 0) {
            return status;
        }
        if (bytes.size >= sizeof writer->buffer) {
            return writer->write(writer->context, bytes.data, bytes.size);
        }
    }
    slice_copy(writer->buffer + writer->buffered, bytes);
    writer->buffered += bytes.size;
    return 0;
}

int mt_dump_writer_open(mt_write_fn *write, void *context, uint32_t count,
                        mt_dump_writer **writer) {
    *writer = calloc(1, sizeof **writer);
    if (*writer == NULL) {
        return error_no_memory();
    }
    (*writer)->write = write;
    (*writer)->context = context;
    (*writer)->count = count;
    encode_u32(slice_copy((*writer)->buffer, (mt_slice){DUMP_MAGIC, DUMP_MAGIC_SIZE}), count);
    (*writer)->buffered = DUMP_HEADER_SIZE;
    return 0;
}

void mt_dump_writer_close(mt_dump_writer *writer) {
    if (writer != NULL) {
        buffer_free(&writer->previous_key);
        free(writer);
    }
}

static int misuse(const mt_dump_writer *writer, const char *what) {
    return mt_error_set(-EINVAL,
                        "cannot go on with a dump after %" PRIu32 " of %" PRIu32 " entries: %s",
                        writer->written, writer->count, what);
}

static int check_between_entries(const mt_dump_writer *writer) {
    if (writer->failure.code < 0) {
        return error_restore(&writer->failure);
    }
    return writer->value_left == 0 ? 0 : misuse(writer, "the value is shorter than announced");
}

static int check_entry(const mt_dump_writer *writer, const mt_dump_entry *entry) {
    if (writer->written == writer->count) {
        return misuse(writer, "more entries than announced");
    }
    if (entry->key.size > UINT32_MAX) {
        return misuse(writer, "a key of 4 GiB or more");
    }
    if (entry->deleted && entry->value_size > 0) {
        return misuse(writer, "a tombstone with a value");
    }
    if (writer->written > 0 &&
        slice_compare(buffer_slice(&writer->previous_key), entry->key) >= 0) {
        return misuse(writer, "a key that does not ascend");
    }
    return 0;
}

static int put_entry(mt_dump_writer *writer, const mt_dump_entry *entry) {
    uint8_t header[DUMP_ENTRY_HEADER_SIZE];
    encode_u32(encode_u32(header, (uint32_t)entry->key.size), entry->value_size);
    header[DUMP_TYPE_OFFSET] = entry->deleted ? DUMP_TOMBSTONE : DUMP_VALUE;
    writer->written++;
    writer->value_left = entry->value_size;
    int status = buffer_assign(&writer->previous_key, entry->key);
    if (status == 0) {
        status = put(writer, (mt_slice){header, sizeof header});
    }
    return status < 0 ? status : put(writer, entry->key);
}

int mt_dump_writer_next(mt_dump_writer *writer, const mt_dump_entry *entry) {
    int status = check_between_entries(writer);
    if (status == 0) {
        status = check_entry(writer, entry);
    }
    return remember(writer, status < 0 ? status : put_entry(writer, entry));
}

int mt_dump_writer_value(mt_dump_writer *writer, const void *bytes, size_t size) {
    if (writer->failure.code < 0) {
        return error_restore(&writer->failure);
    }
    if (size > writer->value_left) {
        return remember(writer, misuse(writer, "the value is longer than announced"));
    }
    writer->value_left -= (uint32_t)size;
    return remember(writer, put(writer, (mt_slice){bytes, size}));
}

int mt_dump_writer_finish(mt_dump_writer *writer) {
    int status = check_between_entries(writer);
    if (status == 0 && writer->written < writer->count) {
        status = misuse(writer, "fewer entries than announced");
    }
    return remember(writer, status < 0 ? status : drain(writer));
}
