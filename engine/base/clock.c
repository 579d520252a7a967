#include "base/clock.h"

#include <errno.h>
#include <time.h>

#include "base/units.h"

static int64_t read_clock(clockid_t clock) {
    struct timespec now = {0};
    (void)clock_gettime(clock, &now); /* fails only for a clock that does not exist */
    return (int64_t)now.tv_sec * (int64_t)NS_PER_SECOND + now.tv_nsec;
}

static struct timespec to_timespec(uint64_t ns) {
    return (struct timespec){(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
}

uint64_t clock_monotonic_ns(void) {
    return (uint64_t)read_clock(CLOCK_MONOTONIC);
}

int64_t clock_wall_ns(void) {
    return read_clock(CLOCK_REALTIME);
}

void clock_sleep_ns(uint64_t duration_ns) {
    struct timespec left = to_timespec(duration_ns);
    while (nanosleep(&left, &left) != 0 && errno == EINTR) {
    }
}

void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline_ns) {
    const struct timespec deadline = to_timespec(deadline_ns);
    (void)pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &deadline);
}
