/* The end of the value log, where writers append large values. Thread-safe. */
#ifndef LOG_VALUE_LOG_H
#define LOG_VALUE_LOG_H

#include "log/holds.h"
#include "log/segment.h"

struct value_log;

struct value_log_setup {
    struct io *io;
    struct file_pool *files;
    struct holds *holds;
    _Atomic uint64_t *next_file_number;
    uint64_t segment_bytes;
    /* Makes a new segment known to readers, before any pointer into it exists. */
    int (*publish)(void *context, struct segment *segment);
    void *context;
};

int value_log_new(const struct value_log_setup *setup, struct value_log **log);
void value_log_free(struct value_log *log);

/* `holder` keeps the value from garbage collection until it is released. */
int value_log_append(struct value_log *log, struct holder *holder, mt_slice value,
                     struct value_pointer *pointer);
/* Ends the segment being appended to. No segment with an id below the result will grow again. */
uint64_t value_log_seal(struct value_log *log);

/* Hands appended values to the disk without waiting for it, which keeps each sync short. It costs
 * processor time, so another thread should do it for the writers whenever it is due. */
void value_log_write_back(struct value_log *log);
bool value_log_needs_writeback(struct value_log *log);

/* Makes all appended values durable. After one failure it always fails. */
int value_log_sync(struct value_log *log);
/* True when so many segments await a sync, each with a descriptor, that one is due. */
bool value_log_needs_sync(struct value_log *log);

#endif
