/* A thread that does one kind of background work whenever it is poked. */
#ifndef DB_WORKER_H
#define DB_WORKER_H

#include <pthread.h>

#include "memtable.h"

#define WORKER_IDLE UINT64_MAX

/* Does what is due, and returns the monotonic time at which to be called again without a poke:
 * 0 for at once, WORKER_IDLE for never. */
typedef uint64_t worker_fn(mt_db *db);

/* Until it is started, pokes and stops do no harm. */
struct worker {
    mt_db *db;
    worker_fn *work;
    pthread_t thread;
    bool started;
    pthread_mutex_t mutex; /* a leaf in the lock order */
    pthread_cond_t wake;
    bool poked;
    bool stopping;
};

void worker_init(struct worker *worker, mt_db *db, worker_fn *work);
/* The thread takes no signals, and begins by working. */
int worker_start(struct worker *worker, const char *name);
void worker_poke(struct worker *worker);
/* Waits for the call in progress. */
void worker_stop(struct worker *worker);

#endif
