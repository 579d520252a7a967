/* Pruning and full compaction, and measuring what they would free. */
#include "db/upkeep.h"

#include "base/clock.h"
#include "base/units.h"
#include "db/compaction.h"
#include "db/edit.h"
#include "db/survey.h"
#include "db/sweep.h"

#define REMOVAL_WAIT_NS NS_PER_SECOND

bool upkeep_wait_for_removals(mt_db *db, uint64_t wait_ns) {
    const uint64_t deadline_ns = clock_monotonic_ns() + wait_ns;
    while (file_pool_condemned_count(db->tables.files) > 0) {
        if (db->options.single_threaded || clock_monotonic_ns() >= deadline_ns) {
            return false;
        }
        clock_sleep_ns(NS_PER_MS);
    }
    return true;
}

int upkeep_finish(mt_db *db, int status, const char *action) {
    background_end_upkeep(db);
    if (status < 0) {
        mt_error_wrap(status, "cannot %s", action);
        return db->failed ? status : db_report_if_damage(db, status);
    }
    /* A reader that takes longer frees the space when it ends. */
    (void)upkeep_wait_for_removals(db, REMOVAL_WAIT_NS);
    space_reassess(db);
    return 0;
}

/* Turns MT_NOW into a number. One below the present floor is harmless. */
static int resolve_floor(mt_db *db, uint64_t *floor) {
    *floor = *floor == MT_NOW ? mt_last_seq(db) : *floor;
    return *floor > mt_last_seq(db) ? mt_check_seq(db, *floor) : 0;
}

static int prune(mt_db *db, uint64_t floor, const mt_progress *progress) {
    /* What is dropped must be superseded for good, and not by a batch that a crash could lose. */
    int status = mt_sync(db);
    status = status < 0 ? status : edit_commit(db, &(struct edit){.floor = floor});
    status = status < 0 ? status : mt_flush(db);
    if (status == -ENOSPC && mt_oldest_seq(db) >= floor) { /* the tables may make room for it */
        status = sweep(db, false, progress);
        status = status < 0 ? status : mt_flush(db);
    }
    return status < 0 ? status : sweep(db, false, progress);
}

int mt_prune(mt_db *db, uint64_t floor, const mt_progress *progress) {
    int status = db_check_writable(db);
    status = status < 0 ? status : resolve_floor(db, &floor);
    if (status < 0) {
        return status;
    }
    background_begin_upkeep(db);
    status = prune(db, floor, progress);
    if (status == -ENOSPC) {
        /* What it has freed may have been held until now, by a reader or a flush that failed. */
        (void)space_drop_ballast(db);
        (void)upkeep_wait_for_removals(db, REMOVAL_WAIT_NS);
        status = prune(db, floor, progress);
    }
    return upkeep_finish(db, status, "prune");
}

static int compact_tree(mt_db *db, bool live, const mt_progress *progress) {
    struct layout *layout = db_pin_layout(db);
    struct compaction_plan plan = {0};
    int status = live ? compaction_plan_all_live(layout, &db->sizes, &plan)
                      : compaction_plan_all_history(layout, &plan);
    status = status < 0 ? status : compaction_run(db, layout, &plan, progress);
    placement_list_free(&plan.inputs);
    layout_unref(layout);
    return status;
}

int mt_compact(mt_db *db, const mt_progress *progress) {
    int status = mt_flush(db);
    if (status < 0) {
        return status;
    }
    background_begin_upkeep(db);
    status = sweep(db, false, progress);
    status = status < 0 ? status : compact_tree(db, true, progress);
    status = status < 0 ? status : compact_tree(db, false, progress);
    return upkeep_finish(db, status, "compact");
}

static int weigh(mt_db *db, const struct retained *retained, enum survey_purpose purpose,
                 uint64_t *kept_bytes, uint64_t *other_bytes) {
    struct view *view = db_pin_view(db);
    struct survey survey;
    const int status = survey_run(view, retained, purpose, NULL, &survey);
    *kept_bytes = status < 0 ? 0 : survey_kept_bytes(&survey, view);
    *other_bytes = status < 0 ? 0 : subtract_or_zero(view_size_bytes(view), *kept_bytes);
    survey_free(&survey);
    view_unref(view);
    return db_report_if_damage(db, status);
}

int mt_prune_estimate(mt_db *db, uint64_t floor, uint64_t *freed_bytes) {
    *freed_bytes = 0;
    struct retained retained = {0};
    uint64_t kept_bytes = 0;
    int status = resolve_floor(db, &floor);
    status = status < 0 ? status : retained_capture(db, floor, &retained);
    status =
        status < 0 ? status : weigh(db, &retained, SURVEY_TO_ESTIMATE, &kept_bytes, freed_bytes);
    retained_free(&retained);
    return status;
}

int mt_measure(mt_db *db, uint64_t *live_bytes, uint64_t *history_bytes) {
    const struct retained present = {.floor = SEQ_MAX};
    const enum survey_purpose purpose =
        db->lacks_manifest ? SURVEY_TO_ESTIMATE : SURVEY_PRESENT_ALONE;
    return weigh(db, &present, purpose, live_bytes, history_bytes);
}
