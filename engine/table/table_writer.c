#include "table/table_writer.h"

#include <assert.h>
#include <stdlib.h>

#include "base/checksum.h"
#include "base/error.h"
#include "base/prefix.h"
#include "table/block_builder.h"
#include "table/summary.h"
#include "table/table_index.h"

/* Readers depend on none of these sizes. */
enum { LEAF_CHILDREN_MAX = 128, LEAF_SIZE = 4 << 10 };

static const struct style {
    size_t block_size;
    enum frame_codec codec;
} styles[] = {
    [TABLE_STYLE_PLAIN] = {2 << 10, FRAME_PLAIN},
    [TABLE_STYLE_LIVE] = {2 << 10, FRAME_LZ4},
    [TABLE_STYLE_HISTORY] = {16 << 10, FRAME_ZSTD},
};

struct table_writer {
    const struct table_context *context;
    struct style style;
    struct frame_writer frames;
    struct table_info info;
    struct table_info_keys keys;
    struct block_builder block;
    uint64_t block_seq_min;
    struct buffer block_list; /* for the index */
    struct buffer key_hashes; /* a u64 for each key, for the filter */
    struct buffer contents;   /* of the frame being written */
    bool finished;
};

int table_writer_open(const struct table_context *context, uint64_t number, enum table_style style,
                      struct table_writer **writer) {
    *writer = malloc(sizeof **writer);
    if (*writer == NULL) {
        return error_no_memory();
    }
    **writer =
        (struct table_writer){.context = context, .style = styles[style], .info.number = number};
    const int status = frame_writer_open(&(*writer)->frames, context->io, number);
    if (status < 0) {
        table_writer_close(*writer);
        *writer = NULL;
    }
    return status;
}

void table_writer_close(struct table_writer *writer) {
    if (writer == NULL) {
        return;
    }
    frame_writer_close(&writer->frames, writer->finished);
    table_info_keys_free(&writer->keys);
    block_builder_free(&writer->block);
    buffer_free(&writer->block_list);
    buffer_free(&writer->key_hashes);
    buffer_free(&writer->contents);
    free(writer);
}

/* Writes `contents` and notes the frame in a list for an index. */
static int write_child(struct table_writer *writer, enum frame_codec codec,
                       struct table_index_range range, struct buffer *list) {
    const uint64_t offset = frame_writer_offset(&writer->frames);
    const int status = frame_writer_add(&writer->frames, codec, buffer_slice(&writer->contents));
    const uint64_t frame_size = frame_writer_offset(&writer->frames) - offset;
    return status < 0 ? status : table_index_note(list, range, frame_size);
}

static int write_block(struct table_writer *writer, struct table_bound separator) {
    const struct table_index_range range = {separator, writer->block_seq_min};
    const int status = block_builder_finish(&writer->block, &writer->contents);
    return status < 0 ? status
                      : write_child(writer, writer->style.codec, range, &writer->block_list);
}

/* A short separator between the last entry and the next key. */
static struct table_bound separate(struct table_bound last, mt_slice next, size_t shared_size) {
    if (shared_size == next.size) {
        return last;
    }
    const size_t short_size = shared_size + 1;
    const bool shortens = short_size < next.size && short_size < last.key.size;
    return (struct table_bound){shortens ? slice_part(next, 0, short_size) : last.key, 0};
}

static int note_key(struct table_writer *writer, mt_slice key) {
    uint8_t hash[sizeof(uint64_t)];
    encode_u64(hash, hash_key(key));
    return buffer_append(&writer->key_hashes, (mt_slice){hash, sizeof hash});
}

int table_writer_add(struct table_writer *writer, const struct entry *entry) {
    const struct table_bound last = writer->info.last;
    const size_t shared_size = prefix_shared_size(last.key, entry->key);
    const int order =
        writer->info.entry_count == 0 ? -1 : prefix_compare(last.key, entry->key, shared_size);
    /* Not an assertion: entries come from other tables, and only a check verifies their order. */
    if (order > 0 || (order == 0 && last.seq <= entry->seq)) {
        return mt_error_set(-EIO, "a table is damaged: its versions are out of order or repeated");
    }
    assert(entry->seq > 0 && entry->seq <= SEQ_MAX && entry->key.size <= MT_KEY_SIZE_MAX);
    assert(entry->type != ENTRY_TOMBSTONE || entry->value.size == 0);

    int status = order == 0 ? 0 : note_key(writer, entry->key);
    /* A large value starts a block, so that reads of its neighbours need not load it. */
    const size_t block_size = block_builder_size_bytes(&writer->block);
    if (status == 0 && block_size > 0 &&
        block_size + entry->value.size > writer->style.block_size) {
        status = write_block(writer, separate(last, entry->key, shared_size));
    }
    if (block_builder_size_bytes(&writer->block) == 0 || entry->seq < writer->block_seq_min) {
        writer->block_seq_min = entry->seq;
    }
    if (status == 0) {
        status = block_builder_add(&writer->block, entry, shared_size);
    }
    return status < 0 ? status : table_info_count(&writer->info, &writer->keys, entry);
}

static uint32_t filter_line_count(const struct table_writer *writer) {
    return bloom_line_count(writer->key_hashes.size / sizeof(uint64_t));
}

uint64_t table_writer_size_bytes(const struct table_writer *writer) {
    return frame_writer_offset(&writer->frames) + block_builder_size_bytes(&writer->block) +
           writer->block_list.size + (uint64_t)filter_line_count(writer) * BLOOM_LINE_SIZE;
}

/* Writes the leaves, and encodes the root into `root`. */
static int write_index(struct table_writer *writer, struct buffer *root) {
    const uint64_t leaves_offset = frame_writer_offset(&writer->frames);
    struct table_index_source blocks = {.list = decoder_over(buffer_slice(&writer->block_list)),
                                        .offset = FILE_HEADER_SIZE};
    struct buffer leaf_list = {0};
    int status = 0;
    while (status == 0 && blocks.list.left > 0) {
        writer->contents.size = 0;
        status = table_index_encode(&blocks, LEAF_CHILDREN_MAX, LEAF_SIZE, &writer->contents);
        if (status == 0) {
            status = write_child(writer, FRAME_PLAIN, blocks.taken, &leaf_list);
        }
    }
    if (status == 0) {
        struct table_index_source leaves = {.list = decoder_over(buffer_slice(&leaf_list)),
                                            .offset = leaves_offset};
        status = table_index_encode(&leaves, SIZE_MAX, SIZE_MAX, root);
    }
    buffer_free(&leaf_list);
    return status;
}

static int write_filter(struct table_writer *writer, struct bloom_layout *layout) {
    *layout =
        (struct bloom_layout){frame_writer_offset(&writer->frames), filter_line_count(writer)};
    uint8_t *lines = calloc(layout->line_count, BLOOM_LINE_SIZE);
    if (lines == NULL) {
        return error_no_memory();
    }
    for (size_t at = 0; at < writer->key_hashes.size; at += sizeof(uint64_t)) {
        const uint64_t hash = load_u64(writer->key_hashes.data + at);
        const size_t line = bloom_line_of(hash, layout->line_count);
        bloom_line_add(lines + line * BLOOM_LINE_SIZE, hash);
    }
    int status = 0;
    const uint8_t *next = lines;
    for (uint32_t page = 0; status == 0 && page < bloom_page_count(*layout); page++) {
        const mt_slice contents = {next, bloom_page_size(*layout, page)};
        status = frame_writer_add(&writer->frames, FRAME_PLAIN, contents);
        next += contents.size;
    }
    free(lines);
    return status;
}

static int write_ending(struct table_writer *writer) {
    struct table_summary summary = {.info = writer->info};
    struct buffer root = {0};
    int status = write_block(writer, (struct table_bound){writer->info.last.key, 0});
    if (status == 0) {
        status = write_index(writer, &root);
    }
    if (status == 0) {
        status = write_filter(writer, &summary.filter);
    }
    if (status == 0) {
        summary.root = buffer_slice(&root);
        status = table_summary_write(&writer->frames, &summary);
        writer->info = summary.info;
    }
    buffer_free(&root);
    return status;
}

int table_writer_finish(struct table_writer *writer, struct table **table) {
    assert(writer->info.entry_count > 0 && !writer->finished);
    *table = NULL;
    int status = write_ending(writer);
    if (status == 0) {
        status = frame_writer_sync(&writer->frames);
    }
    if (status == 0) {
        status = table_new(writer->context, &writer->info, table);
    }
    writer->finished = status == 0;
    return status;
}
