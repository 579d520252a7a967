/* Checks all of a table against itself. What reads take on trust, this proves. */
#include "base/checksum.h"
#include "base/units.h"
#include "table/table_parts.h"

enum { READ_AHEAD_SIZE = 256 << 10, CACHE_SIZE = 16 << 20 };

struct verifier {
    struct table_path blocks;
    struct table_path filter;
    struct block_cursor cursor;
    struct table_info found;
    struct table_info_keys found_keys;
    uint64_t next_offset;
    struct table_bound separator; /* of the last block verified */
    struct buffer separator_key;
    uint64_t block_seq_min, leaf_seq_min;
};

static int damage(const struct verifier *verifier, const char *what) {
    return frame_reader_damage(&verifier->blocks.reader, verifier->next_offset, what);
}

static int verify_entry(struct verifier *verifier, const struct entry *entry) {
    const struct table_bound bound = table_bound_of(entry);
    if (verifier->found.entry_count > 0 && table_bound_compare(verifier->found.last, bound) >= 0) {
        return damage(verifier, "entries out of order");
    }
    const bool first_block = verifier->next_offset == FILE_HEADER_SIZE;
    if (!first_block && table_bound_compare(verifier->separator, bound) >= 0) {
        return damage(verifier, "an entry belongs in an earlier block");
    }
    const int status = table_path_may_hold(&verifier->filter, hash_key(entry->key));
    if (status <= 0) {
        return status < 0 ? status : damage(verifier, "a key is missing from the filter");
    }
    verifier->block_seq_min = MIN(verifier->block_seq_min, entry->seq);
    verifier->leaf_seq_min = MIN(verifier->leaf_seq_min, entry->seq);
    return table_info_count(&verifier->found, &verifier->found_keys, entry);
}

static int verify_entries(struct verifier *verifier) {
    if (!block_is_consistent(&verifier->cursor.block)) {
        return table_path_explain(&verifier->blocks, BLOCK_MALFORMED);
    }
    verifier->block_seq_min = SEQ_MAX;
    struct entry entry;
    int moved = block_cursor_first(&verifier->cursor, &entry);
    for (; moved > 0; moved = block_cursor_next(&verifier->cursor, &entry)) {
        const int status = verify_entry(verifier, &entry);
        if (status < 0) {
            return status;
        }
    }
    return table_path_explain(&verifier->blocks, moved);
}

static int verify_range(struct verifier *verifier, size_t block_number) {
    const struct table_index *leaf = verifier->blocks.leaf;
    const struct table_index_range range = table_index_range_of(leaf, block_number);
    const struct table_bound rest = range.separator;
    int status = buffer_assign(&verifier->separator_key, leaf->prefix);
    if (status == 0) {
        status = buffer_append(&verifier->separator_key, rest.key);
    }
    if (status < 0) {
        return status;
    }
    verifier->separator = (struct table_bound){buffer_slice(&verifier->separator_key), rest.seq};
    const int order = table_bound_compare(verifier->found.last, verifier->separator);
    const bool fits =
        (rest.seq == 0 ? order < 0 : order == 0) && range.seq_min == verifier->block_seq_min;
    return fits ? 0 : damage(verifier, "a block disagrees with the index");
}

static int verify_block(struct verifier *verifier, size_t block_number) {
    const struct file_span frame = table_index_frame(verifier->blocks.leaf, block_number);
    if (frame.offset != verifier->next_offset) {
        return damage(verifier, "blocks do not follow each other");
    }
    const struct block_fetch fetch = {.after_bytes = READ_AHEAD_SIZE};
    int status =
        table_path_to_block(&verifier->blocks, block_number, fetch, &verifier->cursor.block);
    if (status == 0) {
        status = verify_entries(verifier);
    }
    if (status == 0) {
        status = verify_range(verifier, block_number);
    }
    verifier->next_offset = file_span_end(frame);
    return status;
}

/* The root must repeat each leaf's last separator and lowest seq. */
static bool root_agrees(const struct verifier *verifier, size_t leaf_number) {
    const struct table_index *root = &verifier->blocks.root->index;
    const struct table_index_range range = table_index_range_of(root, leaf_number);
    const struct table_bound rest = range.separator;
    const mt_slice key = verifier->separator.key;
    return range.seq_min == verifier->leaf_seq_min && rest.seq == verifier->separator.seq &&
           key.size == root->prefix.size + rest.key.size &&
           slice_equal(slice_part(key, 0, root->prefix.size), root->prefix) &&
           slice_equal(slice_part(key, root->prefix.size, rest.key.size), rest.key);
}

static int verify_leaf(struct verifier *verifier, size_t leaf_number) {
    verifier->leaf_seq_min = SEQ_MAX;
    int status = table_path_to_leaf(&verifier->blocks, leaf_number);
    for (size_t block = 0; status == 0 && block < verifier->blocks.leaf->count; block++) {
        status = verify_block(verifier, block);
    }
    if (status == 0 && !root_agrees(verifier, leaf_number)) {
        return damage(verifier, "the index disagrees with its root");
    }
    return status;
}

/* A page that no key led to must be read too. */
static int verify_pages(struct verifier *verifier) {
    const struct bloom_layout filter = verifier->filter.root->filter;
    int status = 0;
    for (uint32_t page = 0; status == 0 && page < bloom_page_count(filter); page++) {
        const struct file_span frame = bloom_page_frame(filter, page);
        mt_slice contents;
        status = frame_reader_read(&verifier->filter.reader, frame, frame, &contents);
    }
    return status;
}

static int verify_totals(struct verifier *verifier) {
    const struct table *table = verifier->blocks.table;
    const struct table_root *root = verifier->blocks.root;
    if (verifier->next_offset != root->index.children[0].offset ||
        root->index.children[root->index.count].offset != root->filter.offset) {
        return damage(verifier, "bytes that belong to nothing");
    }
    verifier->found.number = table->info.number;
    const int status = pooled_file_size(table->file, &verifier->found.size_bytes);
    if (status == 0 && !table_info_equal(&verifier->found, &table->info)) {
        return damage(verifier, "the recorded figures or size are wrong");
    }
    return status;
}

static int verify_all(struct verifier *verifier) {
    int status = table_path_to_root(&verifier->blocks);
    if (status == 0) {
        status = table_path_to_root(&verifier->filter);
    }
    for (size_t leaf = 0; status == 0 && leaf < verifier->blocks.root->index.count; leaf++) {
        status = verify_leaf(verifier, leaf);
    }
    if (status == 0) {
        status = verify_pages(verifier);
    }
    return status < 0 ? status : verify_totals(verifier);
}

int table_verify(struct table *table) {
    /* A twin with a cache of its own, so that everything comes from the disk. */
    struct table twin = {.file = table->file, .info = table->info};
    int status = cache_new(CACHE_SIZE, &twin.cache);
    if (status < 0) {
        return status;
    }
    struct verifier verifier = {.next_offset = FILE_HEADER_SIZE};
    table_path_init(&verifier.blocks, &twin);
    table_path_init(&verifier.filter, &twin);
    status = verify_all(&verifier);
    table_path_free(&verifier.blocks);
    table_path_free(&verifier.filter);
    buffer_free(&verifier.cursor.key);
    buffer_free(&verifier.separator_key);
    table_info_keys_free(&verifier.found_keys);
    table_parts_drop(&twin);
    cache_free(twin.cache);
    return status;
}
