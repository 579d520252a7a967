/* Temporary files, for what is too large to hold in memory. They have no name, so closing one or
 * dying frees its space. */
#ifndef HISTORY_DUMP_SCRATCH_H
#define HISTORY_DUMP_SCRATCH_H

#include <stdio.h>

/* A NULL `directory` stands for TMPDIR, or /tmp. */
int dump_scratch_open(const char *directory, FILE **file);
/* Accepts NULL. */
void dump_scratch_close(FILE *file);

int dump_scratch_write(FILE *file, const void *bytes, size_t size);
/* Comes between writing and reading. */
int dump_scratch_rewind(FILE *file);
/* The end of the file before `size` bytes is an error. */
int dump_scratch_read(FILE *file, void *buffer, size_t size);

#endif
