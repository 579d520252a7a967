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

static int sync_locked(mt_db *db) {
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

int mt_sync(mt_db *db) {
    if (db_is_read_only(db)) {
        return 0;
    }
    const uint64_t wanted_seq = mt_last_seq(db);
    pthread_mutex_lock(&db->sync_mutex);
    int status = db_check_writable(db) < 0 ? -EIO : 0;
    if (status == 0 && db->durable_seq < wanted_seq) {
        status = sync_locked(db);
    }
    pthread_mutex_unlock(&db->sync_mutex);
    return status;
}
