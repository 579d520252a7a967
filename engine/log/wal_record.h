/* The header before each record of a WAL segment. */
#ifndef LOG_WAL_RECORD_H
#define LOG_WAL_RECORD_H

#include "memtable.h"

enum { WAL_HEADER_SIZE = 28 };

/* A record with number 0 and no payload is a sync mark: it only carries `durable_seq`. */
struct wal_header {
    uint64_t seq;
    uint64_t
        durable_seq; /* everything up to this number was synced before the record was written */
    uint32_t payload_size;
    uint32_t payload_checksum;
};

/* The checksum covers the segment's number and the offset, so a record from elsewhere, such as a
 * copy inside a stored value, does not pass for one. */
void wal_header_encode(const struct wal_header *header, uint64_t segment, uint64_t offset,
                       uint8_t out[WAL_HEADER_SIZE]);
bool wal_header_decode(const uint8_t bytes[WAL_HEADER_SIZE], uint64_t segment, uint64_t offset,
                       struct wal_header *header);

#endif
