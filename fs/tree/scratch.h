/* Temporary files, for what is too large to hold in memory. They have no name, so closing one or
 * dying frees its space. */
#ifndef TREE_SCRATCH_H
#define TREE_SCRATCH_H

#include <stdio.h>

/* A NULL `directory` stands for TMPDIR, or /tmp. */
int tree_scratch_open(const char *directory, FILE **file);
/* Accepts NULL. */
void tree_scratch_close(FILE *file);

int tree_scratch_write(FILE *file, const void *bytes, size_t size);
/* For a writer that must learn of a full disk now. */
int tree_scratch_flush(FILE *file);
/* Comes between writing and reading. */
int tree_scratch_rewind(FILE *file);
/* The end of the file before `size` bytes is an error. */
int tree_scratch_read(FILE *file, void *buffer, size_t size);

#endif
