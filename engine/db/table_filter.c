#include "db/table_filter.h"

#include "db/run_builder.h"

int table_filter(mt_db *db, const struct placement *place, table_filter_fn *filter, void *context,
                 struct edit *edit) {
    struct run_builder builder = {.db = db, .edit = edit, .level = place->level, .run = place->run};
    struct cursor *cursor = NULL;
    int status = table_cursor_open(place->table, TABLE_ACCESS_SCAN, &cursor);
    status = status < 0 ? status : cursor_first(cursor);
    for (uint64_t ordinal = 0; status == 0 && cursor->valid; ordinal++) {
        struct entry entry = cursor->entry;
        status = filter(context, ordinal, &entry);
        status = status > 0 ? run_builder_add(&builder, &entry) : status;
        status = status < 0 ? status : cursor_next(cursor);
    }
    status = status < 0 ? status : run_builder_cut(&builder);
    run_builder_close(&builder);
    cursor_close(cursor);
    return status < 0 ? status : placement_list_extend(&edit->removed_tables, place, 1);
}
