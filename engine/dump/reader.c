/* Streams a dump and refuses a bad one. The first failure sticks. */
#include "dump/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/coding.h"
#include "base/error.h"
#include "dump/format.h"

struct mt_dump_reader {
    mt_read_fn *read;
    void *context;
    uint32_t key_size_max;
    struct saved_error failure;

    uint64_t offset; /* of the next byte to be taken */
    uint32_t count;
    uint32_t number; /* of the current entry, from 1 */
    uint32_t value_left;
    struct buffer key, previous_key;

    bool ended; /* the source has said so, and is not asked again */
    size_t buffer_start, buffer_end;
    uint8_t buffer[DUMP_BUFFER_SIZE];
};

static int remember(mt_dump_reader *reader, int status) {
    return status < 0 ? error_save(&reader->failure, status) : status;
}

/* The cause is the current message. */
static int refuse_at(uint64_t offset) {
    return mt_error_wrap(-EBADMSG, "bad dump at offset %" PRIu64, offset);
}

static int refuse_cut(const mt_dump_reader *reader, const char *part) {
    if (reader->number == 0) {
        (void)mt_error_set(-EBADMSG, "truncated in the %s", part);
    } else {
        (void)mt_error_set(-EBADMSG, "truncated in the %s of entry %" PRIu32 " of %" PRIu32, part,
                           reader->number, reader->count);
    }
    return refuse_at(reader->offset);
}

static int read_source(mt_dump_reader *reader, uint8_t *out, size_t size, size_t *filled) {
    *filled = 0;
    const int status = reader->ended ? 0 : reader->read(reader->context, out, size, filled);
    reader->ended = *filled == 0;
    return status;
}

/* Takes up to `size` bytes, and none only at the end. With no `out` they are skipped. */
static int take_some(mt_dump_reader *reader, uint8_t *out, size_t size, size_t *taken) {
    if (reader->buffer_start == reader->buffer_end) {
        if (out != NULL && size >= sizeof reader->buffer) {
            return read_source(reader, out, size, taken);
        }
        reader->buffer_start = 0;
        const int status =
            read_source(reader, reader->buffer, sizeof reader->buffer, &reader->buffer_end);
        if (status < 0) {
            return status;
        }
    }
    *taken = MIN(size, reader->buffer_end - reader->buffer_start);
    if (out != NULL) {
        memcpy(out, reader->buffer + reader->buffer_start, *taken);
    }
    reader->buffer_start += *taken;
    return 0;
}

static int take(mt_dump_reader *reader, uint8_t *out, size_t size, const char *part) {
    for (size_t done = 0, taken = 0; done < size; done += taken) {
        const int status = take_some(reader, out == NULL ? NULL : out + done, size - done, &taken);
        if (status < 0) {
            return status;
        }
        if (taken == 0) {
            return refuse_cut(reader, part);
        }
        reader->offset += taken;
    }
    return 0;
}

/* `size` is only a claim, so room is made a piece at a time. */
static int take_growing(mt_dump_reader *reader, struct buffer *out, size_t size, const char *part) {
    for (out->size = 0; out->size < size;) {
        const size_t piece = MIN(size - out->size, DUMP_BUFFER_SIZE);
        int status = buffer_reserve(out, piece);
        if (status == 0) {
            status = take(reader, buffer_end(out), piece, part);
        }
        if (status < 0) {
            return status;
        }
        out->size += piece;
    }
    return 0;
}

static int read_header(mt_dump_reader *reader) {
    uint8_t header[DUMP_HEADER_SIZE] = {0};
    const int status = take(reader, header, sizeof header, "header");
    /* A few bytes of something else are not a dump that was cut. */
    if (memcmp(header, DUMP_MAGIC, (size_t)MIN(reader->offset, DUMP_MAGIC_SIZE)) != 0) {
        (void)mt_error_set(-EBADMSG, "wrong magic, not an " DUMP_MAGIC " dump");
        return refuse_at(0);
    }
    reader->count = load_u32(header + DUMP_MAGIC_SIZE);
    return status;
}

int mt_dump_reader_open(mt_read_fn *read, void *context, mt_dump_reader **reader) {
    *reader = calloc(1, sizeof **reader);
    if (*reader == NULL) {
        return error_no_memory();
    }
    (*reader)->read = read;
    (*reader)->context = context;
    (*reader)->key_size_max = UINT32_MAX;
    const int status = read_header(*reader);
    if (status < 0) {
        mt_dump_reader_close(*reader);
        *reader = NULL;
    }
    return status;
}

void mt_dump_reader_limit_keys(mt_dump_reader *reader, uint32_t key_size_max) {
    reader->key_size_max = key_size_max;
}

void mt_dump_reader_close(mt_dump_reader *reader) {
    if (reader != NULL) {
        buffer_free(&reader->key);
        buffer_free(&reader->previous_key);
        free(reader);
    }
}

static int expect_end(mt_dump_reader *reader) {
    size_t taken = 0;
    const int status = take_some(reader, NULL, 1, &taken);
    if (status < 0 || taken == 0) {
        return status;
    }
    (void)mt_error_set(-EBADMSG, "trailing bytes after the last entry");
    return refuse_at(reader->offset);
}

/* Fills all of `entry` but the key's bytes. */
static int read_entry_header(mt_dump_reader *reader, mt_dump_entry *entry) {
    const uint64_t start = reader->offset;
    uint8_t header[DUMP_ENTRY_HEADER_SIZE] = {0};
    const int status = take(reader, header, sizeof header, "header");
    if (status < 0) {
        return status;
    }
    const uint8_t type = header[DUMP_TYPE_OFFSET];
    *entry = (mt_dump_entry){.key.size = load_u32(header),
                             .value_size = load_u32(header + sizeof(uint32_t)),
                             .deleted = type == DUMP_TOMBSTONE};
    if (type != DUMP_VALUE && type != DUMP_TOMBSTONE) {
        (void)mt_error_set(-EBADMSG, "unknown entry type %u", type);
        return refuse_at(start + DUMP_TYPE_OFFSET);
    }
    if (entry->deleted && entry->value_size > 0) {
        (void)mt_error_set(-EBADMSG, "tombstone with a value");
        return refuse_at(start);
    }
    if (entry->key.size > reader->key_size_max) {
        (void)mt_error_set(-EBADMSG, "key of %zu bytes, over the limit of %" PRIu32,
                           entry->key.size, reader->key_size_max);
        return refuse_at(start);
    }
    return 0;
}

static int read_key(mt_dump_reader *reader, size_t size) {
    const uint64_t entry_offset = reader->offset - DUMP_ENTRY_HEADER_SIZE;
    const struct buffer spare = reader->previous_key;
    reader->previous_key = reader->key;
    reader->key = spare;
    const int status = take_growing(reader, &reader->key, size, "key");
    if (status < 0 || reader->number == 1) {
        return status;
    }
    const int order =
        slice_compare(buffer_slice(&reader->previous_key), buffer_slice(&reader->key));
    if (order < 0) {
        return 0;
    }
    (void)mt_error_set(-EBADMSG, "%s", order == 0 ? "repeated key" : "key out of order");
    return refuse_at(entry_offset);
}

static int read_entry(mt_dump_reader *reader, mt_dump_entry *entry) {
    int status = take(reader, NULL, reader->value_left, "value");
    reader->value_left = 0;
    if (status < 0) {
        return status;
    }
    if (reader->number == reader->count) {
        return expect_end(reader);
    }
    reader->number++;
    status = read_entry_header(reader, entry);
    if (status == 0) {
        status = read_key(reader, entry->key.size);
    }
    if (status < 0) {
        return status;
    }
    entry->key = buffer_slice(&reader->key);
    reader->value_left = entry->value_size;
    return 1;
}

int mt_dump_reader_next(mt_dump_reader *reader, mt_dump_entry *entry) {
    if (reader->failure.code < 0) {
        return error_restore(&reader->failure);
    }
    return remember(reader, read_entry(reader, entry));
}

int mt_dump_reader_value(mt_dump_reader *reader, void *buffer, size_t size) {
    if (reader->failure.code < 0) {
        return error_restore(&reader->failure);
    }
    if (size > reader->value_left) {
        return mt_error_set(-EINVAL, "cannot read %zu bytes of a value with %" PRIu32 " left", size,
                            reader->value_left);
    }
    reader->value_left -= (uint32_t)size;
    return remember(reader, take(reader, buffer, size, "value"));
}

int dump_reader_whole_value(mt_dump_reader *reader, struct buffer *value) {
    const size_t size = reader->value_left;
    reader->value_left = 0;
    return remember(reader, take_growing(reader, value, size, "value"));
}
