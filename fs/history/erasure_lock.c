#include "history/erasure_lock.h"

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void history_erasure_lock(void) {
    pthread_mutex_lock(&mutex);
}

void history_erasure_unlock(void) {
    pthread_mutex_unlock(&mutex);
}
