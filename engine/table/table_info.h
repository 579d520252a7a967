/* What is known of a table without opening it. The manifest and the table both record it. */
#ifndef TABLE_TABLE_INFO_H
#define TABLE_TABLE_INFO_H

#include "base/buffer.h"
#include "base/coding.h"
#include "base/entry.h"

struct table_bound {
    mt_slice key; /* borrowed */
    uint64_t seq;
};

static inline int table_bound_compare(struct table_bound a, struct table_bound b) {
    return version_compare(a.key, a.seq, b.key, b.seq);
}

static inline struct table_bound table_bound_of(const struct entry *entry) {
    return (struct table_bound){entry->key, entry->seq};
}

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
bool table_info_equal(const struct table_info *a, const struct table_info *b);

/* Owns the bounds' keys while entries are being counted. */
struct table_info_keys {
    struct buffer first;
    struct buffer last;
};

/* Adds the next entry to the figures and bounds. They and `keys` start zeroed. */
int table_info_count(struct table_info *info, struct table_info_keys *keys,
                     const struct entry *entry);
void table_info_keys_free(struct table_info_keys *keys);

#endif
