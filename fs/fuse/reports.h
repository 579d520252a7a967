/* The files in `.memtable`. As in /proc they have no size, and a read at offset 0 makes their text
 * anew; further reads see that same text. */
#ifndef FUSE_REPORTS_H
#define FUSE_REPORTS_H

#include "fuse/state.h"

struct report;

/* NULL past the last. */
const char *report_name(unsigned index);
/* The index, or -ENOENT. */
int report_find(const char *name);

int report_open(struct session *session, unsigned index, struct report **report);
ssize_t report_read(struct report *report, uint64_t offset, void *buffer, size_t size);
/* Accepts NULL. */
void report_close(struct report *report);

#endif
