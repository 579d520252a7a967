#include "fault/sweep/run.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"

void run_begin(struct run *run, struct plan *plan, struct sim_disk *disk) {
    *run = (struct run){.plan = plan, .disk = disk, .options = plan->options};
    run->options.io = sim_disk_io(disk);
}

void run_end(struct run *run) {
    struct saved_error error;
    (void)error_save(&error, BROKEN);
    sim_disk_set_observer(run->disk, NULL, NULL);
    if (run->db != NULL) {
        (void)run_aside(run, STEP_CLOSE);
    }
    free(run->state);
    sim_disk_free(run->disk);
    (void)error_restore(&error);
}

bool run_is_over(const struct run *run) {
    return run->next_step == run->plan->step_count;
}

int run_aside(struct run *run, enum step_kind kind) {
    struct random random = {run->plan->seed * PLAN_STEPS_MAX + run->next_step};
    random.state = random_next(&random);
    return run->plan->workload->steps[kind](run, &random);
}

int run_step(struct run *run) {
    const enum step_kind kind = run->plan->steps[run->next_step];
    const uint64_t seq_before = run->plan->surveys[run->next_step].last_seq;
    run->synced = kind == STEP_CLOSE;
    const int status = run_aside(run, kind);
    if (status < 0) {
        return status;
    }
    /* The engine is held to its own word too. */
    mt_stats stats = {.last_seq = seq_before};
    if (run->db != NULL) {
        mt_get_stats(run->db, &stats, sizeof stats);
    }
    const uint64_t durable_seq = run->synced ? stats.last_seq : stats.durable_seq;
    run->durable_seq = MAX(run->durable_seq, durable_seq);
    run->next_step++;
    return 0;
}

int run_to_end(struct run *run) {
    int status = 0;
    while (status == 0 && !run_is_over(run)) {
        status = run_step(run);
    }
    return status;
}

struct expectation run_expectation(const struct run *run, enum sim_crash kind) {
    const size_t step = run->next_step;
    const struct survey *before = &run->plan->surveys[step];
    return (struct expectation){before, step == run->plan->step_count ? before : before + 1,
                                kind == SIM_KILL ? before->last_seq : run->durable_seq};
}

uint64_t step_pick_seq(const struct run *run, struct random *random) {
    const uint64_t oldest_seq = mt_oldest_seq(run->db);
    return oldest_seq + random_below(random, mt_last_seq(run->db) - oldest_seq + 1);
}

uint64_t step_pick_floor(const struct run *run, struct random *random) {
    const uint64_t last_seq = mt_last_seq(run->db);
    return last_seq - random_below(random, last_seq / 2 + 1);
}

int step_sync(struct run *run, struct random *random) {
    (void)random;
    run->synced = true;
    return mt_sync(run->db);
}

int step_flush(struct run *run, struct random *random) {
    (void)random;
    return mt_flush(run->db);
}

int step_compact(struct run *run, struct random *random) {
    (void)random;
    return mt_compact(run->db, NULL);
}

int step_pin(struct run *run, struct random *random) {
    char name[MT_NAME_SIZE_MAX];
    (void)snprintf(name, sizeof name, "pin%zu", (size_t)run->next_step);
    /* The newest change is the one least likely to be durable. */
    const uint64_t seq = step_pick_seq(run, random);
    return mt_pin(run->db, name, random_one_in(random, 2) ? seq : mt_last_seq(run->db));
}

static int unpin_and_stop(void *db, const char *name, uint64_t seq) {
    (void)seq;
    const int status = mt_unpin(db, name);
    return status < 0 ? status : 1;
}

int step_unpin(struct run *run, struct random *random) {
    (void)random;
    const int status = mt_pin_walk(run->db, unpin_and_stop, run->db);
    return MIN(status, 0);
}

int step_prune(struct run *run, struct random *random) {
    return mt_prune(run->db, step_pick_floor(run, random), NULL);
}

/* Under a fault a read may fail, but what it returns must be right. */
int step_read(struct run *run, struct random *random) {
    (void)random;
    struct survey survey;
    const int status = survey_take(run->db, &survey);
    return status < 0 ? status : survey_compare(&survey, &run->plan->surveys[run->next_step]);
}
