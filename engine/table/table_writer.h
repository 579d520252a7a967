/* Writes one table. */
#ifndef TABLE_TABLE_WRITER_H
#define TABLE_TABLE_WRITER_H

#include "table/table.h"

struct table_writer;

enum table_style {
    TABLE_STYLE_PLAIN,  /* small blocks, not compressed */
    TABLE_STYLE_LIVE,   /* small blocks and LZ4: quick to read */
    TABLE_STYLE_HISTORY /* large blocks and zstd: small on disk */
};

int table_writer_open(const struct table_context *context, uint64_t number, enum table_style style,
                      struct table_writer **writer);
/* An entry that does not sort after the last is -EIO. After a failure, only close the writer. */
int table_writer_add(struct table_writer *writer, const struct entry *entry);
/* About how large the file is so far. */
uint64_t table_writer_size_bytes(const struct table_writer *writer);
/* Completes a table of at least one entry and syncs the file, though not its name. */
int table_writer_finish(struct table_writer *writer, struct table **table);
/* Frees the writer, and removes the file unless it was finished. Accepts NULL. */
void table_writer_close(struct table_writer *writer);

#endif
