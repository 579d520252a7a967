#include "db/worker.h"

#include <signal.h>

#include "base/clock.h"
#include "base/error.h"

/* Returns false once the worker is to stop. */
static bool wait_for_work(struct worker *worker, uint64_t due_ns) {
    pthread_mutex_lock(&worker->mutex);
    while (!worker->stopping && !worker->poked && clock_monotonic_ns() < due_ns) {
        if (due_ns == WORKER_IDLE) {
            pthread_cond_wait(&worker->wake, &worker->mutex);
        } else {
            clock_wait_until(&worker->wake, &worker->mutex, due_ns);
        }
    }
    worker->poked = false;
    const bool go_on = !worker->stopping;
    pthread_mutex_unlock(&worker->mutex);
    return go_on;
}

static void *run(void *argument) {
    struct worker *worker = argument;
    for (uint64_t due_ns = 0; wait_for_work(worker, due_ns);) {
        due_ns = worker->work(worker->db);
    }
    return NULL;
}

void worker_init(struct worker *worker, mt_db *db, worker_fn *work) {
    *worker = (struct worker){.db = db,
                              .work = work,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .wake = PTHREAD_COND_INITIALIZER};
}

int worker_start(struct worker *worker, const char *name) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(&worker->thread, NULL, run, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error != 0) {
        return error_system(-error, "cannot start a thread");
    }
    worker->started = true;
    (void)pthread_setname_np(worker->thread, name); /* only for people watching with top */
    return 0;
}

static void signal_with(struct worker *worker, bool *flag) {
    pthread_mutex_lock(&worker->mutex);
    *flag = true;
    pthread_cond_signal(&worker->wake);
    pthread_mutex_unlock(&worker->mutex);
}

void worker_poke(struct worker *worker) {
    signal_with(worker, &worker->poked);
}

void worker_stop(struct worker *worker) {
    if (worker->started) {
        signal_with(worker, &worker->stopping);
        pthread_join(worker->thread, NULL);
        worker->started = false;
    }
}
