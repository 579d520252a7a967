#include "log/wal_record.h"

#include "base/checksum.h"
#include "base/coding.h"
#include "base/entry.h"

enum { FIELDS_SIZE = WAL_HEADER_SIZE - sizeof(uint32_t) };

void wal_header_encode(const struct wal_header *header, uint64_t segment, uint64_t offset,
                       uint8_t out[WAL_HEADER_SIZE]) {
    uint8_t *next = encode_u64(out, header->seq);
    next = encode_u64(next, header->durable_seq);
    next = encode_u32(next, header->payload_size);
    next = encode_u32(next, header->payload_checksum);
    encode_u32(next, checksum_at(segment, offset, out, FIELDS_SIZE));
}

bool wal_header_decode(const uint8_t bytes[WAL_HEADER_SIZE], uint64_t segment, uint64_t offset,
                       struct wal_header *header) {
    struct decoder decoder = decoder_over((mt_slice){bytes, WAL_HEADER_SIZE});
    header->seq = decode_u64(&decoder);
    header->durable_seq = decode_u64(&decoder);
    header->payload_size = decode_u32(&decoder);
    header->payload_checksum = decode_u32(&decoder);
    /* Recovery tries every offset of a damaged stretch, and these bounds keep chance matches of the
     * checksum from counting. They also rule out zeros. */
    const bool plausible = header->seq == 0
                               ? header->payload_size == 0 && header->durable_seq > 0
                               : header->payload_size > 0 && header->durable_seq < header->seq;
    return plausible && header->seq <= SEQ_MAX && header->durable_seq <= SEQ_MAX &&
           decode_u32(&decoder) == checksum_at(segment, offset, bytes, FIELDS_SIZE);
}
