#include "db/flush.h"

#include "db/split.h"
#include "db/write.h"

static int write_tables(mt_db *db, const struct view *view, struct edit *edit) {
    struct retained retained = {0};
    struct merge merge = {0};
    const struct split split = {.level = LEVEL_FRESH,
                                .older_runs = view->layout->runs,
                                .older_run_count = view->layout->live_run_count,
                                .retained = &retained};
    int status = retained_capture(db, 0, &retained);
    status = status < 0 ? status : merge_add_memtable(&merge, edit->flushed->memtable);
    status = status < 0 ? status : split_write(db, &split, &merge, edit);
    merge_free(&merge);
    retained_free(&retained);
    return status;
}

static int flush_oldest(mt_db *db, const struct view *view) {
    struct logged_memtable *oldest = view->memtables[view->memtable_count - 1];
    struct edit edit = {.flushed = oldest, .flushed_seq = oldest->last_seq};
    int status = db_check_writable(db);
    status = status < 0 ? status : write_tables(db, view, &edit);
    status = status < 0 ? status : db_sync_values(db);
    status = status < 0 ? status : edit_commit(db, &edit);
    edit_finish(db, &edit);
    if (status == 0) {
        db->counters.flushes++;
        background_note_tables(db);
    }
    return status;
}

/* Whoever wants no memtable left also waits for the flushed one's WAL segment to be condemned. */
static bool must_wait_locked(const mt_db *db, size_t memtable_count, uint64_t before_number) {
    return db->flushing != 0 && db->flushing < before_number &&
           (memtable_count == 0 || db->view->memtable_count > memtable_count);
}

/* Returns the current view if its oldest memtable is frozen and within both limits, else NULL. */
static struct view *begin_flush(mt_db *db, size_t memtable_count, uint64_t before_number) {
    struct view *pinned = NULL;
    pthread_mutex_lock(&db->mutex);
    while (must_wait_locked(db, memtable_count, before_number)) {
        pthread_cond_wait(&db->flush_ended, &db->mutex);
    }
    if (db->flushing == 0 && db->view->memtable_count > memtable_count) {
        const struct logged_memtable *oldest = db->view->memtables[db->view->memtable_count - 1];
        if (oldest != db->active && oldest->number < before_number) {
            db->flushing = oldest->number;
            pinned = db->view;
            refcount_take(&pinned->references);
        }
    }
    pthread_mutex_unlock(&db->mutex);
    return pinned;
}

static void end_flush(mt_db *db, struct view *view) {
    view_unref(view);
    pthread_mutex_lock(&db->mutex);
    db->flushing = 0;
    pthread_cond_broadcast(&db->flush_ended);
    pthread_mutex_unlock(&db->mutex);
}

int db_flush_until(mt_db *db, size_t memtable_count) {
    const uint64_t before_number = db->next_file_number;
    int status = 0;
    while (status == 0) {
        struct view *view = begin_flush(db, memtable_count, before_number);
        if (view == NULL) {
            break;
        }
        status = flush_oldest(db, view);
        end_flush(db, view);
    }
    return status;
}

int db_flush_frozen(mt_db *db) {
    return db_flush_until(db, 0);
}

int db_flush_all_locked(mt_db *db) {
    const int status = db_flush_frozen(db);
    if (status < 0) {
        return status;
    }
    db_freeze_locked(db);
    return db_flush_frozen(db);
}

int mt_flush(mt_db *db) {
    int status = db_check_writable(db);
    if (status < 0) {
        return status;
    }
    /* Freezing behind a queue that cannot drain would use up the places that deletes need. */
    status = db_flush_frozen(db);
    if (status == 0) {
        pthread_mutex_lock(&db->write_mutex);
        db_freeze_locked(db);
        pthread_mutex_unlock(&db->write_mutex);
        status = db_flush_frozen(db);
    }
    return status < 0 ? mt_error_wrap(status, "cannot flush") : 0;
}
