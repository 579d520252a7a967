#include "base/file_pool.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "base/error.h"

/* The mutex guards the pool and its files' changing fields, and is never held across I/O. */
struct file_pool {
    struct io *io;
    pthread_mutex_t mutex;
    TAILQ_HEAD(, pooled_file) idle; /* open files without a reader, longest unused first */
    size_t open_count;
    size_t open_max;
    size_t condemned_count;
};

struct pooled_file {
    struct file_pool *pool;
    enum file_kind kind;
    uint64_t number;
    struct file_name name;
    struct io_file *open;
    unsigned readers;
    bool condemned;
    TAILQ_ENTRY(pooled_file) idle_link;
};

int file_pool_new(struct io *io, size_t open_max, struct file_pool **pool) {
    *pool = malloc(sizeof **pool);
    if (*pool == NULL) {
        return error_no_memory();
    }
    **pool = (struct file_pool){.io = io, .mutex = PTHREAD_MUTEX_INITIALIZER, .open_max = open_max};
    TAILQ_INIT(&(*pool)->idle);
    return 0;
}

void file_pool_free(struct file_pool *pool) {
    free(pool);
}

size_t file_pool_condemned_count(struct file_pool *pool) {
    pthread_mutex_lock(&pool->mutex);
    const size_t count = pool->condemned_count;
    pthread_mutex_unlock(&pool->mutex);
    return count;
}

int pooled_file_new(struct file_pool *pool, enum file_kind kind, uint64_t number,
                    struct pooled_file **file) {
    *file = malloc(sizeof **file);
    if (*file == NULL) {
        return error_no_memory();
    }
    **file = (struct pooled_file){
        .pool = pool, .kind = kind, .number = number, .name = file_name_of(kind, number)};
    return 0;
}

void pooled_file_condemn(struct pooled_file *file) {
    pthread_mutex_lock(&file->pool->mutex);
    if (!file->condemned) {
        file->condemned = true;
        file->pool->condemned_count++;
    }
    pthread_mutex_unlock(&file->pool->mutex);
}

/* Takes an idle file's descriptor, for the caller to close once it has unlocked. */
static struct io_file *take_descriptor_locked(struct pooled_file *file) {
    struct io_file *open = file->open;
    if (open != NULL) {
        TAILQ_REMOVE(&file->pool->idle, file, idle_link);
        file->pool->open_count--;
        file->open = NULL;
    }
    return open;
}

void pooled_file_free(struct pooled_file *file) {
    if (file == NULL) {
        return;
    }
    struct file_pool *pool = file->pool;
    pthread_mutex_lock(&pool->mutex);
    struct io_file *open = take_descriptor_locked(file);
    pthread_mutex_unlock(&pool->mutex);
    io_close(open);
    if (file->condemned && store_file_discard(pool->io, file->kind, file->number)) {
        pthread_mutex_lock(&pool->mutex);
        pool->condemned_count--;
        pthread_mutex_unlock(&pool->mutex);
    }
    free(file);
}

const char *pooled_file_name(const struct pooled_file *file) {
    return file->name.text;
}

/* Each begin_read() is matched by an end_read(), whether it failed or not. */
static int begin_read(struct pooled_file *file, struct io_file **open) {
    struct file_pool *pool = file->pool;
    pthread_mutex_lock(&pool->mutex);
    *open = file->open;
    if (file->readers++ == 0 && *open != NULL) {
        TAILQ_REMOVE(&pool->idle, file, idle_link);
    }
    pthread_mutex_unlock(&pool->mutex);
    if (*open != NULL) {
        return 0;
    }

    struct io_file *spare = NULL;
    const int status = io_open(pool->io, file->name.text, IO_READ, &spare);
    if (status < 0) {
        return status == -ENOENT ? -EIO : status;
    }
    pthread_mutex_lock(&pool->mutex);
    if (file->open == NULL) { /* else another reader was quicker */
        file->open = spare;
        spare = NULL;
        pool->open_count++;
    }
    *open = file->open;
    pthread_mutex_unlock(&pool->mutex);
    io_close(spare);
    return 0;
}

static int end_read(struct pooled_file *file, int status) {
    struct file_pool *pool = file->pool;
    struct io_file *surplus = NULL;
    pthread_mutex_lock(&pool->mutex);
    if (--file->readers == 0 && file->open != NULL) {
        TAILQ_INSERT_TAIL(&pool->idle, file, idle_link);
    }
    if (pool->open_count > pool->open_max && !TAILQ_EMPTY(&pool->idle)) {
        surplus = take_descriptor_locked(TAILQ_FIRST(&pool->idle));
    }
    pthread_mutex_unlock(&pool->mutex);
    io_close(surplus);
    return status;
}

int pooled_file_read_parts(struct pooled_file *file, uint64_t offset, struct iovec *parts,
                           int count) {
    struct io_file *open = NULL;
    const int status = begin_read(file, &open);
    return end_read(file, status < 0 ? status : io_read_parts(open, offset, parts, count));
}

int pooled_file_read(struct pooled_file *file, uint64_t offset, void *buffer, size_t size) {
    struct iovec part = {buffer, size};
    return pooled_file_read_parts(file, offset, &part, 1);
}

int pooled_file_size(struct pooled_file *file, uint64_t *size_bytes) {
    struct io_file *open = NULL;
    const int status = begin_read(file, &open);
    return end_read(file, status < 0 ? status : io_size(open, size_bytes));
}
