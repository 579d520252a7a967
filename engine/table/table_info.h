/* What is known of a table without opening it. The manifest and the table both record it. */
#ifndef TABLE_TABLE_INFO_H
#define TABLE_TABLE_INFO_H

#include "base/buffer.h"
#include "base/coding.h"

struct table_bound {
    mt_slice key; /* borrowed */
    uint64_t seq;
};

struct table_info {
    uint64_t number;
    uint64_t size_bytes;
    uint64_t entry_count;
    uint64_t tombstone_count;
    uint64_t seq_min;
    uint64_t seq_max;
    struct table_bound first; /* a key's versions may go on in the next table of a run */
    struct table_bound last;
};

int table_info_encode(const struct table_info *info, struct buffer *out);
/* Fails the decoder if the fields contradict each other. The keys point into its bytes. */
void table_info_decode(struct decoder *decoder, struct table_info *info);

#endif
