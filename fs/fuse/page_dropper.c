#include "fuse/page_dropper.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "memtable.h"

struct job {
    fuse_ino_t id;
    STAILQ_ENTRY(job) link;
};

struct page_dropper {
    struct fuse_session *fuse;
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    STAILQ_HEAD(, job) jobs;
    bool is_stopping;
};

static void drop(struct page_dropper *dropper, fuse_ino_t id) {
    (void)fuse_lowlevel_notify_inval_inode(dropper->fuse, id, 0, 0);
}

/* NULL once it is time to stop. */
static struct job *next_job(struct page_dropper *dropper) {
    pthread_mutex_lock(&dropper->mutex);
    while (STAILQ_EMPTY(&dropper->jobs) && !dropper->is_stopping) {
        pthread_cond_wait(&dropper->changed, &dropper->mutex);
    }
    struct job *job = STAILQ_FIRST(&dropper->jobs);
    if (job != NULL) {
        STAILQ_REMOVE_HEAD(&dropper->jobs, link);
    }
    pthread_mutex_unlock(&dropper->mutex);
    return job;
}

static void *run(void *context) {
    for (struct job *job = next_job(context); job != NULL; job = next_job(context)) {
        drop(context, job->id);
        free(job);
    }
    return NULL;
}

int page_dropper_start(struct fuse_session *fuse, struct page_dropper **dropper) {
    *dropper = malloc(sizeof **dropper);
    if (*dropper == NULL) {
        return mt_error_set(-ENOMEM, "out of memory");
    }
    **dropper = (struct page_dropper){
        .fuse = fuse, .mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    STAILQ_INIT(&(*dropper)->jobs);
    const int error = pthread_create(&(*dropper)->thread, NULL, run, *dropper);
    if (error != 0) {
        free(*dropper);
        *dropper = NULL;
        return mt_error_set(-error, "cannot start a thread: %s", strerror(error));
    }
    return 0;
}

static bool is_queued_locked(const struct page_dropper *dropper, fuse_ino_t id) {
    const struct job *job = STAILQ_FIRST(&dropper->jobs);
    while (job != NULL && job->id != id) {
        job = STAILQ_NEXT(job, link);
    }
    return job != NULL;
}

void page_dropper_add(struct page_dropper *dropper, fuse_ino_t id) {
    struct job *job = malloc(sizeof *job);
    if (job == NULL) { /* a worker that waits is better than a stale page */
        drop(dropper, id);
        return;
    }
    job->id = id;
    pthread_mutex_lock(&dropper->mutex);
    const bool is_needed = !dropper->is_stopping && !is_queued_locked(dropper, id);
    if (is_needed) {
        STAILQ_INSERT_TAIL(&dropper->jobs, job, link);
        pthread_cond_signal(&dropper->changed);
    }
    pthread_mutex_unlock(&dropper->mutex);
    if (!is_needed) {
        free(job);
    }
}

void page_dropper_stop(struct page_dropper *dropper) {
    if (dropper == NULL) {
        return;
    }
    pthread_mutex_lock(&dropper->mutex);
    dropper->is_stopping = true;
    pthread_cond_signal(&dropper->changed);
    pthread_mutex_unlock(&dropper->mutex);
    pthread_join(dropper->thread, NULL);
}

void page_dropper_free(struct page_dropper *dropper) {
    free(dropper);
}
