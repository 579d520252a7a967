/* Appends to one WAL segment. Appends may run beside each other and beside one sync. */
#ifndef LOG_WAL_WRITER_H
#define LOG_WAL_WRITER_H

#include "base/io.h"
#include "log/wal_record.h"

struct wal_writer;

int wal_writer_create(struct io *io, uint64_t number, struct wal_writer **writer);
/* Cuts an existing segment at `size_bytes` and makes that durable, then appends from there. */
int wal_writer_resume(struct io *io, uint64_t number, uint64_t size_bytes,
                      struct wal_writer **writer);
void wal_writer_close(struct wal_writer *writer);

/* `record` is WAL_HEADER_SIZE bytes of room followed by the payload, so one write suffices. After a
 * failure the segment is as it was, unless wal_writer_is_broken(). */
int wal_writer_append(struct wal_writer *writer, uint64_t seq, uint64_t durable_seq,
                      uint8_t *record, size_t record_size);
/* Records that a sync has completed, so that damage before it cannot pass for a torn tail. */
int wal_writer_mark_synced(struct wal_writer *writer, uint64_t durable_seq);
/* True if a failed append could not be taken back. Nothing more can be appended. */
bool wal_writer_is_broken(struct wal_writer *writer);

/* Syncs the records and, the first time, the segment's name. It may write zeros ahead of the
 * records, up to `limit_bytes`. */
int wal_writer_sync(struct wal_writer *writer, uint64_t limit_bytes);
uint64_t wal_writer_size_bytes(const struct wal_writer *writer);

#endif
