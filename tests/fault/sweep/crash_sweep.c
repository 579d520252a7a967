#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "fault/sim/files.h"
#include "fault/sim/memory.h"
#include "fault/sweep/recovery.h"
#include "fault/sweep/run.h"
#include "fault/sweep/sweeps.h"

enum { DEEP_ODDS = 12, PLACE_SIZE = 64 };

struct waiting_crash {
    struct crash crash;
    char place[PLACE_SIZE];
};

/* Crashes are verified after the step in which they were taken, so that this does not hold the
 * engine's threads up and hide their races. */
struct crash_sweep {
    struct run run;
    uint64_t stride;
    pthread_mutex_t mutex; /* guards the rest */
    struct random random;
    struct waiting_crash *waiting;
    size_t waiting_count;
};

/* `call` is NULL between steps. */
static void take_crashes(struct crash_sweep *sweep, const char *call, const char *name) {
    pthread_mutex_lock(&sweep->mutex);
    for (enum sim_crash kind = 0; kind < SIM_CRASH_KINDS; kind++) {
        const uint64_t seed = random_next(&sweep->random);
        if (seed % sweep->stride == 0) {
            sweep->waiting =
                sim_resize(sweep->waiting, sweep->waiting_count + 1, sizeof *sweep->waiting);
            struct waiting_crash *taken = &sweep->waiting[sweep->waiting_count++];
            taken->crash = crash_capture(&sweep->run, kind, seed, call == NULL);
            (void)snprintf(taken->place, PLACE_SIZE, "before %s %s", call ? call : "the", name);
        }
    }
    pthread_mutex_unlock(&sweep->mutex);
}

static bool crash_before_changes(void *sweep, enum sim_call call, const char *name) {
    if ((call & SIM_ANY_CHANGE) != 0) {
        take_crashes(sweep, sim_call_name(call), name);
    }
    return true;
}

/* After an error it only frees them. */
static int verify_waiting(struct crash_sweep *sweep, int status) {
    pthread_mutex_lock(&sweep->mutex);
    struct waiting_crash *waiting = sweep->waiting;
    const size_t count = sweep->waiting_count;
    sweep->waiting = NULL;
    sweep->waiting_count = 0;
    pthread_mutex_unlock(&sweep->mutex);
    for (size_t index = 0; index < count; index++) {
        const struct crash crash = waiting[index].crash;
        if (status < 0) {
            sim_disk_free(crash.disk);
            continue;
        }
        const bool deep = random_one_in(&(struct random){crash.seed}, DEEP_ODDS);
        status = recovery_verify(sweep->run.plan, crash, deep ? RECOVERY_DEEP : RECOVERY_PLAIN);
        if (status < 0) {
            const size_t step = (size_t)(crash.expected.before - sweep->run.plan->surveys);
            status = mt_error_wrap(status, "%s", waiting[index].place);
            status = plan_blame(sweep->run.plan, step, status);
        }
    }
    free(waiting);
    return status;
}

/* Recovery would remove them again, but until then they would hold the erased bytes. */
static int verify_no_file_returns(struct sim_disk *disk) {
    struct sim_disk *after = sim_disk_crash(disk, SIM_LOSE_ALL, 0);
    const struct sim_listing durable = sim_files_list(after, "");
    int status = 0;
    for (size_t index = 0; status == 0 && index < durable.count; index++) {
        const char *name = durable.names[index].text;
        if (sim_files_count(disk, name) == 0) {
            status = mt_error_set(BROKEN, "a power cut after an erase brings %s back", name);
        }
    }
    free(durable.names);
    sim_disk_free(after);
    return status;
}

static int sweep(struct plan *plan, uint64_t stride, bool with_threads) {
    struct crash_sweep sweep = {
        .stride = stride, .mutex = PTHREAD_MUTEX_INITIALIZER, .random = {plan->seed}};
    struct run *run = &sweep.run;
    run_begin(run, plan, sim_disk_new());
    run->options.single_threaded = !with_threads;
    run->options.sync_interval_ms = 1;
    sim_disk_set_observer(run->disk, crash_before_changes, &sweep);
    int status = 0;
    while (status == 0 && !run_is_over(run)) {
        const size_t step = run->next_step;
        status = run_step(run);
        if (status == 0 && plan->steps[step] == STEP_ERASE && run->synced && !with_threads) {
            status = verify_no_file_returns(run->disk);
        }
        status = status < 0 ? plan_blame(plan, step, status) : 0;
        take_crashes(&sweep, NULL, "step");
        /* Threads get to race with the steps that follow only if those come at once. */
        if (!with_threads || run->db == NULL) {
            status = verify_waiting(&sweep, status);
        }
    }
    run_end(run);
    return verify_waiting(&sweep, status);
}

int sweep_crashes(struct plan *plan, uint64_t stride) {
    return sweep(plan, stride, false);
}

int sweep_crashes_with_threads(struct plan *plan, uint64_t stride) {
    return sweep(plan, stride, true);
}
