/* Syncing. Writers go on meanwhile, and a caller that had to wait for another's sync often finds
 * its own batch covered by it. */
#include "db/write.h"

int db_sync_values(mt_db *db) {
    const int status = value_log_sync(db->values);
    return status < 0 ? db_fail(db, status) : 0;
}

static int sync_wal(mt_db *db, const struct view *view) {
    for (size_t i = view->memtable_count; i > 0; i--) {
        const struct logged_memtable *logged = view->memtables[i - 1];
        if (logged->last_seq > db->durable_seq) {
            const int status = wal_writer_sync(logged->wal, db->sizes.memtable_bytes);
            if (status < 0) {
                return db_fail(db, status);
            }
        }
    }
    return 0;
}

static int sync_all(mt_db *db) {
    const uint64_t seq = mt_last_seq(db); /* read first, so that the view has all up to it */
    struct view *view = db_pin_view(db);
    int status = db_sync_values(db);
    status = status < 0 ? status : sync_wal(db, view);
    if (status == 0) {
        pthread_mutex_lock(&db->mutex);
        db_raise_durable_seq_locked(db, seq);
        pthread_mutex_unlock(&db->mutex);
        db->counters.syncs++;
    }
    if (status == 0 && view->memtable_count > 0) {
        /* The batches are durable without the mark, and the next record says the same. */
        (void)wal_writer_mark_synced(view->memtables[0]->wal, seq);
    }
    view_unref(view);
    return status;
}

/* Returns 1 if the caller is to sync, and 0 if `seq` is durable. */
static int begin_sync(mt_db *db, uint64_t seq) {
    pthread_mutex_lock(&db->mutex);
    while (db->syncing && db->durable_seq < seq) {
        pthread_cond_wait(&db->sync_ended, &db->mutex);
    }
    const int status = db_check_writable(db) < 0 ? -EIO : db->durable_seq < seq;
    db->syncing = db->syncing || status > 0;
    pthread_mutex_unlock(&db->mutex);
    return status;
}

static void end_sync(mt_db *db) {
    pthread_mutex_lock(&db->mutex);
    db->syncing = false;
    pthread_mutex_unlock(&db->mutex);
    pthread_cond_broadcast(&db->sync_ended);
}

int mt_sync(mt_db *db) {
    int status = db_is_read_only(db) ? 0 : begin_sync(db, mt_last_seq(db));
    if (status > 0) {
        status = sync_all(db);
        end_sync(db);
    }
    return status;
}
