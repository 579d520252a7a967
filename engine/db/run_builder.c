#include "db/run_builder.h"

static enum table_style style_of(const struct run_builder *builder) {
    if (!builder->db->options.compression) {
        return TABLE_STYLE_PLAIN;
    }
    return builder->level == LEVEL_HISTORY ? TABLE_STYLE_HISTORY : TABLE_STYLE_LIVE;
}

static int start_table(struct run_builder *builder) {
    const uint64_t number = db_take_file_number(builder->db);
    if (builder->run == 0 && (builder->level == LEVEL_FRESH || builder->level == LEVEL_HISTORY)) {
        builder->run = number;
    }
    return table_writer_open(&builder->db->tables, number, style_of(builder), &builder->writer);
}

int run_builder_add(struct run_builder *builder, const struct entry *entry) {
    int status = builder->writer == NULL ? start_table(builder) : 0;
    status = status < 0 ? status : table_writer_add(builder->writer, entry);
    if (status < 0) {
        return db_fail_if_lasting(builder->db, status);
    }
    const uint64_t full_bytes = sizes_table_bytes(&builder->db->sizes, builder->level);
    return table_writer_size_bytes(builder->writer) < full_bytes ? 0 : run_builder_cut(builder);
}

int run_builder_cut(struct run_builder *builder) {
    if (builder->writer == NULL) {
        return 0;
    }
    struct table *table = NULL;
    int status = db_fail_if_lasting(builder->db, table_writer_finish(builder->writer, &table));
    run_builder_close(builder);
    if (status == 0) {
        status =
            placement_list_add(&builder->edit->added_tables, table, builder->level, builder->run);
        if (status < 0) {
            table_condemn(table);
        }
        table_unref(table);
    }
    return status;
}

void run_builder_close(struct run_builder *builder) {
    table_writer_close(builder->writer);
    builder->writer = NULL;
}
