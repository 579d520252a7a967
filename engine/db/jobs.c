#include "db/jobs.h"

#include "db/compaction.h"
#include "db/flush.h"
#include "db/write.h"

static int cancel_when_stopping(void *context, uint64_t done, uint64_t total) {
    (void)done;
    (void)total;
    const mt_db *db = context;
    return db->background.stopping ? mt_error_set(-ECANCELED, "the store is closing") : 0;
}

/* The reader's note stands until no table at its key has tombstones worth clearing. */
static int plan_live(mt_db *db, const struct layout *layout, struct compaction_plan *plan) {
    struct background *background = &db->background;
    pthread_mutex_lock(&db->mutex);
    const mt_slice key = buffer_slice(&background->cluttered_key);
    const int status =
        compaction_plan_live(layout, &db->sizes, background->tables_cluttered ? &key : NULL, plan);
    if (plan->inputs.count == 0) {
        background->tables_cluttered = false;
    }
    pthread_mutex_unlock(&db->mutex);
    return status;
}

static int compact_locked(mt_db *db, bool live) {
    /* Only the layout is held, so that a long merge keeps no memtable alive. */
    struct layout *layout = db_pin_layout(db);
    struct compaction_plan plan = {0};
    int status = live ? plan_live(db, layout, &plan) : compaction_plan_history(layout, &plan);
    const bool planned = plan.inputs.count > 0;
    if (status == 0 && planned) {
        const mt_progress progress = {cancel_when_stopping, db};
        plan.in_background = true;
        if (live) {
            db->background.compacting = true;
        }
        status = compaction_run(db, layout, &plan, &progress);
        if (live) {
            db->background.compacting = false;
            worker_poke(&db->background.jobs[JOB_MERGE_HISTORY].worker);
        }
    }
    placement_list_free(&plan.inputs);
    layout_unref(layout);
    return status < 0 ? mt_error_wrap(status, "cannot compact") : planned;
}

int job_step(mt_db *db, enum job job) {
    if (job == JOB_FLUSH) {
        const int status = db_flush_frozen(db);
        return status < 0 ? mt_error_wrap(status, "cannot flush") : 0;
    }
    pthread_mutex_t *mutex = job == JOB_COMPACT_LIVE ? &db->live_mutex : &db->history_mutex;
    pthread_mutex_lock(mutex);
    const int status = compact_locked(db, job == JOB_COMPACT_LIVE);
    pthread_mutex_unlock(mutex);
    return status;
}

void job_freeze_if_cluttered(mt_db *db, bool idle) {
    pthread_mutex_lock(&db->mutex);
    const bool wanted = (idle || db->background.memtable_cluttered) && db->active != NULL &&
                        db->memtable_count < MEMTABLES_MAX &&
                        memtable_tombstone_count(db->active->memtable) >= CLUTTER_TOMBSTONES;
    db->background.memtable_cluttered = false;
    pthread_mutex_unlock(&db->mutex);
    /* The timer also syncs, so it must not wait behind a long commit. */
    if (wanted && pthread_mutex_trylock(&db->write_mutex) == 0) {
        db_freeze_locked(db);
        pthread_mutex_unlock(&db->write_mutex);
    }
}

int mt_settle(mt_db *db) {
    if (db_is_read_only(db)) {
        return 0;
    }
    job_freeze_if_cluttered(db, !db->options.single_threaded);
    int status = 0;
    for (enum job job = 0; status >= 0 && job < JOB_COUNT; job++) {
        do {
            status = job_step(db, job);
        } while (status > 0);
    }
    return status;
}
