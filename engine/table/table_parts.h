/*
 * A table in memory, and the way to its parts through the cache.
 *
 * The parts form a tree of cache slots: the table holds the root's, the root those of the filter's
 * pages and of the index's leaves, and each leaf those of its blocks. Each is read when first
 * needed and may be evicted, so a table that is not in use costs only its info.
 */
#ifndef TABLE_TABLE_PARTS_H
#define TABLE_TABLE_PARTS_H

#include "base/refcount.h"
#include "table/block.h"
#include "table/bloom.h"
#include "table/frame_reader.h"
#include "table/table.h"
#include "table/table_index.h"

struct table {
    struct cache_slot root;
    struct cache *cache;
    struct pooled_file *file;
    struct refcount refcount;
    struct table_info info;
    uint8_t bound_keys[];
};

struct table_root {
    struct bloom_layout filter;
    struct table_index index;
    struct cache_slot pages[];
};

/* One thread's hold on a path from the root to a block. What it points to stays until it moves on
 * or is freed. It must not be copied. */
struct table_path {
    struct table *table;
    struct table_root *root;
    struct table_index *leaf;
    size_t leaf_number;
    struct cache_slot *block_slot; /* NULL unless the block is pinned in the cache */
    uint64_t block_offset;
    struct frame_reader reader;
};

void table_path_init(struct table_path *path, struct table *table);
void table_path_free(struct table_path *path);

/* Must succeed before any of the calls below. */
int table_path_to_root(struct table_path *path);
/* Both let go of the block. */
int table_path_to_leaf(struct table_path *path, size_t leaf_number);
int table_path_may_hold(struct table_path *path, uint64_t key_hash);
/* Goes to the leaf and finds the block that would hold (key, seq). Returns 1, or 0 if the table
 * ends before. */
int table_path_find(struct table_path *path, mt_slice key, uint64_t seq, size_t *block_number);

/* How to read a block that is not in the cache. */
struct block_fetch {
    bool may_cache;
    uint64_t before_bytes; /* more to read in the same call, for the blocks next in turn */
    uint64_t after_bytes;
};

int table_path_to_block(struct table_path *path, size_t block_number, struct block_fetch fetch,
                        struct block *block);
/* Passes on the result of a function of block.h, with BLOCK_MALFORMED turned into damage. */
int table_path_explain(const struct table_path *path, int block_status);
/* Reports that the path's leaf lacks what the root says it has. */
int table_path_disagreement(const struct table_path *path);

/* Takes all that is cached of a table out, once nobody uses it. */
void table_parts_drop(struct table *table);

#endif
