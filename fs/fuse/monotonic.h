#ifndef FUSE_MONOTONIC_H
#define FUSE_MONOTONIC_H

#include <time.h>

#include "history/time_zone.h"

static inline uint64_t monotonic_ns(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* cannot fail for this clock */
    return (uint64_t)(now.tv_sec * SECOND_NS + now.tv_nsec);
}

#endif
