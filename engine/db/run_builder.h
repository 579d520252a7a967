/* Writes sorted entries as the tables of one run, and adds them to an edit. */
#ifndef DB_RUN_BUILDER_H
#define DB_RUN_BUILDER_H

#include "db/edit.h"
#include "table/table_writer.h"

/* The caller sets the first three fields, and `run` if the tables join an existing one. */
struct run_builder {
    mt_db *db;
    struct edit *edit;
    unsigned level;
    uint64_t run;
    struct table_writer *writer;
};

int run_builder_add(struct run_builder *builder, const struct entry *entry);
/* Completes the table in progress, if any. The next entry starts another. */
int run_builder_cut(struct run_builder *builder);
/* Drops the table in progress, if any. */
void run_builder_close(struct run_builder *builder);

#endif
