/*
 * Keeps garbage collection away from values that only an unfinished batch points at.
 *
 * A collection starts a new epoch, leaves out every segment that is held, and keeps all that the
 * retained versions point at. So a pointer may be copied into a batch only in the epoch in which it
 * was read from a retained version: after that, its bytes may be gone. Thread-safe.
 */
#ifndef LOG_HOLDS_H
#define LOG_HOLDS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

/* No pointer is shareable in this epoch. */
#define EPOCH_NONE UINT64_C(0)

/* The segments that one batch points into. Zeroed, it holds none. */
struct holder {
    uint64_t *ids; /* ascending */
    size_t count;
    size_t capacity;
    LIST_ENTRY(holder) link;
};

struct holds {
    pthread_mutex_t mutex; /* a leaf in the lock order; also guards every holder's ids */
    _Atomic uint64_t epoch;
    LIST_HEAD(, holder) holders;
};

#define HOLDS_INITIALIZER \
    { .mutex = PTHREAD_MUTEX_INITIALIZER, .epoch = EPOCH_NONE + 1 }

int holds_add(struct holds *holds, struct holder *holder, uint64_t segment);
/* The same if `epoch` is still the current one. Returns 1 if it is, and 0 if not. */
int holds_add_in_epoch(struct holds *holds, struct holder *holder, uint64_t segment,
                       uint64_t epoch);
void holds_release(struct holds *holds, struct holder *holder);

void holds_start_epoch(struct holds *holds);
bool holds_include(struct holds *holds, uint64_t segment);

#endif
