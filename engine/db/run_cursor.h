/* A cursor over a run of tables, of which it keeps one open at a time. */
#ifndef DB_RUN_CURSOR_H
#define DB_RUN_CURSOR_H

#include "db/layout.h"

/* It passes over tables and blocks that have only entries after `seq`. */
int run_cursor_open(struct run run, uint64_t seq, enum table_access access, struct cursor **cursor);

#endif
