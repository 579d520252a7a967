/* Reads one WAL segment. Bad bytes are not errors here: only recovery, which sees all segments, can
 * tell a torn tail from damage. An error means that the disk could not be read. */
#ifndef LOG_WAL_READER_H
#define LOG_WAL_READER_H

#include "base/io.h"

struct wal_reader;

struct wal_record {
    uint64_t seq;
    mt_slice payload; /* valid until the next call */
};

/* Fails with -ENOTSUP for a segment of a newer format. */
int wal_reader_open(struct io *io, uint64_t number, struct wal_reader **reader);
void wal_reader_close(struct wal_reader *reader);

/* Returns 1 with the next batch, or 0 where the whole records end. Skips sync marks. */
int wal_reader_next(struct wal_reader *reader, struct wal_record *record);
/* Where the last record returned starts or, after 0, where the whole records end. That is 0 if not
 * even the file's header is whole. */
uint64_t wal_reader_offset(const struct wal_reader *reader);

/* Returns 1 if what lies at that offset is neither the file's end nor zeros, and 0 if it is. */
int wal_reader_stopped_at_debris(struct wal_reader *reader);

/* Raises `*durable_seq` to the highest that any record claims, looking past bad bytes too. */
int wal_reader_find_durable_seq(struct wal_reader *reader, uint64_t *durable_seq);

#endif
