/*
 * A plan is a seeded list of steps, and what the store holds after each of them. It is made by one
 * run without faults, which is compared with a model at every step. The same steps always write
 * the same keys and values, so every other run is judged against the plan.
 */
#ifndef FAULT_SWEEP_PLAN_H
#define FAULT_SWEEP_PLAN_H

#include "db/options.h"
#include "fault/sim/disk.h"
#include "fault/sweep/survey.h"
#include "support/random.h"

enum step_kind {
    STEP_OPEN,
    STEP_CLOSE,
    STEP_RELEASE, /* closes open files, before the steps that should not meet any */
    STEP_CHANGE,
    STEP_BULK,    /* one change that outgrows a batch's memory */
    STEP_RESTORE, /* one change that shares values of the past */
    STEP_ERASE,
    STEP_READ,
    STEP_SYNC,
    STEP_FLUSH,
    STEP_COMPACT,
    STEP_PIN,
    STEP_UNPIN,
    STEP_PRUNE,
    STEP_KINDS
};

enum { PLAN_STEPS_MAX = 160 };

struct run;

/* Its choices must follow from `random` and the store's contents alone, so that it can be tried
 * again after a failure. */
typedef int step_fn(struct run *run, struct random *random);

struct workload {
    const char *name;
    const char *application;
    step_fn *steps[STEP_KINDS]; /* those that are NULL are left out of the plan */
    /* In the plan's first run, after each step: BROKEN unless the store is as the model says. */
    int (*compare_with_model)(struct run *run, const struct survey *survey);
    void (*free_model)(void *model);
    /* May be NULL. Looks at a closed store that was recovered, as the layer above the engine. */
    int (*inspect)(struct run *run, const struct survey *survey);
    /* May be NULL. The same for the closed store that the plan leaves, once it is damaged. */
    int (*inspect_damaged)(struct run *run);
};

extern const struct workload engine_workload, tree_workload;

struct plan {
    const struct workload *workload;
    uint64_t seed;
    struct mt_options options;
    size_t step_count;
    enum step_kind steps[PLAN_STEPS_MAX];
    struct survey surveys[PLAN_STEPS_MAX + 1]; /* before each step, and after the last */
    void *model;                               /* the workload's */
};

/* Free the plan even when this fails. */
int plan_new(const struct workload *workload, uint64_t seed, struct plan **plan);
void plan_free(struct plan *plan);

/* Puts the plan's seed and that step before the thread's error message. */
int plan_blame(const struct plan *plan, size_t step, int status);

#endif
