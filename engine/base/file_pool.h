/* Reads any number of a store's files through a bounded number of descriptors. Thread-safe. */
#ifndef BASE_FILE_POOL_H
#define BASE_FILE_POOL_H

#include "base/store_file.h"

struct file_pool;
struct pooled_file;

/* The bound is passed only while more threads than that are in the middle of a read. */
int file_pool_new(struct io *io, size_t open_max, struct file_pool **pool);
/* Its files must have been freed. */
void file_pool_free(struct file_pool *pool);
/* How many condemned files are still on the disk: in use, or not removable. */
size_t file_pool_condemned_count(struct file_pool *pool);

/* Does no I/O: the file is opened by its first read. */
int pooled_file_new(struct file_pool *pool, enum file_kind kind, uint64_t number,
                    struct pooled_file **file);
/* Marks it to be removed from the disk when it is freed. */
void pooled_file_condemn(struct pooled_file *file);
void pooled_file_free(struct pooled_file *file);
const char *pooled_file_name(const struct pooled_file *file);

/* As io_read() and the like. A missing file is damage (-EIO). */
int pooled_file_read(struct pooled_file *file, uint64_t offset, void *buffer, size_t size);
int pooled_file_read_parts(struct pooled_file *file, uint64_t offset, struct iovec *parts,
                           int count);
int pooled_file_size(struct pooled_file *file, uint64_t *size_bytes);

#endif
