#include "log/holds.h"

#include <stdlib.h>

#include "base/buffer.h"
#include "base/error.h"

/* True if the holder has the segment. `*index` is where it is or belongs. */
static bool find(const struct holder *holder, uint64_t segment, size_t *index) {
    size_t low = 0;
    for (size_t high = holder->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (holder->ids[middle] < segment) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    *index = low;
    return low < holder->count && holder->ids[low] == segment;
}

static int add_locked(struct holds *holds, struct holder *holder, uint64_t segment) {
    size_t index = 0;
    if (find(holder, segment, &index)) {
        return 0;
    }
    uint64_t *ids = array_grow(holder->ids, holder->count, &holder->capacity, sizeof *ids);
    if (ids == NULL) {
        return error_no_memory();
    }
    memmove(&ids[index + 1], &ids[index], (holder->count - index) * sizeof *ids);
    ids[index] = segment;
    holder->ids = ids;
    if (holder->count++ == 0) {
        LIST_INSERT_HEAD(&holds->holders, holder, link);
    }
    return 0;
}

int holds_add(struct holds *holds, struct holder *holder, uint64_t segment) {
    pthread_mutex_lock(&holds->mutex);
    const int status = add_locked(holds, holder, segment);
    pthread_mutex_unlock(&holds->mutex);
    return status;
}

int holds_add_in_epoch(struct holds *holds, struct holder *holder, uint64_t segment,
                       uint64_t epoch) {
    pthread_mutex_lock(&holds->mutex);
    const bool current = epoch == holds->epoch;
    const int status = current ? add_locked(holds, holder, segment) : 0;
    pthread_mutex_unlock(&holds->mutex);
    return status < 0 ? status : current;
}

void holds_release(struct holds *holds, struct holder *holder) {
    if (holder->count > 0) {
        pthread_mutex_lock(&holds->mutex);
        LIST_REMOVE(holder, link);
        pthread_mutex_unlock(&holds->mutex);
        free(holder->ids);
        *holder = (struct holder){0};
    }
}

void holds_start_epoch(struct holds *holds) {
    pthread_mutex_lock(&holds->mutex);
    holds->epoch++;
    pthread_mutex_unlock(&holds->mutex);
}

bool holds_include(struct holds *holds, uint64_t segment) {
    bool held = false;
    size_t index = 0;
    pthread_mutex_lock(&holds->mutex);
    for (const struct holder *holder = LIST_FIRST(&holds->holders); holder != NULL && !held;
         holder = LIST_NEXT(holder, link)) {
        held = find(holder, segment, &index);
    }
    pthread_mutex_unlock(&holds->mutex);
    return held;
}
