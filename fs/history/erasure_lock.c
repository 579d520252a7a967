#include "history/erasure_lock.h"

#include <pthread.h>

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

void history_erasure_lock(void) {
    pthread_rwlock_wrlock(&lock);
}

void history_erasure_lock_shared(void) {
    pthread_rwlock_rdlock(&lock);
}

void history_erasure_unlock(void) {
    pthread_rwlock_unlock(&lock);
}
