/* One table by itself. Whatever table_verify() passes must read the same in every way. */
#include <errno.h>
#include <stdio.h>

#include "base/checksum.h"
#include "fuzz/shelf.h"
#include "table/table_writer.h"

enum { NUMBER = 7, STEPS_MAX = 2000, GET_STRIDE = 7, VERSIONS = 3 };

static void add_seed(struct fuzz_seeds *seeds, enum table_style style, unsigned entry_count) {
    struct shelf shelf = shelf_new();
    struct table_writer *writer = NULL;
    struct table *table = NULL;
    fuzz_require(table_writer_open(&shelf.context, NUMBER, style, &writer) == 0);
    for (unsigned index = 0; index < entry_count; index++) {
        char text[32];
        const size_t size = (size_t)snprintf(text, sizeof text, "key%04u", index / VERSIONS);
        const enum entry_type type = index % (ENTRY_TYPE_MAX + 1);
        const struct entry entry = {
            {text, size}, entry_count - index, type, {text, type == ENTRY_TOMBSTONE ? 0 : size}};
        fuzz_require(table_writer_add(writer, &entry) == 0);
    }
    fuzz_require(table_writer_finish(writer, &table) == 0);
    table_writer_close(writer);
    table_unref(table);
    struct buffer file = sim_files_load(shelf.disk, file_name_of(FILE_TABLE, NUMBER).text);
    fuzz_seeds_add(seeds, buffer_slice(&file), (mt_slice){0});
    buffer_free(&file);
    shelf_free(&shelf);
}

static void make_seeds(struct fuzz_seeds *seeds) {
    for (enum table_style style = TABLE_STYLE_PLAIN; style <= TABLE_STYLE_HISTORY; style++) {
        add_seed(seeds, style, 1);
        add_seed(seeds, style, 40);
        add_seed(seeds, style, 400);
    }
}

static int is_same_entry(void *wanted, const struct entry *found) {
    const struct entry *entry = wanted;
    const bool same = entry_compare(entry, found) == 0 && slice_equal(entry->value, found->value);
    return same ? 0 : -EIO;
}

static bool can_be_found(struct table *table, struct entry *entry) {
    const int filtered = table_may_hold(table, hash_key(entry->key));
    return table_get(table, entry->key, entry->seq, is_same_entry, entry) == 1 && filtered == 1;
}

/* Returns false if it meets an error or a contradiction. */
static bool walk(struct table *table, enum table_access access, bool forward) {
    struct cursor *cursor = NULL;
    int status = table_cursor_open(table, access, &cursor);
    if (status == 0) {
        status = forward ? cursor_first(cursor) : cursor_last(cursor);
    }
    uint64_t count = 0;
    bool consistent = true;
    for (; status == 0 && cursor->valid && count < STEPS_MAX; count++) {
        consistent &= count % GET_STRIDE != 0 || can_be_found(table, &cursor->entry);
        status = forward ? cursor_next(cursor) : cursor_prev(cursor);
    }
    cursor_close(cursor);
    fuzz_require(status == 0 || status == -EIO || status == -ENOTSUP);
    return consistent && status == 0 && count == MIN(table_info_of(table)->entry_count, STEPS_MAX);
}

static bool run(mt_slice input) {
    struct shelf shelf = shelf_new();
    sim_files_store(shelf.disk, file_name_of(FILE_TABLE, NUMBER).text, input);
    struct table *table = NULL;
    int status = table_recover(&shelf.context, NUMBER, &table);
    if (status == 0) {
        bool readable = walk(table, TABLE_ACCESS_SCAN, true);
        readable &= walk(table, TABLE_ACCESS_CACHED, false);
        status = table_verify(table);
        fuzz_require(readable || status < 0);
        table_unref(table);
    }
    fuzz_require(status == 0 || status == -EIO || status == -ENOTSUP);
    shelf_free(&shelf);
    return status == 0;
}

const struct fuzz_target fuzz_table = {"table", make_seeds, run, 2000};
