#include "table/table_parts.h"

#include <stdalign.h>

#include "base/error.h"
#include "base/units.h"
#include "table/prefetch.h"
#include "table/summary.h"

enum { BLOCK_PREFETCH_SIZE = 512 }; /* about the records of a live block */

struct cached_block {
    struct block block;
    uint8_t contents[];
};

/* Room for a structure, such that an index's arrays can follow it. */
static size_t aligned_size(size_t size) {
    return (size + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
}

static int load_root(struct table_path *path) {
    struct table *table = path->table;
    struct table_summary summary;
    const int status = table_summary_read(&path->reader, table->info.size_bytes, &summary);
    if (status < 0) {
        return status;
    }
    if (!table_info_equal(&summary.info, &table->info)) {
        return frame_reader_damage(&path->reader, 0, "not the table that the manifest describes");
    }
    const size_t pages_size = bloom_page_count(summary.filter) * sizeof(struct cache_slot);
    const size_t head_size = aligned_size(sizeof(struct table_root) + pages_size);
    struct table_root *root = cache_item_new(head_size + table_index_memory_size(summary.root));
    if (root == NULL) {
        return error_no_memory();
    }
    root->filter = summary.filter;
    memset(root->pages, 0, pages_size);
    if (!table_index_decode(summary.root, summary.filter.offset, (uint8_t *)root + head_size,
                            &root->index)) {
        cache_item_discard(root);
        return frame_reader_damage(&path->reader, summary.filter.offset, "malformed index root");
    }
    path->root = cache_insert(table->cache, &table->root, NULL, root);
    return 0;
}

void table_path_init(struct table_path *path, struct table *table) {
    path->table = table;
    path->root = NULL;
    path->leaf = NULL;
    path->block_slot = NULL;
    frame_reader_init(&path->reader, table->file, table->info.number);
}

int table_path_to_root(struct table_path *path) {
    if (path->root == NULL) {
        path->root = cache_pin(&path->table->root);
    }
    return path->root != NULL ? 0 : load_root(path);
}

static struct cache_slot *leaf_slot(const struct table_path *path) {
    return &path->root->index.children[path->leaf_number].slot;
}

static void leave_block(struct table_path *path) {
    if (path->block_slot != NULL) {
        cache_unpin(path->block_slot);
        path->block_slot = NULL;
    }
}

static void leave_leaf(struct table_path *path) {
    leave_block(path);
    if (path->leaf != NULL) {
        cache_unpin(leaf_slot(path));
        path->leaf = NULL;
    }
}

void table_path_free(struct table_path *path) {
    leave_leaf(path);
    if (path->root != NULL) {
        cache_unpin(&path->table->root);
    }
    frame_reader_free(&path->reader);
}

/* A page's item has slack, so that its lines can coincide with the processor's. */
static uint8_t *page_lines(uint8_t *item) {
    return item + (-(uintptr_t)item & (BLOOM_LINE_SIZE - 1));
}

static int load_page(struct table_path *path, uint32_t page, uint8_t **item) {
    const struct file_span frame = bloom_page_frame(path->root->filter, page);
    mt_slice contents;
    const int status = frame_reader_read(&path->reader, frame, frame, &contents);
    if (status < 0) {
        return status;
    }
    if (contents.size != bloom_page_size(path->root->filter, page)) {
        return frame_reader_damage(&path->reader, frame.offset, "malformed filter");
    }
    *item = cache_item_new(contents.size + BLOOM_LINE_SIZE);
    if (*item == NULL) {
        return error_no_memory();
    }
    slice_copy(page_lines(*item), contents);
    *item = cache_insert(path->table->cache, &path->root->pages[page], &path->table->root, *item);
    return 0;
}

int table_path_may_hold(struct table_path *path, uint64_t key_hash) {
    leave_block(path);
    const uint32_t line = bloom_line_of(key_hash, path->root->filter.line_count);
    const uint32_t page = line / BLOOM_PAGE_LINES;
    uint8_t *item = cache_pin(&path->root->pages[page]);
    const int status = item != NULL ? 0 : load_page(path, page, &item);
    if (status < 0) {
        return status;
    }
    const size_t offset = (size_t)(line % BLOOM_PAGE_LINES) * BLOOM_LINE_SIZE;
    const bool may_hold = bloom_line_may_hold(page_lines(item) + offset, key_hash);
    cache_unpin(&path->root->pages[page]);
    return may_hold;
}

/* Blocks lie before the first leaf. */
static uint64_t blocks_end(const struct table_path *path) {
    return path->root->index.children[0].offset;
}

static int load_leaf(struct table_path *path) {
    const struct file_span frame = table_index_frame(&path->root->index, path->leaf_number);
    mt_slice contents;
    const int status = frame_reader_read(&path->reader, frame, frame, &contents);
    if (status < 0) {
        return status;
    }
    const size_t head_size = aligned_size(sizeof(struct table_index));
    struct table_index *leaf = cache_item_new(head_size + table_index_memory_size(contents));
    if (leaf == NULL) {
        return error_no_memory();
    }
    if (!table_index_decode(contents, blocks_end(path), (uint8_t *)leaf + head_size, leaf)) {
        cache_item_discard(leaf);
        return frame_reader_damage(&path->reader, frame.offset, "malformed index");
    }
    path->leaf = cache_insert(path->table->cache, leaf_slot(path), &path->table->root, leaf);
    return 0;
}

int table_path_to_leaf(struct table_path *path, size_t leaf_number) {
    if (path->leaf != NULL && path->leaf_number == leaf_number) {
        leave_block(path);
        return 0;
    }
    leave_leaf(path);
    path->leaf_number = leaf_number;
    path->leaf = cache_pin(leaf_slot(path));
    return path->leaf != NULL ? 0 : load_leaf(path);
}

int table_path_find(struct table_path *path, mt_slice key, uint64_t seq, size_t *block_number) {
    const struct table_index *root = &path->root->index;
    const size_t leaf_number = table_index_find(root, key, seq);
    if (leaf_number == root->count) {
        return 0;
    }
    const int status = table_path_to_leaf(path, leaf_number);
    if (status < 0) {
        return status;
    }
    *block_number = table_index_find(path->leaf, key, seq);
    return *block_number < path->leaf->count ? 1 : table_path_disagreement(path);
}

int table_path_disagreement(const struct table_path *path) {
    return frame_reader_damage(&path->reader, path->root->index.children[path->leaf_number].offset,
                               "the index disagrees with its root");
}

int table_path_explain(const struct table_path *path, int block_status) {
    return block_status == BLOCK_MALFORMED
               ? frame_reader_damage(&path->reader, path->block_offset, "malformed block")
               : block_status;
}

/* The caller has its own copy, so nothing is lost if there is no memory for this one. */
static void offer_block(struct table_path *path, struct cache_slot *slot, mt_slice contents) {
    struct cache *cache = path->table->cache;
    const size_t size = sizeof(struct cached_block) + contents.size;
    struct cached_block *cached = cache_wants(cache, slot, size) ? cache_item_new(size) : NULL;
    if (cached != NULL) {
        slice_copy(cached->contents, contents);
        (void)block_parse((mt_slice){cached->contents, contents.size}, &cached->block);
        (void)cache_insert(cache, slot, leaf_slot(path), cached);
        cache_unpin(slot);
    }
}

static int load_block(struct table_path *path, size_t block_number, struct block_fetch fetch,
                      struct block *block) {
    const struct file_span frame = table_index_frame(path->leaf, block_number);
    const uint64_t start = subtract_or_zero(frame.offset, fetch.before_bytes);
    const uint64_t end = MIN(file_span_end(frame) + fetch.after_bytes, blocks_end(path));
    mt_slice contents;
    const int status =
        frame_reader_read(&path->reader, frame, (struct file_span){start, end - start}, &contents);
    if (status < 0) {
        return status;
    }
    if (!block_parse(contents, block)) {
        return table_path_explain(path, BLOCK_MALFORMED);
    }
    if (fetch.may_cache) {
        offer_block(path, &path->leaf->children[block_number].slot, contents);
    }
    return 0;
}

int table_path_to_block(struct table_path *path, size_t block_number, struct block_fetch fetch,
                        struct block *block) {
    leave_block(path);
    struct table_index_child *child = &path->leaf->children[block_number];
    path->block_offset = child->offset;
    const struct cached_block *cached = cache_pin(&child->slot);
    if (cached == NULL) {
        return load_block(path, block_number, fetch, block);
    }
    prefetch(cached, BLOCK_PREFETCH_SIZE);
    path->block_slot = &child->slot;
    *block = cached->block;
    return 0;
}

static void drop_leaf(struct cache *cache, struct cache_slot *slot) {
    const struct table_index *leaf = cache_pin(slot);
    if (leaf != NULL) {
        for (size_t block = 0; block < leaf->count; block++) {
            cache_drop(cache, &leaf->children[block].slot);
        }
        cache_unpin(slot);
        cache_drop(cache, slot);
    }
}

void table_parts_drop(struct table *table) {
    struct table_root *root = cache_pin(&table->root);
    if (root == NULL) {
        return;
    }
    for (uint32_t page = 0; page < bloom_page_count(root->filter); page++) {
        cache_drop(table->cache, &root->pages[page]);
    }
    for (size_t leaf = 0; leaf < root->index.count; leaf++) {
        drop_leaf(table->cache, &root->index.children[leaf].slot);
    }
    cache_unpin(&table->root);
    cache_drop(table->cache, &table->root);
}
