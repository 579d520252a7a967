/* A clock for measuring durations. */
#ifndef HISTORY_MONOTONIC_H
#define HISTORY_MONOTONIC_H

#include <time.h>

#include "history/time_zone.h"

static inline uint64_t history_monotonic_ns(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* fails only for a clock that does not exist */
    return (uint64_t)(now.tv_sec * SECOND_NS + now.tv_nsec);
}

#endif
