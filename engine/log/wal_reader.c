#include "log/wal_reader.h"

#include <stdlib.h>

#include "base/buffer.h"
#include "base/checksum.h"
#include "base/error.h"
#include "base/store_file.h"
#include "base/units.h"
#include "log/wal_record.h"

#define WINDOW_BYTES (256 * KIB)

struct wal_reader {
    struct io_file *file;
    uint64_t number;
    uint64_t file_size;
    uint64_t offset;
    uint64_t next_offset;
    struct buffer window;
    uint64_t window_offset;
};

/* Returns 1 with the bytes, or 0 if the file ends before they do. */
static int peek(struct wal_reader *reader, uint64_t offset, size_t size, const uint8_t **bytes) {
    if (offset > reader->file_size || size > reader->file_size - offset) {
        return 0;
    }
    struct buffer *window = &reader->window;
    if (offset < reader->window_offset || offset + size > reader->window_offset + window->size) {
        const size_t wanted = (size_t)MIN(MAX(size, WINDOW_BYTES), reader->file_size - offset);
        window->size = 0;
        int status = buffer_reserve(window, wanted);
        if (status == 0) {
            status = io_read(reader->file, offset, window->data, wanted);
        }
        if (status < 0) {
            return status;
        }
        window->size = wanted;
        reader->window_offset = offset;
    }
    *bytes = window->data + (offset - reader->window_offset);
    return 1;
}

static int peek_header(struct wal_reader *reader, uint64_t offset, struct wal_header *header) {
    const uint8_t *bytes = NULL;
    const int status = peek(reader, offset, WAL_HEADER_SIZE, &bytes);
    return status <= 0 ? status : wal_header_decode(bytes, reader->number, offset, header);
}

static int skip_file_header(struct wal_reader *reader) {
    const uint8_t *header = NULL;
    int status = peek(reader, 0, FILE_HEADER_SIZE, &header);
    if (status <= 0) {
        return status;
    }
    status = file_header_check(header, FILE_WAL, reader->number);
    if (status == 0) {
        reader->next_offset = FILE_HEADER_SIZE;
    }
    return status == -ENOTSUP ? status : 0;
}

int wal_reader_open(struct io *io, uint64_t number, struct wal_reader **reader) {
    *reader = calloc(1, sizeof **reader);
    if (*reader == NULL) {
        return error_no_memory();
    }
    (*reader)->number = number;
    int status = io_open(io, file_name_of(FILE_WAL, number).text, IO_READ, &(*reader)->file);
    if (status == 0) {
        status = io_size((*reader)->file, &(*reader)->file_size);
    }
    if (status == 0) {
        status = skip_file_header(*reader);
    }
    if (status < 0) {
        wal_reader_close(*reader);
        *reader = NULL;
    }
    return status;
}

void wal_reader_close(struct wal_reader *reader) {
    if (reader != NULL) {
        io_close(reader->file);
        buffer_free(&reader->window);
        free(reader);
    }
}

int wal_reader_next(struct wal_reader *reader, struct wal_record *record) {
    struct wal_header header = {0};
    while (header.seq == 0) {
        reader->offset = reader->next_offset;
        const uint8_t *payload = NULL;
        int status = reader->offset == 0 ? 0 : peek_header(reader, reader->offset, &header);
        if (status > 0) {
            status = peek(reader, reader->offset + WAL_HEADER_SIZE, header.payload_size, &payload);
        }
        if (status <= 0) {
            return status;
        }
        if (header.payload_checksum !=
            checksum_at(reader->number, header.seq, payload, header.payload_size)) {
            return 0;
        }
        *record = (struct wal_record){header.seq, {payload, header.payload_size}};
        reader->next_offset += WAL_HEADER_SIZE + (uint64_t)header.payload_size;
    }
    return 1;
}

uint64_t wal_reader_offset(const struct wal_reader *reader) {
    return reader->offset;
}

int wal_reader_stopped_at_debris(struct wal_reader *reader) {
    static const uint8_t zeros[WAL_HEADER_SIZE];
    const size_t size = (size_t)MIN(sizeof zeros, reader->file_size - reader->offset);
    const uint8_t *bytes = NULL;
    const int status = size == 0 ? 0 : peek(reader, reader->offset, size, &bytes);
    return status <= 0 ? status : memcmp(bytes, zeros, size) != 0;
}

int wal_reader_find_durable_seq(struct wal_reader *reader, uint64_t *durable_seq) {
    for (uint64_t offset = FILE_HEADER_SIZE; offset + WAL_HEADER_SIZE <= reader->file_size;) {
        struct wal_header header = {0};
        const int status = peek_header(reader, offset, &header);
        if (status < 0) {
            return status;
        }
        if (status > 0) {
            *durable_seq = MAX(*durable_seq, header.durable_seq);
        }
        offset += status > 0 ? WAL_HEADER_SIZE + (uint64_t)header.payload_size : 1;
    }
    return 0;
}
