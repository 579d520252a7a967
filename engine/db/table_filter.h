/* Replacing one table by a changed copy, in the same place. */
#ifndef DB_TABLE_FILTER_H
#define DB_TABLE_FILTER_H

#include "db/edit.h"

/* Returns 1 to keep the entry, which it may change but for its key and number, 0 to drop it, or an
 * error. `ordinal` counts the table's entries from 0. */
typedef int table_filter_fn(void *context, uint64_t ordinal, struct entry *entry);

/* Adds the table's removal and its copy, if anything is left of it, to `edit`. */
int table_filter(mt_db *db, const struct placement *place, table_filter_fn *filter, void *context,
                 struct edit *edit);

#endif
