/* The figures of `status` and `.memtable/stats`. */
#ifndef HISTORY_STATUS_H
#define HISTORY_STATUS_H

#include <pthread.h>

#include "memtable.h"

struct tree;

struct history_status {
    mt_stats engine;
    int64_t pid;            /* of the process that owns the store */
    int64_t time_ns;        /* of engine.last_seq */
    int64_t oldest_time_ns; /* of engine.oldest_seq */
    uint64_t inodes;
    uint64_t live_bytes;
    uint64_t history_bytes;
};

/* Remembers the split between live and history bytes, which takes a scan of the live keys. A slow
 * scan's result is reused for a while, so that polling stays cheap. Threads may share one. */
struct history_meter {
    pthread_mutex_t mutex;
    uint64_t expires_ns; /* monotonic */
    uint64_t oldest_seq;
    uint64_t live_bytes;
    uint64_t history_bytes;
};

#define HISTORY_METER_INITIALIZER ((struct history_meter){.mutex = PTHREAD_MUTEX_INITIALIZER})

/* With a NULL `meter` it always measures. */
int history_status(struct tree *tree, struct history_meter *meter, struct history_status *status);

/* One JSON object and a newline, in a string for the caller to free. */
int history_status_json(const struct history_status *status, char **json);

#endif
