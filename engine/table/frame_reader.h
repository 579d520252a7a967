/* Reads, verifies and unpacks the frames of one table, for one thread. */
#ifndef TABLE_FRAME_READER_H
#define TABLE_FRAME_READER_H

#include <zstd.h>

#include "base/buffer.h"
#include "base/file_pool.h"
#include "table/frame.h"

enum { FRAME_SPACE_INLINE_SIZE = 4352 };

/* Room that needs no allocation for the usual block, index or filter page. */
struct frame_space {
    uint8_t *data;
    struct buffer large;
    uint8_t small[FRAME_SPACE_INLINE_SIZE];
};

/* Must not move once used. */
struct frame_reader {
    struct pooled_file *file;
    uint64_t number;
    ZSTD_DCtx *zstd;
    struct file_span window; /* what `stored` holds */
    struct frame_space stored;
    struct frame_space unpacked;
};

void frame_reader_init(struct frame_reader *reader, struct pooled_file *file, uint64_t number);
void frame_reader_free(struct frame_reader *reader);

/* Reads `around`, which includes `frame`, unless the last read brought the frame in already. Both
 * must lie within the file. The contents last until the next read. */
int frame_reader_read(struct frame_reader *reader, struct file_span frame, struct file_span around,
                      mt_slice *contents);
/* Always -EIO. */
int frame_reader_damage(const struct frame_reader *reader, uint64_t offset, const char *what);

#endif
