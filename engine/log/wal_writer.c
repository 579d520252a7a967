#include "log/wal_writer.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/checksum.h"
#include "base/error.h"
#include "base/store_file.h"
#include "base/units.h"

/* A sync that grows the file must also write its metadata; one that overwrites zeros need not.
 * fallocate() does not help, since its extents change state when written. Zeros double the bytes
 * written, so they are only used once syncs have proved small and frequent. */
#define ZEROS_BYTES (256 * KIB)
#define SMALL_SYNC_BYTES (32 * KIB)
enum { SMALL_SYNCS_BEFORE_ZEROS = 8, ZERO_PAGE_SIZE = 4096 };

struct wal_writer {
    struct io *io;
    struct io_file *file;
    uint64_t number;

    pthread_mutex_t mutex; /* held across writes to the file, never across a sync */
    _Atomic uint64_t size_bytes;
    uint64_t zeros_end;
    bool broken;

    /* These belong to the one thread that syncs. */
    bool name_is_durable;
    uint64_t size_at_last_sync;
    unsigned small_syncs;
};

static int writer_new(struct io *io, uint64_t number, uint64_t size_bytes,
                      struct wal_writer **writer) {
    *writer = malloc(sizeof **writer);
    if (*writer == NULL) {
        return error_no_memory();
    }
    **writer = (struct wal_writer){
        .io = io, .number = number, .mutex = PTHREAD_MUTEX_INITIALIZER, .size_bytes = size_bytes};
    return 0;
}

static int close_on_failure(int status, struct wal_writer **writer) {
    if (status < 0) {
        wal_writer_close(*writer);
        *writer = NULL;
    }
    return status;
}

int wal_writer_create(struct io *io, uint64_t number, struct wal_writer **writer) {
    int status = writer_new(io, number, FILE_HEADER_SIZE, writer);
    if (status == 0) {
        status = store_file_create(io, FILE_WAL, number, &(*writer)->file);
    }
    return close_on_failure(status, writer);
}

int wal_writer_resume(struct io *io, uint64_t number, uint64_t size_bytes,
                      struct wal_writer **writer) {
    int status = writer_new(io, number, size_bytes, writer);
    if (status == 0) {
        status = io_open(io, file_name_of(FILE_WAL, number).text, IO_UPDATE, &(*writer)->file);
    }
    if (status == 0) {
        status = io_truncate((*writer)->file, size_bytes);
    }
    if (status == 0) {
        status = io_sync((*writer)->file);
        (*writer)->name_is_durable = true; /* recovery begins by syncing the directory */
    }
    return close_on_failure(status, writer);
}

void wal_writer_close(struct wal_writer *writer) {
    if (writer != NULL) {
        io_close(writer->file);
        free(writer);
    }
}

int wal_writer_append(struct wal_writer *writer, uint64_t seq, uint64_t durable_seq,
                      uint8_t *record, size_t record_size) {
    assert(record_size >= WAL_HEADER_SIZE && record_size <= UINT32_MAX);
    const size_t payload_size = record_size - WAL_HEADER_SIZE;
    const struct wal_header header = {
        .seq = seq,
        .durable_seq = durable_seq,
        .payload_size = (uint32_t)payload_size,
        .payload_checksum =
            checksum_at(writer->number, seq, record + WAL_HEADER_SIZE, payload_size),
    };

    pthread_mutex_lock(&writer->mutex);
    const uint64_t offset = wal_writer_size_bytes(writer);
    wal_header_encode(&header, writer->number, offset, record);
    const int status = writer->broken
                           ? mt_error_set(-EIO, "%s ends in a failed write", writer->file->name)
                           : io_write(writer->file, offset, record, record_size);
    if (status == 0) {
        atomic_store_explicit(&writer->size_bytes, offset + record_size, memory_order_relaxed);
    } else if (!writer->broken) {
        struct saved_error cause;
        error_save(&cause, status);
        writer->broken = io_truncate(writer->file, offset) < 0;
        writer->zeros_end = 0;
        error_restore(&cause);
    }
    pthread_mutex_unlock(&writer->mutex);
    return status;
}

int wal_writer_mark_synced(struct wal_writer *writer, uint64_t durable_seq) {
    uint8_t record[WAL_HEADER_SIZE] = {0};
    return wal_writer_append(writer, 0, durable_seq, record, sizeof record);
}

bool wal_writer_is_broken(struct wal_writer *writer) {
    pthread_mutex_lock(&writer->mutex);
    const bool broken = writer->broken;
    pthread_mutex_unlock(&writer->mutex);
    return broken;
}

/* Only an optimisation, so a failure merely ends it. Page by page, because the page cache would
 * hold one large write as one large folio, and each later append would pay for its size. */
static void write_zeros_ahead(struct wal_writer *writer, uint64_t limit_bytes) {
    static const uint8_t zeros[ZERO_PAGE_SIZE];
    pthread_mutex_lock(&writer->mutex);
    const uint64_t size_bytes = wal_writer_size_bytes(writer);
    if (writer->zeros_end < size_bytes + SMALL_SYNC_BYTES) {
        uint64_t offset = MAX(writer->zeros_end, size_bytes);
        for (const uint64_t end = MIN(offset + ZEROS_BYTES, limit_bytes); offset < end;) {
            const size_t size = ZERO_PAGE_SIZE - offset % ZERO_PAGE_SIZE;
            if (io_write(writer->file, offset, zeros, size) < 0) {
                break;
            }
            offset += size;
        }
        writer->zeros_end = offset;
    }
    pthread_mutex_unlock(&writer->mutex);
}

int wal_writer_sync(struct wal_writer *writer, uint64_t limit_bytes) {
    const uint64_t size_bytes = wal_writer_size_bytes(writer);
    const bool small = size_bytes - writer->size_at_last_sync <= SMALL_SYNC_BYTES;
    writer->size_at_last_sync = size_bytes;
    writer->small_syncs = small ? writer->small_syncs + 1 : 0;
    if (writer->small_syncs >= SMALL_SYNCS_BEFORE_ZEROS) {
        write_zeros_ahead(writer, limit_bytes);
    }

    int status = io_sync(writer->file);
    if (status == 0 && !writer->name_is_durable) {
        status = io_sync_directory(writer->io);
        writer->name_is_durable = status == 0;
    }
    return status;
}

uint64_t wal_writer_size_bytes(const struct wal_writer *writer) {
    return atomic_load_explicit(&writer->size_bytes, memory_order_relaxed);
}
