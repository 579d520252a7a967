/*
 * An index over frames that follow each other in a file. A table has two levels: leaves over its
 * blocks, and a root over the leaves.
 *
 *   index  varint count, varint offset of the first frame, sized prefix of all the keys, children
 *   child  sized rest of the separator's key, varint separator's seq, varint lowest seq within,
 *          varint size of the frame
 *
 * A child's entries are not after its separator, and the next child's are. A separator is the
 * child's last entry itself where that key goes on in the next child, and else has seq 0. So a get
 * never needs a second block.
 */
#ifndef TABLE_TABLE_INDEX_H
#define TABLE_TABLE_INDEX_H

#include "base/cache.h"
#include "table/frame.h"
#include "table/table_info.h"

/* What an index says of the entries in a child. */
struct table_index_range {
    struct table_bound separator;
    uint64_t seq_min;
};

/* ---- Writing ---- */

/* Notes a child at the end of `list`. */
int table_index_note(struct buffer *list, struct table_index_range range, uint64_t frame_size);

/* A list of children on its way into indexes. */
struct table_index_source {
    struct decoder list;
    uint64_t offset;                /* of the next child's frame */
    struct table_index_range taken; /* of the children in the last index, together */
};

/* Appends an index over the next children: at least one, and no more than either limit needs. */
int table_index_encode(struct table_index_source *source, size_t count_limit, size_t size_limit,
                       struct buffer *out);

/* ---- Reading ---- */

struct table_index_child {
    struct cache_slot slot;
    uint64_t offset;
};

struct table_index {
    size_t count;
    mt_slice prefix;
    const uint64_t *heads; /* eight bytes of each key after the prefix, as a number in key order */
    struct table_index_child *children; /* one more than `count`, for the last frame's end */
    const uint32_t *places;             /* where each child is in `encoded` */
    mt_slice encoded;
};

/* How much aligned memory table_index_decode() needs. */
size_t table_index_memory_size(mt_slice encoded);
/* Copies all that the index needs into `memory`. False if it is malformed, or has frames beyond
 * `offset_limit`. */
bool table_index_decode(mt_slice encoded, uint64_t offset_limit, void *memory,
                        struct table_index *index);

/* The first child whose separator is not before (key, seq), or `count`. */
size_t table_index_find(const struct table_index *index, mt_slice key, uint64_t seq);
/* The separator's key is without the index's prefix. */
struct table_index_range table_index_range_of(const struct table_index *index, size_t child);

static inline struct file_span table_index_frame(const struct table_index *index, size_t child) {
    const uint64_t offset = index->children[child].offset;
    return (struct file_span){offset, index->children[child + 1].offset - offset};
}

#endif
