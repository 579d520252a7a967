/* Writes one pack: either of new values, or of what survives of another file's segment. */
#ifndef LOG_PACK_WRITER_H
#define LOG_PACK_WRITER_H

#include "log/segment.h"

struct pack_writer;

/* `id` is `number` for a pack of new values. */
int pack_writer_open(struct io *io, uint64_t id, uint64_t number, struct pack_writer **writer);
/* `value` is not empty. */
int pack_writer_add(struct pack_writer *writer, mt_slice value, bool compress,
                    struct value_pointer *pointer);
/* Ranges must come in ascending order and must not touch. Every pointer that lies within one of
 * them will work with the new pack. */
int pack_writer_copy(struct pack_writer *writer, struct segment *source,
                     const struct value_pointer *range);
uint64_t pack_writer_size_bytes(const struct pack_writer *writer);
/* Completes the pack and syncs the file, though not its name. */
int pack_writer_finish(struct pack_writer *writer, struct file_pool *files,
                       struct segment **segment);
/* Frees the writer, and removes the file unless it was finished. Accepts NULL. */
void pack_writer_close(struct pack_writer *writer);

#endif
