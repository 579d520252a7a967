#include "fault/sweep/plan.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/units.h"
#include "fault/sim/memory.h"
#include "fault/sweep/run.h"

enum { WARM_UP_CHANGES = 8, DEALS = 2, OPEN_FILES = 4 };

/* Each deal holds these steps in a random order. */
static const struct {
    const char *name;
    size_t count;
    bool follows_release;
} deck[STEP_KINDS] = {
    [STEP_OPEN] = {"open", 0, false},       [STEP_CLOSE] = {"close", 1, true},
    [STEP_RELEASE] = {"release", 0, false}, [STEP_CHANGE] = {"change", 36, false},
    [STEP_BULK] = {"bulk", 1, true},        [STEP_RESTORE] = {"restore", 2, true},
    [STEP_ERASE] = {"erase", 1, true},      [STEP_READ] = {"read", 1, false},
    [STEP_SYNC] = {"sync", 4, false},       [STEP_FLUSH] = {"flush", 1, false},
    [STEP_COMPACT] = {"compact", 1, false}, [STEP_PIN] = {"pin", 2, false},
    [STEP_UNPIN] = {"unpin", 1, false},     [STEP_PRUNE] = {"prune", 1, false},
};

int plan_blame(const struct plan *plan, size_t step, int status) {
    return mt_error_wrap(status, "%s, TEST_SEED=%" PRIu64 ", step %zu (%s)", plan->workload->name,
                         plan->seed, step,
                         step == plan->step_count ? "the end" : deck[plan->steps[step]].name);
}

static void add_steps(struct plan *plan, enum step_kind kind, size_t count) {
    for (; count > 0 && plan->workload->steps[kind] != NULL; count--) {
        plan->steps[plan->step_count++] = kind;
    }
}

static void deal(struct plan *plan, struct random *random) {
    enum step_kind cards[PLAN_STEPS_MAX];
    size_t left = 0;
    for (enum step_kind kind = 0; kind < STEP_KINDS; kind++) {
        for (size_t count = deck[kind].count; count > 0; count--) {
            cards[left++] = kind;
        }
    }
    while (left > 0) {
        enum step_kind *card = &cards[random_below(random, left)];
        add_steps(plan, STEP_RELEASE, deck[*card].follows_release);
        add_steps(plan, *card, 1);
        add_steps(plan, STEP_OPEN, *card == STEP_CLOSE);
        *card = cards[--left];
    }
}

/* Everything is tiny, so that few steps reach rotation, flush, compaction and collection. */
static struct mt_options pick_options(const struct workload *workload, struct random *random) {
    struct mt_options options = options_default();
    options.memtable_bytes = 4 * KIB << random_below(random, 3);
    options.index = random_one_in(random, 2) ? MT_INDEX_ART : MT_INDEX_SKIPLIST;
    options.compression = !random_one_in(random, 3);
    options.cache_bytes = 64 * KIB;
    options.open_files = OPEN_FILES;
    options.batch_memory_bytes = 8 * KIB;
    options.single_threaded = true;
    (void)mt_options_set_application(&options, workload->application);
    return options;
}

static int record_step(struct run *run) {
    struct survey *survey = &run->plan->surveys[run->next_step + 1];
    int status = run_step(run);
    if (status < 0 || run->db == NULL) {
        *survey = survey[-1];
        return status;
    }
    status = survey_take(run->db, survey);
    return status < 0 ? status : run->plan->workload->compare_with_model(run, survey);
}

int plan_new(const struct workload *workload, uint64_t seed, struct plan **plan) {
    struct random random = {seed};
    *plan = sim_allocate_zeroed(sizeof **plan);
    (*plan)->workload = workload;
    (*plan)->seed = seed;
    (*plan)->options = pick_options(workload, &random);
    (*plan)->surveys[0].retained[0] = true;
    add_steps(*plan, STEP_OPEN, 1);
    add_steps(*plan, STEP_CHANGE, WARM_UP_CHANGES);
    for (int count = 0; count < DEALS; count++) {
        deal(*plan, &random);
    }
    add_steps(*plan, STEP_CHANGE, 2); /* so that the last close has a WAL to deal with */
    add_steps(*plan, STEP_RELEASE, 1);
    add_steps(*plan, STEP_CLOSE, 1);

    struct run run;
    run_begin(&run, *plan, sim_disk_new());
    run.modelled = true;
    int status = 0;
    for (size_t step = 0; status == 0 && step < (*plan)->step_count; step++) {
        status = record_step(&run);
        status = status < 0 ? plan_blame(*plan, step, mt_error_wrap(status, "without a fault")) : 0;
    }
    run_end(&run);
    return status;
}

void plan_free(struct plan *plan) {
    plan->workload->free_model(plan->model);
    free(plan);
}
