#include "fault/sweep/recovery.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "fault/sim/files.h"
#include "fault/sweep/run.h"

/* The change that follows a recovery is small, or large enough for the value log. */
enum { PROBE_SMALL_SIZE = 40, PROBE_LARGE_SIZE = 9 * 1024 };

struct recovery {
    struct plan *plan;
    struct crash crash; /* what is expected follows the recovery's progress */
    struct random random;
    struct survey found, probed;
    struct saved_error error; /* of a crash during it */
};

static uint64_t crash_count;

uint64_t recovery_crash_count(void) {
    return crash_count;
}

struct crash crash_capture(const struct run *run, enum sim_crash kind, uint64_t seed,
                           bool between_steps) {
    /* With threads, the run may move on meanwhile: then start over. */
    for (;;) {
        const size_t step = run->next_step;
        struct crash crash = {.kind = kind, .seed = seed, .durable_seq = run->durable_seq};
        crash.expected = run_expectation(run, kind);
        crash.expected.after = between_steps ? crash.expected.before : crash.expected.after;
        crash.disk = sim_disk_crash(run->disk, kind, seed);
        if (step == run->next_step) {
            return crash;
        }
        sim_disk_free(crash.disk);
    }
}

static void keep_damage(void *error, const char *message, const mt_slice *key, uint64_t seq) {
    (void)key;
    (void)seq;
    (void)error_save(error, mt_error_set(-EIO, "check: %s", message));
}

int recovery_check_store(mt_db *db) {
    struct saved_error damage = {0};
    const int status = mt_check(db, keep_damage, &damage, NULL);
    return status > 0 ? error_restore(&damage) : status;
}

static int check_for_strays(mt_db *db, struct sim_disk *disk) {
    mt_stats stats;
    mt_get_stats(db, &stats, sizeof stats);
    const size_t table_count = sim_files_count(disk, ".sst");
    if (table_count != stats.live_tables + stats.history_tables) {
        return mt_error_set(BROKEN, "%zu tables are on disk, but %" PRIu64 " in use", table_count,
                            stats.live_tables + stats.history_tables);
    }
    return 0;
}

static int judge(struct recovery *recovery, mt_db *db) {
    int status = survey_take(db, &recovery->found);
    status = status < 0 ? status : survey_judge(&recovery->found, &recovery->crash.expected);
    status = status < 0 ? status : recovery_check_store(db);
    return status < 0 ? status : check_for_strays(db, recovery->crash.disk);
}

static void crash_again(struct recovery *recovery, const char *call, const char *name) {
    if (recovery->error.code < 0) {
        return;
    }
    struct crash again = recovery->crash;
    again.kind = (enum sim_crash)random_below(&recovery->random, SIM_CRASH_KINDS);
    again.seed = random_next(&recovery->random);
    again.expected.seq_min = again.kind == SIM_KILL ? again.expected.seq_min : again.durable_seq;
    again.disk = sim_disk_crash(again.disk, again.kind, again.seed);
    const int status = recovery_verify(recovery->plan, again, RECOVERY_PLAIN);
    if (status < 0) {
        (void)error_save(&recovery->error, mt_error_wrap(status, "then before %s %s", call, name));
    }
}

static bool crash_before_changes(void *recovery, enum sim_call call, const char *name) {
    if ((call & SIM_ANY_CHANGE) != 0) {
        crash_again(recovery, sim_call_name(call), name);
    }
    return true;
}

/* A new change must neither revive what the crash lost, nor be lost because of it. */
static int probe(struct recovery *recovery, mt_db *db) {
    uint8_t bytes[PROBE_LARGE_SIZE];
    const bool large = random_one_in(&recovery->random, 3);
    const mt_slice key = {"kprobe", sizeof "kprobe" - 1};
    const mt_slice value = {bytes, large ? PROBE_LARGE_SIZE : PROBE_SMALL_SIZE};
    random_fill(&recovery->random, bytes, value.size);

    struct survey *probed = &recovery->probed;
    *probed = recovery->found;
    const uint64_t seq = ++probed->last_seq;
    probed->retained[seq] = true;
    probed->digests[seq] = probed->digests[seq - 1] + survey_digest(key, seq, value);

    struct crash *crash = &recovery->crash;
    crash->expected = (struct expectation){&recovery->found, probed, seq - 1};
    int status = mt_put(db, key, value);
    crash->expected.seq_min = seq;
    status = status < 0 ? status : mt_sync(db);
    crash->durable_seq = seq;
    for (int count = 0; status == 0 && count < SIM_CRASH_KINDS; count++) {
        crash_again(recovery, "the close", "");
    }
    return status < 0 ? mt_error_wrap(status, "a new change") : 0;
}

static int inspect(struct recovery *recovery, struct sim_disk *disk) {
    struct run run;
    run_begin(&run, recovery->plan, disk);
    const int status = recovery->plan->workload->inspect(&run, &recovery->found);
    run_end(&run);
    return status;
}

static int recover(struct recovery *recovery, enum recovery_depth depth) {
    struct sim_disk *disk = recovery->crash.disk;
    struct mt_options options = recovery->plan->options;
    options.io = sim_disk_io(disk);
    sim_disk_set_observer(disk, depth == RECOVERY_DEEP ? crash_before_changes : NULL, recovery);
    mt_db *db = NULL;
    int status = mt_open("simulated", &options, &db);
    if (status < 0) {
        return mt_error_wrap(status, "it does not open");
    }
    status = judge(recovery, db);
    status = status < 0 || depth == RECOVERY_PLAIN ? status : probe(recovery, db);
    if (status < 0) {
        (void)error_save(&recovery->error, status);
    }
    status = mt_close(db);
    return recovery->error.code < 0 ? error_restore(&recovery->error) : status;
}

int recovery_verify(struct plan *plan, struct crash crash, enum recovery_depth depth) {
    struct recovery recovery = {.plan = plan, .crash = crash, .random = {crash.seed}};
    const bool inspecting = depth == RECOVERY_DEEP && plan->workload->inspect != NULL;
    struct sim_disk *copy = inspecting ? sim_disk_crash(crash.disk, SIM_KILL, 0) : NULL;
    crash_count++;
    int status = recover(&recovery, depth);
    sim_disk_free(crash.disk);
    if (inspecting && status == 0) {
        status = inspect(&recovery, copy);
    } else if (inspecting) {
        sim_disk_free(copy);
    }
    return status < 0 ? mt_error_wrap(status, "after %s", sim_crash_name(crash.kind)) : 0;
}
