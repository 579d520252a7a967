/* XXH3, for checksums and for filter hashes. */
#ifndef BASE_CHECKSUM_H
#define BASE_CHECKSUM_H

#include "memtable.h"

/* The low half of XXH3-64 of the bytes, mixed with where they belong, so that good bytes in the
 * wrong file or at the wrong offset do not verify. */
uint32_t checksum_at(uint64_t file_number, uint64_t offset, const void *bytes, size_t size);

uint64_t hash_key(mt_slice key);

#endif
