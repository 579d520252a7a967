#include "db/manifest.h"

#include "base/checksum.h"
#include "base/error.h"
#include "base/units.h"
#include "db/manifest_codec.h"

#define MANIFEST_SIZE_MAX GIB
enum { CHECKSUM_SIZE = sizeof(uint32_t) };

int manifest_make_empty(struct manifest *manifest) {
    *manifest = (struct manifest){.next_file_number = 1};
    int status = pin_set_new(0, &manifest->pins);
    status = status < 0 ? status : layout_new(NULL, NULL, NULL, &manifest->layout);
    return status < 0 ? status : segment_set_new(NULL, NULL, NULL, &manifest->segments);
}

void manifest_release(struct manifest *manifest) {
    pin_set_unref(manifest->pins);
    layout_unref(manifest->layout);
    segment_set_unref(manifest->segments);
    *manifest = (struct manifest){0};
}

/* Checks the header before it trusts the file's size. */
static int read_body(struct io_file *file, struct buffer *body) {
    uint8_t header[FILE_HEADER_SIZE];
    uint64_t size_bytes = 0;
    int status = io_read(file, 0, header, sizeof header);
    status = status < 0 ? status : file_header_check(header, FILE_MANIFEST, 0);
    status = status < 0 ? status : io_size(file, &size_bytes);
    if (status < 0) {
        return status;
    }
    if (size_bytes < FILE_HEADER_SIZE + CHECKSUM_SIZE || size_bytes > MANIFEST_SIZE_MAX) {
        return error_damage(file->name, size_bytes, "impossible size");
    }
    const size_t size = (size_t)size_bytes - FILE_HEADER_SIZE - CHECKSUM_SIZE;
    status = buffer_reserve(body, size + CHECKSUM_SIZE);
    status =
        status < 0 ? status : io_read(file, FILE_HEADER_SIZE, body->data, size + CHECKSUM_SIZE);
    if (status < 0) {
        return status;
    }
    body->size = size;
    if (load_u32(buffer_end(body)) != checksum_at(0, FILE_HEADER_SIZE, body->data, size)) {
        return error_damage(file->name, FILE_HEADER_SIZE, "bad checksum");
    }
    return 0;
}

int manifest_read(const struct table_context *context, struct manifest *manifest) {
    *manifest = (struct manifest){0};
    struct io_file *file = NULL;
    struct buffer body = {0};
    int status = io_open(context->io, file_name_of(FILE_MANIFEST, 0).text, IO_READ, &file);
    status = status < 0 ? status : read_body(file, &body);
    status = status < 0 ? status : manifest_decode(context, buffer_slice(&body), manifest);
    buffer_free(&body);
    io_close(file);
    return status;
}

static int write_draft(struct io *io, mt_slice body, bool *in_doubt) {
    uint8_t header[FILE_HEADER_SIZE];
    uint8_t checksum[CHECKSUM_SIZE];
    file_header_encode(header, FILE_MANIFEST, 0);
    encode_u32(checksum, checksum_at(0, FILE_HEADER_SIZE, body.data, body.size));
    struct iovec parts[] = {io_part(header, sizeof header), io_part(body.data, body.size),
                            io_part(checksum, sizeof checksum)};

    struct io_file *file = NULL;
    int status = io_open(io, MANIFEST_DRAFT_NAME, IO_CREATE, &file);
    status = status < 0 ? status : io_write_parts(file, 0, parts, ARRAY_LENGTH(parts));
    if (status == 0) {
        status = io_sync(file);
        *in_doubt = status < 0;
    }
    io_close(file);
    return status;
}

int manifest_write(struct io *io, const struct manifest *manifest, bool *in_doubt) {
    *in_doubt = false;
    struct buffer body = {0};
    int status = manifest_encode(manifest, &body);
    if (status == 0 && body.size > MANIFEST_SIZE_MAX - FILE_HEADER_SIZE - CHECKSUM_SIZE) {
        /* No open would accept it. It holds each table's first and last key. */
        status = mt_error_set(-EFBIG, "the store has too many tables for keys of this length");
    }
    status = status < 0 ? status : write_draft(io, buffer_slice(&body), in_doubt);
    buffer_free(&body);
    if (status == 0) {
        status = io_rename(io, MANIFEST_DRAFT_NAME, file_name_of(FILE_MANIFEST, 0).text);
        status = status < 0 ? status : io_sync_directory(io);
        *in_doubt = status < 0;
    }
    return status;
}
