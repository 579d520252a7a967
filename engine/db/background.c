#include "base/clock.h"
#include "base/units.h"
#include "db/jobs.h"

#define PAUSE_NS_MIN NS_PER_SECOND
#define PAUSE_NS_MAX (64 * NS_PER_SECOND)
#define LOOK_INTERVAL_NS (NS_PER_SECOND / 2)

/* A full disk is no news: writers are told, and the work is tried again when there is cause. */
static bool is_worth_reporting(const mt_db *db, int status) {
    return status != -ENOSPC && status != -ECANCELED && !db->failed;
}

/* Returns 0 if none is frozen. */
static uint64_t largest_frozen_wal_bytes(mt_db *db) {
    uint64_t largest_bytes = 0;
    pthread_mutex_lock(&db->mutex);
    for (size_t i = db->active == NULL ? 0 : 1; i < db->view->memtable_count; i++) {
        largest_bytes = MAX(largest_bytes, logged_memtable_wal_bytes(db->view->memtables[i]));
    }
    pthread_mutex_unlock(&db->mutex);
    return largest_bytes;
}

/* A flush would race with deletes and the prune for the last of the room. The prune flushes. */
static bool flush_must_leave_room(mt_db *db) {
    const uint64_t wal_bytes = largest_frozen_wal_bytes(db);
    return wal_bytes > 0 && space_is_short_for_flush(db, wal_bytes);
}

static uint64_t run_job(mt_db *db, enum job job) {
    uint64_t *pause_ns = &db->background.jobs[job].pause_ns;
    uint64_t *paused_until_ns = &db->background.jobs[job].paused_until_ns;
    if (db->failed || (job != JOB_FLUSH && db->background.upkeep_wanted > 0)) {
        return WORKER_IDLE;
    }
    if (clock_monotonic_ns() < *paused_until_ns) {
        return *paused_until_ns;
    }
    if (job == JOB_FLUSH && flush_must_leave_room(db)) {
        *paused_until_ns = clock_monotonic_ns() + PAUSE_NS_MIN;
        return *paused_until_ns;
    }
    const int status = job_step(db, job);
    if (status >= 0) {
        *pause_ns = 0;
        return status > 0 ? 0 : WORKER_IDLE;
    }
    *pause_ns = MIN(MAX(2 * *pause_ns, PAUSE_NS_MIN), PAUSE_NS_MAX);
    *paused_until_ns = clock_monotonic_ns() + *pause_ns;
    if (is_worth_reporting(db, status)) {
        db_report(db, status);
    }
    /* Damage does not heal, so a compaction waits for the next flush to try again. */
    return job == JOB_FLUSH ? *paused_until_ns : WORKER_IDLE;
}

static uint64_t run_flush(mt_db *db) {
    return run_job(db, JOB_FLUSH);
}

static uint64_t run_live_compaction(mt_db *db) {
    return run_job(db, JOB_COMPACT_LIVE);
}

static uint64_t run_history_merge(mt_db *db) {
    return run_job(db, JOB_MERGE_HISTORY);
}

static bool needs_timed_sync(const mt_db *db) {
    return db->options.sync_interval_ms > 0 && !db->failed && db->durable_seq < mt_last_seq(db);
}

static void sync_if_due(mt_db *db, uint64_t now_ns) {
    struct background *background = &db->background;
    if (now_ns >= background->sync_due_ns) {
        (void)mt_sync(db); /* it logs its failure, and every later write reports it */
        background->sync_due_ns = WORKER_IDLE;
    }
    /* Scheduled whether or not anything is unsynced, since commits do not poke an armed timer. */
    if (background->sync_due_ns == WORKER_IDLE && db->options.sync_interval_ms > 0) {
        background->sync_due_ns = now_ns + db->options.sync_interval_ms * NS_PER_MS;
    }
}

/* Ticks while commits keep coming. Once a whole tick has passed without one and nothing awaits a
 * sync, it disarms, and the next commit pokes it. */
static uint64_t run_timer(mt_db *db) {
    struct background *background = &db->background;
    if (value_log_needs_writeback(db->values)) {
        value_log_write_back(db->values);
    }
    if (!background->timer_armed) {
        return WORKER_IDLE;
    }
    const uint64_t now_ns = clock_monotonic_ns();
    sync_if_due(db, now_ns);
    if (now_ns >= background->look_due_ns) {
        const uint64_t seq = mt_last_seq(db);
        const bool idle = seq == background->seq_at_last_look;
        job_freeze_if_cluttered(db, idle);
        background->seq_at_last_look = seq;
        background->look_due_ns = now_ns + LOOK_INTERVAL_NS;
        if (idle && !needs_timed_sync(db)) {
            background->sync_due_ns = WORKER_IDLE;
            background->timer_armed = false;
            if (db->last_seq != seq) { /* that commit may have found it still armed */
                background->timer_armed = true;
            }
            return 0;
        }
    }
    return MIN(background->sync_due_ns, background->look_due_ns);
}

static void arm_timer(mt_db *db) {
    if (!db->background.timer_armed) {
        db->background.timer_armed = true;
        worker_poke(&db->background.timer);
    }
}

void background_init(mt_db *db) {
    struct background *background = &db->background;
    worker_init(&background->jobs[JOB_FLUSH].worker, db, run_flush);
    worker_init(&background->jobs[JOB_COMPACT_LIVE].worker, db, run_live_compaction);
    worker_init(&background->jobs[JOB_MERGE_HISTORY].worker, db, run_history_merge);
    worker_init(&background->timer, db, run_timer);
    background->sync_due_ns = WORKER_IDLE;
}

int background_start(mt_db *db) {
    static const char *const names[JOB_COUNT] = {"mt-flush", "mt-compact", "mt-history"};
    if (db_is_read_only(db) || db->options.single_threaded) {
        return 0;
    }
    int status = worker_start(&db->background.timer, "mt-timer");
    for (enum job job = 0; status == 0 && job < JOB_COUNT; job++) {
        status = worker_start(&db->background.jobs[job].worker, names[job]);
    }
    return status;
}

void background_stop(mt_db *db) {
    db->background.stopping = true;
    worker_stop(&db->background.timer);
    for (enum job job = 0; job < JOB_COUNT; job++) {
        worker_stop(&db->background.jobs[job].worker);
    }
    buffer_free(&db->background.cluttered_key);
}

void background_note_commit(mt_db *db) {
    if (!db->options.single_threaded) {
        arm_timer(db);
        return;
    }
    const int status = mt_settle(db);
    if (status < 0 && is_worth_reporting(db, status)) {
        db_report(db, status);
    }
}

void background_note_value(mt_db *db) {
    if (value_log_needs_writeback(db->values)) {
        worker_poke(&db->background.timer);
    }
}

void background_note_frozen(mt_db *db) {
    worker_poke(&db->background.jobs[JOB_FLUSH].worker);
}

void background_note_tables(mt_db *db) {
    worker_poke(&db->background.jobs[JOB_COMPACT_LIVE].worker);
    worker_poke(&db->background.jobs[JOB_MERGE_HISTORY].worker);
}

void background_note_clutter(mt_db *db, mt_slice key) {
    struct background *background = &db->background;
    pthread_mutex_lock(&db->mutex);
    background->tables_cluttered = buffer_assign(&background->cluttered_key, key) == 0;
    background->memtable_cluttered = true;
    pthread_mutex_unlock(&db->mutex);
    worker_poke(&background->jobs[JOB_COMPACT_LIVE].worker);
    arm_timer(db);
}

void background_begin_upkeep(mt_db *db) {
    db->background.upkeep_wanted++;
    pthread_mutex_lock(&db->live_mutex);
    pthread_mutex_lock(&db->history_mutex);
}

void background_end_upkeep(mt_db *db) {
    pthread_mutex_unlock(&db->history_mutex);
    pthread_mutex_unlock(&db->live_mutex);
    db->background.upkeep_wanted--;
    background_note_tables(db);
}
