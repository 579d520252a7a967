/* One pass through a plan's steps, on one simulated disk. */
#ifndef FAULT_SWEEP_RUN_H
#define FAULT_SWEEP_RUN_H

#include <stdatomic.h>

#include "fault/sweep/plan.h"

struct run {
    struct plan *plan;
    struct sim_disk *disk;
    struct mt_options options;
    mt_db *db;     /* NULL while it is closed */
    void *state;   /* the workload's; freed with the run */
    bool modelled; /* this is the plan's first run */
    bool synced;   /* set by a step that promises durability */
    bool off_plan; /* set by a failed step that cannot be tried again */
    /* These two may be read from any thread. */
    atomic_size_t next_step;
    _Atomic uint64_t durable_seq;
};

/* The run takes over `disk`. */
void run_begin(struct run *run, struct plan *plan, struct sim_disk *disk);
/* Closes the store if it is open, and frees the disk. Keeps the thread's error message. */
void run_end(struct run *run);

bool run_is_over(const struct run *run);
/* Takes the next step. After a failure, that step is still the next. */
int run_step(struct run *run);
int run_to_end(struct run *run);
/* Opens or closes the store outside the plan. */
int run_aside(struct run *run, enum step_kind kind);

/* What a crash of this kind may leave, during the next step or just before it. */
struct expectation run_expectation(const struct run *run, enum sim_crash kind);

/* Steps that need only the engine, and choices that the workloads share. */
step_fn step_read, step_sync, step_flush, step_compact, step_pin, step_unpin, step_prune;
/* From the floor to the last number. */
uint64_t step_pick_seq(const struct run *run, struct random *random);
/* Low enough to leave history for later steps. */
uint64_t step_pick_floor(const struct run *run, struct random *random);

#endif
