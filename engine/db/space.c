#include "db/space.h"

#include "base/units.h"
#include "db/db.h"

#define CREDIT_BYTES_MAX (8 * MIB)
#define MANIFEST_ROOM_BYTES (32 * KIB)

static uint64_t flush_bytes(uint64_t wal_bytes) {
    return wal_bytes + wal_bytes / 4;
}

int space_measure(mt_db *db, struct space_report *report) {
    struct io_space disk = {0};
    const int status = io_space(db->io, &disk);
    struct view *view = db_pin_view(db);
    const uint64_t unflushed_bytes = view_wal_bytes(view);
    view_unref(view);

    /* A flush writes before it frees, and so does a prune, one table or segment at a time. */
    const uint64_t upkeep_bytes = flush_bytes(unflushed_bytes) + db->sizes.segment_bytes +
                                  db->sizes.table_bytes_max + MANIFEST_ROOM_BYTES;
    *report =
        (struct space_report){.disk_bytes = disk.total_bytes,
                              .free_bytes = disk.free_bytes,
                              .upkeep_bytes = upkeep_bytes,
                              .writable_bytes = subtract_or_zero(
                                  disk.free_bytes, upkeep_bytes + db->sizes.delete_room_bytes)};
    return status;
}

/* Deletes may count on half of what is free, and on what the ballast gave. */
bool space_is_short_for_flush(mt_db *db, uint64_t wal_bytes) {
    const uint64_t wanted_bytes = 2 * flush_bytes(wal_bytes) + db->sizes.ballast_bytes;
    struct space_report report;
    return space_measure(db, &report) == 0 &&
           report.free_bytes < MIN(wanted_bytes, report.upkeep_bytes);
}

static int fill_ballast(struct io_file *file, uint64_t size_bytes) {
    static const uint8_t zeros[16 * KIB];
    int status = io_allocate(file, size_bytes);
    if (status != -EOPNOTSUPP) {
        return status;
    }
    status = 0;
    for (uint64_t offset = 0; status == 0 && offset < size_bytes; offset += sizeof zeros) {
        status = io_write(file, offset, zeros, sizeof zeros);
    }
    return status;
}

/* The store works without its ballast, so a failure only means trying again later. */
static void restore_ballast_locked(mt_db *db, struct space_report *report) {
    if (db->space.ballast == BALLAST_WHOLE ||
        report->writable_bytes < 2 * db->sizes.ballast_bytes) {
        return;
    }
    struct io_file *file = NULL;
    if (io_open(db->io, BALLAST_NAME, IO_CREATE, &file) < 0) {
        return;
    }
    const bool filled = fill_ballast(file, db->sizes.ballast_bytes) == 0;
    io_close(file);
    db->space.ballast = filled ? BALLAST_WHOLE : BALLAST_NONE;
    if (filled) {
        report->writable_bytes -= db->sizes.ballast_bytes;
    } else {
        (void)io_remove(db->io, BALLAST_NAME);
    }
}

/* It is never synced, so a crash may have left it short. */
void space_adopt_ballast(mt_db *db) {
    struct io_file *file = NULL;
    uint64_t size_bytes = 0;
    const bool whole = io_open(db->io, BALLAST_NAME, IO_READ, &file) == 0 &&
                       io_size(file, &size_bytes) == 0 && size_bytes >= db->sizes.ballast_bytes;
    io_close(file);
    db->space.ballast = whole ? BALLAST_WHOLE : BALLAST_SHORT;
}

void space_reassess(mt_db *db) {
    struct space_report report;
    pthread_mutex_lock(&db->space.mutex);
    if (space_measure(db, &report) == 0) {
        /* Deletes stop at their floor, so another program has gone past it. */
        if (report.free_bytes < db->space.delete_floor_bytes) {
            db->space.delete_floor_bytes = 0;
        }
        restore_ballast_locked(db, &report);
    }
    pthread_mutex_unlock(&db->space.mutex);
}

static bool drop_ballast_locked(mt_db *db) {
    db->space.credit_bytes = 0;
    if (db->space.ballast == BALLAST_NONE || io_remove(db->io, BALLAST_NAME) < 0) {
        return false;
    }
    db->space.ballast = BALLAST_NONE;
    db->space.delete_floor_bytes = 0;
    return true;
}

bool space_drop_ballast(mt_db *db) {
    pthread_mutex_lock(&db->space.mutex);
    const bool dropped = drop_ballast_locked(db);
    pthread_mutex_unlock(&db->space.mutex);
    return dropped;
}

/* Deletes take space too, and must leave enough for the prune that frees it. If another program has
 * left less than that, they get half of what there is. */
static int admit_delete_locked(mt_db *db, struct space_report *report, uint64_t size_bytes) {
    struct space *space = &db->space;
    if (report->free_bytes < report->upkeep_bytes + size_bytes && drop_ballast_locked(db)) {
        const int status = space_measure(db, report);
        if (status < 0) {
            return status;
        }
    }
    if (space->delete_floor_bytes == 0) {
        space->delete_floor_bytes = MIN(report->upkeep_bytes, report->free_bytes / 2);
    }
    if (report->free_bytes < space->delete_floor_bytes + size_bytes) {
        return mt_error_set(-ENOSPC, "the store's disk is too full even to delete; prune first");
    }
    return 0;
}

static int admit_locked(mt_db *db, uint64_t size_bytes, bool use_reserve) {
    db->space.credit_bytes = 0;
    struct space_report report;
    const int status = space_measure(db, &report);
    if (status < 0) {
        return status;
    }
    restore_ballast_locked(db, &report);
    if (size_bytes <= report.writable_bytes) {
        const uint64_t spare_bytes = report.writable_bytes - size_bytes;
        db->space.credit_bytes = (int64_t)MIN(spare_bytes / 2, CREDIT_BYTES_MAX);
        db->space.delete_floor_bytes = 0;
        return 0;
    }
    if (use_reserve) {
        return admit_delete_locked(db, &report, size_bytes);
    }
    return mt_error_set(-ENOSPC, "the store's disk is full; prune history or free other space");
}

int space_admit(mt_db *db, uint64_t size_bytes, bool use_reserve) {
    const int64_t cost = (int64_t)size_bytes;
    if (atomic_fetch_sub_explicit(&db->space.credit_bytes, cost, memory_order_relaxed) >= cost) {
        return 0;
    }
    pthread_mutex_lock(&db->space.mutex);
    const int status = admit_locked(db, size_bytes, use_reserve);
    pthread_mutex_unlock(&db->space.mutex);
    return status;
}
