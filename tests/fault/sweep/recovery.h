/* Restarts a store after a crash, and judges what it then holds. */
#ifndef FAULT_SWEEP_RECOVERY_H
#define FAULT_SWEEP_RECOVERY_H

#include "fault/sweep/plan.h"

enum recovery_depth {
    /* It opens by itself, holds what is expected, checks clean and has no stray table. */
    RECOVERY_PLAIN,
    /* Also crashes at each call of that recovery, of a change that follows, of its sync and of the
     * close, and looks at the store as the workload's layer does. */
    RECOVERY_DEEP
};

struct crash {
    struct sim_disk *disk; /* as the crash left it */
    enum sim_crash kind;
    uint64_t seed;
    uint64_t durable_seq;
    struct expectation expected;
};

struct run;

/* Crashes the run's disk, from any thread, without disturbing the run. With `between_steps` the
 * next step has not begun. */
struct crash crash_capture(const struct run *run, enum sim_crash kind, uint64_t seed,
                           bool between_steps);
/* Frees the crash's disk. Returns 0, or an error if a promise was broken. */
int recovery_verify(struct plan *plan, struct crash crash, enum recovery_depth depth);
/* How many crashes this process has verified. */
uint64_t recovery_crash_count(void);

/* As mt_check(), but with damage as -EIO and its message. */
int recovery_check_store(mt_db *db);

#endif
