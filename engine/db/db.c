#include "db/db.h"

#include <stdarg.h>
#include <stdio.h>

const char *mt_version(void) {
    return MEMTABLE_VERSION;
}

uint64_t mt_last_seq(const mt_db *db) {
    return atomic_load_explicit(&db->last_seq, memory_order_acquire);
}

int64_t mt_created_ns(const mt_db *db) {
    return db->identity.created_ns;
}

struct view *db_pin_view(mt_db *db) {
    pthread_mutex_lock(&db->mutex);
    struct view *view = db->view;
    refcount_take(&view->references);
    pthread_mutex_unlock(&db->mutex);
    return view;
}

struct layout *db_pin_layout(mt_db *db) {
    pthread_mutex_lock(&db->mutex);
    struct layout *layout = db->view->layout;
    refcount_take(&layout->references);
    pthread_mutex_unlock(&db->mutex);
    return layout;
}

int db_change_view_locked(mt_db *db, const struct view_change *change, struct view **old) {
    struct view *view = NULL;
    const int status = view_new(db->view, change, &view);
    if (status < 0) {
        return status;
    }
    *old = db->view;
    db->view = view;
    db->memtable_count = view->memtable_count;
    db->fresh_run_count = view->layout->fresh_run_count;
    if (change->started != NULL) {
        db->active = change->started;
    }
    return 0;
}

int db_change_view(mt_db *db, const struct view_change *change) {
    struct view *old = NULL;
    pthread_mutex_lock(&db->mutex);
    const int status = db_change_view_locked(db, change, &old);
    pthread_mutex_unlock(&db->mutex);
    view_unref(old);
    return status;
}

void db_raise_durable_seq_locked(mt_db *db, uint64_t seq) {
    if (seq > db->durable_seq) {
        db->durable_seq = seq;
    }
}

uint64_t db_take_file_number(mt_db *db) {
    return atomic_fetch_add(&db->next_file_number, 1);
}

bool db_is_read_only(const mt_db *db) {
    return db->options.mode == MT_MODE_READ_ONLY || db->options.mode == MT_MODE_SALVAGE;
}

int db_check_writable(mt_db *db) {
    if (db_is_read_only(db)) {
        return mt_error_set(-EROFS, "the store is open read-only");
    }
    if (!db->failed) {
        return 0;
    }
    /* `failure` never changes once `failed` is set. */
    return mt_error_set(-EROFS, "the store is read-only until it is reopened, after this: %s",
                        db->failure.message);
}

void db_log(const mt_db *db, enum mt_log_level level, const char *format, ...) {
    if (db->options.log == NULL) {
        return;
    }
    char line[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    db->options.log(db->options.log_context, level, line);
}

int db_report(mt_db *db, int status) {
    pthread_mutex_lock(&db->mutex);
    error_save(&db->last_error, status);
    pthread_mutex_unlock(&db->mutex);
    db->counters.errors++;
    db_log(db, MT_LOG_ERROR, "%s", mt_error_message());
    return status;
}

int db_report_if_damage(mt_db *db, int status) {
    return status == -EIO ? db_report(db, status) : status;
}

int db_fail(mt_db *db, int status) {
    /* Callers take -ENOSPC to mean that nothing changed and that they may try again. */
    status = status == -ENOSPC ? -EIO : status;
    pthread_mutex_lock(&db->mutex);
    const bool first = !db->failed;
    if (first) {
        error_save(&db->failure, status);
        db->failed = true;
    }
    pthread_mutex_unlock(&db->mutex);
    if (first) {
        db_report(db, mt_error_wrap(status, "the store is now read-only"));
    }
    return status;
}

int db_fail_if_lasting(mt_db *db, int status) {
    const bool can_pass =
        status == -ENOSPC || status == -ENOMEM || status == -EMFILE || status == -ENFILE;
    return status >= 0 || can_pass ? status : db_fail(db, status);
}
