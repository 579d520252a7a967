#include "db/write.h"

#include "base/clock.h"
#include "base/units.h"
#include "db/batch_payload.h"
#include "db/flush.h"

enum {
    FRESH_RUNS_BEFORE_DELAY = 12,
    /* Many short delays let upkeep catch up without any writer waiting long. */
    DELAY_NS_PER_BYTE = 4
};
#define DELAY_NS_MIN NS_PER_MS
#define DELAY_NS_MAX (100 * NS_PER_MS)

static void count_stall(mt_db *db, uint64_t start_ns) {
    db->counters.stalls++;
    db->counters.stall_ns += clock_monotonic_ns() - start_ns;
}

static void delay_if_behind(mt_db *db, size_t record_size) {
    uint64_t backlog = db->memtable_count >= MEMTABLES_MAX;
    if (db->fresh_run_count > FRESH_RUNS_BEFORE_DELAY && db->background.compacting) {
        backlog += 2 * subtract_or_zero(db->fresh_run_count, FRESH_RUNS_BEFORE_DELAY);
    }
    db->delay_owed_ns += backlog * record_size * DELAY_NS_PER_BYTE;
    if (db->delay_owed_ns >= DELAY_NS_MIN) {
        const uint64_t start_ns = clock_monotonic_ns();
        clock_sleep_ns(MIN(db->delay_owed_ns, DELAY_NS_MAX));
        db->delay_owed_ns = 0;
        count_stall(db, start_ns);
    }
}

void db_freeze_locked(mt_db *db) {
    if (db->active != NULL) {
        pthread_mutex_lock(&db->mutex);
        db->active = NULL;
        pthread_mutex_unlock(&db->mutex);
        background_note_frozen(db);
    }
}

/* On a full disk only deleting makes room for the flush, so a delete may lengthen the queue. */
static int wait_for_room_in_queue(mt_db *db, bool use_reserve) {
    if (db->memtable_count < MEMTABLES_MAX) {
        return 0;
    }
    const uint64_t start_ns = clock_monotonic_ns();
    const int status = db_flush_until(db, MEMTABLES_MAX - 1);
    count_stall(db, start_ns);
    const bool may_lengthen = use_reserve && db->memtable_count < MEMTABLES_MAX_WHEN_FULL;
    return status == -ENOSPC && may_lengthen ? 0 : status;
}

static int start_memtable(mt_db *db, bool use_reserve) {
    struct logged_memtable *logged = NULL;
    int status = wait_for_room_in_queue(db, use_reserve);
    status = status < 0 ? status : logged_memtable_new(db, db_take_file_number(db), &logged);
    if (status < 0) {
        return status;
    }
    status = wal_writer_create(db->io, logged->number, &logged->wal);
    status = status < 0 ? status : db_change_view(db, &(struct view_change){.started = logged});
    if (status < 0) {
        pooled_file_condemn(logged->file);
    }
    logged_memtable_unref(logged);
    return status;
}

/* An empty memtable takes a batch of any size. */
static bool has_room(const mt_db *db, const struct logged_memtable *logged, size_t record_size) {
    const uint64_t used_bytes =
        MAX(wal_writer_size_bytes(logged->wal), memtable_memory_bytes(logged->memtable));
    return logged->last_seq == 0 || used_bytes + record_size <= db->sizes.memtable_bytes;
}

static int append(mt_db *db, struct buffer *record, bool use_reserve, uint64_t seq) {
    if (db->active != NULL && !has_room(db, db->active, record->size)) {
        db_freeze_locked(db);
    }
    int status = db->active == NULL ? start_memtable(db, use_reserve) : 0;
    if (status < 0) {
        return status;
    }
    struct wal_writer *wal = db->active->wal;
    status = wal_writer_append(wal, seq, db->durable_seq, record->data, record->size);
    return status < 0 && wal_writer_is_broken(wal) ? db_fail(db, status) : status;
}

int db_next_seq_locked(mt_db *db, uint64_t *seq) {
    *seq = mt_last_seq(db) + 1;
    return *seq < SEQ_MAX ? db_check_writable(db)
                          : mt_error_set(-EOVERFLOW, "the store has run out of numbers");
}

static int write_locked(mt_db *db, struct buffer *record, bool use_reserve, uint64_t seq) {
    /* It takes its size in the WAL, and a little more again while it is flushed. */
    int status = space_admit(db, record->size * 9 / 4, use_reserve);
    if (status < 0) {
        return status;
    }
    delay_if_behind(db, record->size);
    status = append(db, record, use_reserve, seq);
    if (status == -ENOSPC && use_reserve && space_drop_ballast(db)) {
        status = append(db, record, use_reserve, seq);
    }
    if (status < 0) {
        return status;
    }
    const mt_slice payload = {record->data + WAL_HEADER_SIZE, record->size - WAL_HEADER_SIZE};
    status = batch_payload_apply(payload, seq, db->active->memtable);
    if (status < 0) {
        return db_fail(db, status); /* half of it is in the memtable, which must not be flushed */
    }
    atomic_store_explicit(&db->active->last_seq, seq, memory_order_release);
    db->last_seq = seq; /* fully ordered, so that the timer cannot disarm without seeing it */
    return 0;
}

int db_write(mt_db *db, struct buffer *record, bool use_reserve, uint64_t *seq) {
    uint64_t next_seq = 0;
    pthread_mutex_lock(&db->write_mutex);
    int status = db_next_seq_locked(db, &next_seq);
    status = status < 0 ? status : write_locked(db, record, use_reserve, next_seq);
    pthread_mutex_unlock(&db->write_mutex);
    *seq = status < 0 ? 0 : next_seq;
    return status;
}
