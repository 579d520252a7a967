/*
 * The end of a table, from which all the rest is found.
 *
 *   table    file header, blocks, index leaves, filter pages, summary, footer
 *   summary  a plain frame: table info, varint offset of the filter, varint count of its lines,
 *            the index's root. The info's size is that of the file before the summary.
 *   footer   a plain frame: u64 offset of the summary
 */
#ifndef TABLE_SUMMARY_H
#define TABLE_SUMMARY_H

#include "table/bloom.h"
#include "table/frame_reader.h"
#include "table/frame_writer.h"
#include "table/table_info.h"

struct table_summary {
    struct table_info info;
    struct bloom_layout filter;
    mt_slice root; /* encoded */
};

/* Ends the file, and sets the size in the summary's info. */
int table_summary_write(struct frame_writer *writer, struct table_summary *summary);
/* Checks the file's header too. The summary borrows the reader until its next read. */
int table_summary_read(struct frame_reader *reader, uint64_t file_size,
                       struct table_summary *summary);

#endif
