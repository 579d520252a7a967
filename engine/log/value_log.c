/* Lock order: sync_mutex, append_mutex, then the holds and whatever `publish` takes. Appends go on
 * during a sync. */
#include "log/value_log.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "log/value_blocks.h"

#define WRITEBACK_STEP_BYTES (2 * MIB)
/* Values this large are a stream, which would push all else out of the page cache. Its pages are
 * let go some way behind the writeback, when the disk is likely to have them. */
#define STREAM_VALUE_BYTES (128 * KIB)
#define STREAM_CACHED_BYTES (8 * MIB)
enum { UNSYNCED_SEGMENTS_MAX = 8 };

/* A segment that is still appended to, or not yet synced. */
struct tail {
    struct segment *segment;
    struct io_file *file;
    uint64_t size_bytes;
    uint64_t stream_start; /* only a stream's values lie after this */

    /* Under sync_mutex. */
    uint64_t writeback_bytes;
    uint64_t synced_bytes; /* 0 until the name is durable */
    TAILQ_ENTRY(tail) link;
};

struct value_log {
    struct value_log_setup setup;

    pthread_mutex_t append_mutex;
    TAILQ_HEAD(, tail) tails; /* oldest first; only a sync removes any */
    struct tail *active;
    atomic_uint tail_count;
    _Atomic uint64_t backlog_bytes; /* appended since the last writeback began */

    pthread_mutex_t sync_mutex;
    struct saved_error sync_failure;
};

int value_log_new(const struct value_log_setup *setup, struct value_log **log) {
    *log = malloc(sizeof **log);
    if (*log == NULL) {
        return error_no_memory();
    }
    **log = (struct value_log){.setup = *setup,
                               .append_mutex = PTHREAD_MUTEX_INITIALIZER,
                               .sync_mutex = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&(*log)->tails);
    return 0;
}

static void tail_free(struct tail *tail) {
    io_close(tail->file);
    segment_unref(tail->segment);
    free(tail);
}

void value_log_free(struct value_log *log) {
    if (log == NULL) {
        return;
    }
    for (struct tail *tail = TAILQ_FIRST(&log->tails); tail != NULL;) {
        struct tail *next = TAILQ_NEXT(tail, link);
        tail_free(tail);
        tail = next;
    }
    free(log);
}

static int start_segment_locked(struct value_log *log) {
    struct tail *tail = calloc(1, sizeof *tail);
    if (tail == NULL) {
        return error_no_memory();
    }
    const uint64_t number = atomic_fetch_add(log->setup.next_file_number, 1);
    const struct segment_info info = {
        .kind = FILE_VALUES, .id = number, .number = number, .size_bytes = FILE_HEADER_SIZE};
    int status = store_file_create(log->setup.io, FILE_VALUES, number, &tail->file);
    if (status == 0) {
        status = segment_new(log->setup.files, &info, &tail->segment);
    }
    if (status == 0) {
        status = log->setup.publish(log->setup.context, tail->segment);
    }
    if (status < 0) {
        tail_free(tail);
        store_file_discard(log->setup.io, FILE_VALUES, number);
        return status;
    }
    tail->size_bytes = info.size_bytes;
    TAILQ_INSERT_TAIL(&log->tails, tail, link);
    log->tail_count++;
    log->active = tail;
    return 0;
}

/* No other value may take a failed one's place: after a crash, the blocks of either would verify.
 */
static int abandon_segment_locked(struct value_log *log, int status, size_t value_size) {
    struct tail *tail = log->active;
    struct saved_error cause;
    error_save(&cause, status);
    log->active = NULL;
    if (io_truncate(tail->file, tail->size_bytes) < 0) { /* stray bytes count as garbage */
        segment_set_size_bytes(tail->segment,
                               tail->size_bytes + value_blocks_footprint(value_size));
    }
    return error_restore(&cause);
}

static int append_locked(struct value_log *log, mt_slice value, struct value_pointer *pointer) {
    struct tail *tail = log->active;
    const struct value_blocks blocks = {segment_id(tail->segment), tail->size_bytes, value.size};
    const int status = value_blocks_write(tail->file, blocks, value.data);
    if (status < 0) {
        return abandon_segment_locked(log, status, value.size);
    }
    tail->size_bytes += value_blocks_footprint(value.size);
    segment_set_size_bytes(tail->segment, tail->size_bytes);
    *pointer = (struct value_pointer){.segment = blocks.file_number,
                                      .handle = blocks.position,
                                      .whole_size = (uint32_t)value.size,
                                      .size = (uint32_t)value.size};
    log->backlog_bytes += value.size;
    if (value.size < STREAM_VALUE_BYTES) {
        tail->stream_start = tail->size_bytes;
    }
    if (tail->size_bytes >= log->setup.segment_bytes) {
        log->active = NULL;
    }
    return 0;
}

int value_log_append(struct value_log *log, struct holder *holder, mt_slice value,
                     struct value_pointer *pointer) {
    pthread_mutex_lock(&log->append_mutex);
    int status = log->active == NULL ? start_segment_locked(log) : 0;
    if (status == 0) {
        status = holds_add(log->setup.holds, holder, segment_id(log->active->segment));
    }
    if (status == 0) {
        status = append_locked(log, value, pointer);
    }
    pthread_mutex_unlock(&log->append_mutex);
    return status;
}

uint64_t value_log_seal(struct value_log *log) {
    pthread_mutex_lock(&log->append_mutex);
    log->active = NULL;
    const uint64_t boundary = atomic_load(log->setup.next_file_number);
    pthread_mutex_unlock(&log->append_mutex);
    return boundary;
}

static void let_stream_go(const struct tail *tail, uint64_t stream_start, uint64_t end) {
    if (end > stream_start) {
        io_hint(tail->file, IO_HINT_NOT_WANTED, stream_start, end - stream_start);
    }
}

/* Returns the next tail. */
static struct tail *write_back(struct value_log *log, struct tail *tail) {
    pthread_mutex_lock(&log->append_mutex);
    struct tail *next = TAILQ_NEXT(tail, link);
    const uint64_t stream_start = tail->stream_start;
    /* A page that is still being filled would be written twice. */
    const uint64_t end =
        tail->size_bytes - (tail == log->active ? tail->size_bytes % WRITEBACK_STEP_BYTES : 0);
    pthread_mutex_unlock(&log->append_mutex);

    if (end > tail->writeback_bytes) {
        io_hint(tail->file, IO_HINT_START_WRITEBACK, tail->writeback_bytes,
                end - tail->writeback_bytes);
        tail->writeback_bytes = end;
        let_stream_go(tail, stream_start, subtract_or_zero(end, STREAM_CACHED_BYTES));
    }
    return next;
}

void value_log_write_back(struct value_log *log) {
    pthread_mutex_lock(&log->sync_mutex);
    pthread_mutex_lock(&log->append_mutex);
    struct tail *tail = TAILQ_FIRST(&log->tails);
    log->backlog_bytes = 0;
    pthread_mutex_unlock(&log->append_mutex);
    while (tail != NULL) {
        tail = write_back(log, tail);
    }
    pthread_mutex_unlock(&log->sync_mutex);
}

bool value_log_needs_writeback(struct value_log *log) {
    return log->backlog_bytes >= WRITEBACK_STEP_BYTES;
}

/* Syncs the oldest tail, and drops it if it was already sealed. Returns 1 if it was. */
static int sync_oldest(struct value_log *log, bool *new_name) {
    pthread_mutex_lock(&log->append_mutex);
    struct tail *tail = TAILQ_FIRST(&log->tails);
    const uint64_t size_bytes = tail->size_bytes;
    const bool sealed = tail != log->active;
    pthread_mutex_unlock(&log->append_mutex);

    if (size_bytes > tail->synced_bytes) {
        const int status = io_sync(tail->file);
        if (status < 0) {
            return status;
        }
        *new_name = *new_name || tail->synced_bytes == 0;
        tail->synced_bytes = size_bytes;
    }
    if (sealed) {
        pthread_mutex_lock(&log->append_mutex);
        TAILQ_REMOVE(&log->tails, tail, link);
        log->tail_count--;
        pthread_mutex_unlock(&log->append_mutex);
        let_stream_go(tail, tail->stream_start, size_bytes);
        tail_free(tail);
    }
    return sealed;
}

int value_log_sync(struct value_log *log) {
    pthread_mutex_lock(&log->sync_mutex);
    int status = log->sync_failure.code < 0 ? error_restore(&log->sync_failure) : 1;
    bool new_name = false;
    /* Counted first, so that a busy writer cannot keep the sync going. */
    for (unsigned left = log->tail_count; status > 0 && left > 0; left--) {
        status = sync_oldest(log, &new_name);
    }
    if (status >= 0) {
        status = new_name ? io_sync_directory(log->setup.io) : 0;
    }
    if (status < 0) {
        error_save(&log->sync_failure, status);
    }
    pthread_mutex_unlock(&log->sync_mutex);
    return status;
}

bool value_log_needs_sync(struct value_log *log) {
    return log->tail_count > UNSYNCED_SEGMENTS_MAX;
}
