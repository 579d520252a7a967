#include "table/table.h"

#include <stdlib.h>

#include "base/error.h"
#include "table/summary.h"
#include "table/table_parts.h"

int table_new(const struct table_context *context, const struct table_info *info,
              struct table **table) {
    *table = NULL;
    struct table *made = malloc(sizeof *made + info->first.key.size + info->last.key.size);
    if (made == NULL) {
        return error_no_memory();
    }
    *made = (struct table){.cache = context->cache, .info = *info};
    const int status = pooled_file_new(context->files, FILE_TABLE, info->number, &made->file);
    if (status < 0) {
        free(made);
        return status;
    }
    refcount_init(&made->refcount);
    uint8_t *last_key = slice_copy(made->bound_keys, info->first.key);
    slice_copy(last_key, info->last.key);
    made->info.first.key.data = made->bound_keys;
    made->info.last.key.data = last_key;
    *table = made;
    return 0;
}

int table_recover(const struct table_context *context, uint64_t number, struct table **table) {
    *table = NULL;
    struct pooled_file *file = NULL;
    int status = pooled_file_new(context->files, FILE_TABLE, number, &file);
    if (status < 0) {
        return status;
    }
    struct frame_reader reader;
    frame_reader_init(&reader, file, number);
    uint64_t size_bytes = 0;
    struct table_summary summary;
    status = pooled_file_size(file, &size_bytes);
    if (status == 0) {
        status = table_summary_read(&reader, size_bytes, &summary);
    }
    if (status == 0) {
        status = table_new(context, &summary.info, table);
    }
    frame_reader_free(&reader);
    pooled_file_free(file);
    return status;
}

void table_ref(struct table *table) {
    refcount_take(&table->refcount);
}

void table_unref(struct table *table) {
    if (table != NULL && refcount_drop(&table->refcount)) {
        table_parts_drop(table);
        pooled_file_free(table->file);
        free(table);
    }
}

void table_condemn(struct table *table) {
    pooled_file_condemn(table->file);
}

const struct table_info *table_info_of(const struct table *table) {
    return &table->info;
}

int table_may_hold(struct table *table, uint64_t key_hash) {
    struct table_path path;
    table_path_init(&path, table);
    int status = table_path_to_root(&path);
    if (status == 0) {
        status = table_path_may_hold(&path, key_hash);
    }
    table_path_free(&path);
    return status;
}

static int find_entry(struct table_path *path, mt_slice key, uint64_t seq, struct entry *entry) {
    size_t block_number = 0;
    int status = table_path_find(path, key, seq, &block_number);
    if (status <= 0) {
        return status;
    }
    struct block block;
    status =
        table_path_to_block(path, block_number, (struct block_fetch){.may_cache = true}, &block);
    return status < 0 ? status : table_path_explain(path, block_get(&block, key, seq, entry));
}

int table_get(struct table *table, mt_slice key, uint64_t seq, table_found_fn *found,
              void *context) {
    struct table_path path;
    struct entry entry;
    table_path_init(&path, table);
    int status = table_path_to_root(&path);
    if (status == 0) {
        status = find_entry(&path, key, seq, &entry);
    }
    if (status > 0) {
        const int result = found(context, &entry);
        status = result < 0 ? result : 1;
    }
    table_path_free(&path);
    return status;
}
