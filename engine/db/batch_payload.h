/* The entries of a batch, in the order given, as a WAL record carries them. */
#ifndef DB_BATCH_PAYLOAD_H
#define DB_BATCH_PAYLOAD_H

#include "base/buffer.h"
#include "base/coding.h"
#include "mem/mem.h"

/* The entry's number is not stored: the record has one for all. */
int batch_payload_add(struct buffer *payload, const struct entry *entry);
/* False at the end, and at bad bytes, which also fail the decoder. */
bool batch_payload_next(struct decoder *decoder, struct entry *entry);
/* The payload must be well-formed. */
int batch_payload_apply(mt_slice payload, uint64_t seq, struct memtable *memtable);

#endif
