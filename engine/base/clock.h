/* Time, and condition variables that wait on the monotonic clock. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <pthread.h>
#include <stdint.h>

uint64_t clock_monotonic_ns(void);
int64_t clock_wall_ns(void);
void clock_sleep_ns(uint64_t duration_ns);
/* Returns at a signal or at `deadline_ns` on the monotonic clock, whichever comes first. */
void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline_ns);

#endif
