/* Appends frames to a new table's file, in large writes. */
#ifndef TABLE_FRAME_WRITER_H
#define TABLE_FRAME_WRITER_H

#include <zstd.h>

#include "base/buffer.h"
#include "base/io.h"
#include "table/frame.h"

struct frame_writer {
    struct io *io;
    struct io_file *file;
    uint64_t number;
    uint64_t written_bytes;
    struct buffer pending; /* what follows `written_bytes` */
    ZSTD_CCtx *zstd;
};

/* Creates the file. The writer must be closed even if this fails. */
int frame_writer_open(struct frame_writer *writer, struct io *io, uint64_t number);
/* Removes the file too, unless it is to be kept. */
void frame_writer_close(struct frame_writer *writer, bool keep);

/* Where the next frame will start. */
static inline uint64_t frame_writer_offset(const struct frame_writer *writer) {
    return writer->written_bytes + writer->pending.size;
}

/* Stores the contents plain if `codec` saves too little to be worth a reader's time. */
int frame_writer_add(struct frame_writer *writer, enum frame_codec codec, mt_slice contents);
int frame_writer_sync(struct frame_writer *writer);

#endif
