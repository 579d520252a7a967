/*
 * A trial runs the plan with one fault. The first step that fails must leave the store readable,
 * and as it was before the step or after it. Then the fault is mended and the step is tried again,
 * unless the store has turned read-only. Crashes are verified after the failure and after the
 * close.
 */
#include <inttypes.h>

#include "base/error.h"
#include "fault/sim/memory.h"
#include "fault/sweep/recovery.h"
#include "fault/sweep/run.h"
#include "fault/sweep/sweeps.h"

/* How far a trial goes on after its fault has hit, to meet the consequences. */
enum { STEPS_AFTER_HIT = 12 };
/* What handling a failure returns beside 0 and errors. */
enum { TRIAL_OVER = 1 };

struct trouble {
    const char *name;
    struct sim_fault fault; /* with no calls, allocations fail instead */
    bool harmless;          /* no step may fail */
    bool resumes;           /* the store may not turn read-only */
};

struct trial {
    const struct trouble *trouble;
    struct run run;
    struct random random;
    bool hit, mended;
};

static void arm(struct trial *trial, uint64_t skip, bool lasting) {
    struct sim_fault fault = trial->trouble->fault;
    fault.skip = skip;
    fault.lasting = lasting;
    sim_disk_set_fault(trial->run.disk, fault);
    if (fault.calls == 0) {
        sim_memory_fail(skip, lasting);
    }
}

static bool was_hit(struct trial *trial) {
    if (!trial->mended) {
        const bool on_disk = trial->trouble->fault.calls != 0;
        trial->hit = (on_disk ? sim_disk_fault_hits(trial->run.disk) : sim_memory_fault_hits()) > 0;
    }
    return trial->hit;
}

static void mend(struct trial *trial) {
    (void)was_hit(trial);
    trial->mended = true;
    sim_disk_set_fault(trial->run.disk, (struct sim_fault){0});
    sim_memory_mend();
}

static bool fails_syncs(const struct trial *trial) {
    return trial->trouble->fault.calls == SIM_ANY_SYNC;
}

/* After a failed sync even a kill may lose what was not durable. The deep recovery then shows that
 * what it keeps is really on the disk. */
static int verify_crashes(struct trial *trial, bool between_steps) {
    int status = 0;
    for (enum sim_crash kind = 0; status == 0 && kind < SIM_CRASH_KINDS; kind++) {
        const bool in_doubt = kind == SIM_KILL && fails_syncs(trial);
        struct crash crash =
            crash_capture(&trial->run, kind, random_next(&trial->random), between_steps);
        crash.expected.seq_min = in_doubt ? crash.durable_seq : crash.expected.seq_min;
        status = recovery_verify(trial->run.plan, crash, in_doubt ? RECOVERY_DEEP : RECOVERY_PLAIN);
    }
    return status;
}

static bool is_read_only(const struct run *run) {
    mt_stats stats = {0};
    if (run->db != NULL) {
        mt_get_stats(run->db, &stats, sizeof stats);
    }
    return stats.failed != 0;
}

static int verify_read_only(const struct trial *trial) {
    mt_db *db = trial->run.db;
    if (trial->trouble->resumes) {
        return mt_error_set(BROKEN, "the store has turned read-only");
    }
    if (mt_sync(db) == 0 || mt_put(db, (mt_slice){"k", 1}, (mt_slice){0}) == 0) {
        return mt_error_set(BROKEN, "a read-only store has taken a sync or a write");
    }
    return TRIAL_OVER;
}

/* After a removal has failed, no erase can succeed until the store is reopened. */
static bool is_stuck(const struct trial *trial, int error) {
    const struct run *run = &trial->run;
    return run->plan->steps[run->next_step] == STEP_ERASE && error == -EBUSY &&
           (trial->trouble->fault.calls & SIM_REMOVE) != 0;
}

static bool fault_explains(struct trial *trial, int error) {
    const struct sim_fault *fault = &trial->trouble->fault;
    if (!was_hit(trial) || trial->trouble->harmless) {
        return false;
    }
    if (is_stuck(trial, error)) {
        return true;
    }
    if (trial->mended) { /* a write that could not be taken back stops the next one */
        return (fault->calls & SIM_TRUNCATE) != 0 && error == -EIO && is_read_only(&trial->run);
    }
    return error == (fault->calls == 0 ? -ENOMEM : fault->error) || error == -EIO ||
           error == -EROFS;
}

static int handle_failure(struct trial *trial, int error) {
    struct run *run = &trial->run;
    const struct expectation expected = run_expectation(run, SIM_KILL);
    const enum step_kind kind = run->plan->steps[run->next_step];
    if (!fault_explains(trial, error)) {
        return mt_error_wrap(BROKEN, "error %d%s", error, trial->mended ? " once mended" : "");
    }
    mend(trial);
    struct survey found = *expected.before;
    int status = run->db == NULL ? 0 : survey_take(run->db, &found);
    status = status < 0 ? status : survey_judge(&found, &expected);
    /* Values that a failed sync has lost can no longer be read. */
    status = status == -EIO && fails_syncs(trial) && is_read_only(run) ? 0 : status;
    status = status < 0 ? status : verify_crashes(trial, false);
    if (status < 0 || is_read_only(run)) {
        return status < 0 ? status : verify_read_only(trial);
    }
    if (kind == STEP_CLOSE || run->off_plan || is_stuck(trial, error)) {
        return TRIAL_OVER;
    }
    const bool changed = survey_compare(&found, expected.before) < 0;
    if (changed && error == -ENOSPC && kind >= STEP_CHANGE && kind <= STEP_RESTORE) {
        return mt_error_set(BROKEN, "a change that was refused for lack of space was made");
    }
    run->next_step += changed && survey_compare(&found, expected.after) == 0;
    return 0;
}

static int finish(struct trial *trial, bool between_steps) {
    struct run *run = &trial->run;
    const struct survey *expected = &run->plan->surveys[run->next_step];
    int status = 0;
    if (is_read_only(run)) {
        (void)run_aside(run, STEP_CLOSE);
    } else if (run->db != NULL) {
        status = between_steps ? step_read(run, NULL) : 0;
        status = status < 0 ? status : mt_sync(run->db);
        run->durable_seq = expected->last_seq;
    }
    return status < 0 ? status : verify_crashes(trial, between_steps);
}

static int run_trial(struct trial *trial) {
    struct run *run = &trial->run;
    int status = 0;
    for (size_t left = STEPS_AFTER_HIT; status == 0 && left > 0 && !run_is_over(run);) {
        status = run_step(run);
        status = status < 0 ? handle_failure(trial, status) : 0;
        left -= was_hit(trial);
    }
    mend(trial);
    return status < 0 ? status : finish(trial, status != TRIAL_OVER);
}

/* Returns 1 if the plan ends before the fault. */
static int try_fault(struct plan *plan, const struct trouble *trouble, uint64_t skip,
                     bool lasting) {
    struct trial trial = {.trouble = trouble, .random = {plan->seed + skip}};
    run_begin(&trial.run, plan, sim_disk_new());
    arm(&trial, skip, lasting);
    int status = run_trial(&trial);
    if (status < 0) {
        status = mt_error_wrap(status, "%s %s call %" PRIu64, trouble->name,
                               lasting ? "from" : "at", skip + 1);
        status = plan_blame(plan, trial.run.next_step, status);
    }
    run_end(&trial.run);
    return status < 0 ? status : !trial.hit;
}

static int sweep(struct plan *plan, uint64_t stride, const struct trouble *trouble) {
    struct random random = {plan->seed};
    int status = 0;
    /* Each call has two places: failing once, and from then on. */
    for (uint64_t first = 0; status == 0; first += stride) {
        const uint64_t place = first + random_below(&random, stride);
        status = try_fault(plan, trouble, place / 2, place % 2 == 1);
        if (status == 1 && first == 0) {
            return mt_error_set(BROKEN, "%s never came about", trouble->name);
        }
    }
    return status < 0 ? status : 0;
}

int sweep_io_errors(struct plan *plan, uint64_t stride) {
    const struct trouble trouble = {
        .name = "EIO", .fault = {.calls = SIM_ANY_CALL & ~SIM_ANY_SYNC, .error = -EIO}};
    return sweep(plan, stride, &trouble);
}

int sweep_sync_errors(struct plan *plan, uint64_t stride) {
    const struct trouble trouble = {.name = "a failed sync",
                                    .fault = {.calls = SIM_ANY_SYNC, .error = -EIO}};
    return sweep(plan, stride, &trouble);
}

int sweep_full_disk(struct plan *plan, uint64_t stride) {
    const struct trouble trouble = {
        .name = "ENOSPC",
        .fault = {.calls = SIM_ANY_GROWTH, .error = -ENOSPC, .partial = true},
        .resumes = true};
    return sweep(plan, stride, &trouble);
}

int sweep_short_transfers(struct plan *plan, uint64_t stride) {
    const struct trouble trouble = {.name = "a short transfer",
                                    .fault = {.calls = SIM_READ | SIM_WRITE, .partial = true},
                                    .harmless = true};
    return sweep(plan, stride, &trouble);
}

int sweep_no_memory(struct plan *plan, uint64_t stride) {
    const struct trouble trouble = {.name = "ENOMEM"};
    return sweep(plan, stride, &trouble);
}
