#include "db/retention.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/units.h"

static int compare_numbers(const void *a, const void *b) {
    const uint64_t a_seq = *(const uint64_t *)a;
    const uint64_t b_seq = *(const uint64_t *)b;
    return (a_seq > b_seq) - (a_seq < b_seq);
}

static int add_point(struct retained *retained, size_t *capacity, uint64_t seq) {
    if (seq >= retained->floor) {
        return 0;
    }
    uint64_t *points = array_grow(retained->points, retained->count, capacity, sizeof *points);
    if (points == NULL) {
        return error_no_memory();
    }
    retained->points = points;
    points[retained->count++] = seq;
    return 0;
}

int retained_capture(mt_db *db, uint64_t floor, struct retained *retained) {
    size_t capacity = 0;
    int status = 0;
    pthread_mutex_lock(&db->mutex);
    *retained = (struct retained){.floor = MAX(floor, db->floor)};
    for (size_t i = 0; status == 0 && i < db->pins->count; i++) {
        status = add_point(retained, &capacity, db->pins->pins[i].seq);
    }
    for (const mt_snapshot *open = LIST_FIRST(&db->snapshots); status == 0 && open != NULL;
         open = LIST_NEXT(open, link)) {
        status = add_point(retained, &capacity, open->seq);
    }
    pthread_mutex_unlock(&db->mutex);
    if (retained->count > 0) {
        qsort(retained->points, retained->count, sizeof *retained->points, compare_numbers);
    }
    return status;
}

void retained_free(struct retained *retained) {
    free(retained->points);
    *retained = (struct retained){0};
}

bool retained_sees(const struct retained *retained, uint64_t seq, uint64_t until) {
    if (until > retained->floor) {
        return true;
    }
    size_t low = 0;
    for (size_t high = retained->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (retained->points[middle] < seq) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < retained->count && retained->points[low] < until;
}

static bool snapshot_is_open_locked(const mt_db *db, uint64_t seq) {
    const mt_snapshot *open = LIST_FIRST(&db->snapshots);
    while (open != NULL && open->seq != seq) {
        open = LIST_NEXT(open, link);
    }
    return open != NULL;
}

/* Turns MT_NOW into a number, and checks that it may be read. */
static int resolve_locked(const mt_db *db, uint64_t *seq, bool snapshots_count) {
    const uint64_t last = mt_last_seq(db);
    *seq = *seq == MT_NOW ? last : *seq;
    if (*seq > last) {
        return mt_error_set(-ERANGE, "number %" PRIu64 " is in the future; the last is %" PRIu64,
                            *seq, last);
    }
    if (*seq >= db->floor || pin_set_has_seq(db->pins, *seq) ||
        (snapshots_count && snapshot_is_open_locked(db, *seq))) {
        return 0;
    }
    return mt_error_set(-ESTALE,
                        "number %" PRIu64 " was pruned; %" PRIu64 " to %" PRIu64 " are left", *seq,
                        db->floor, last);
}

int reading_begin(mt_db *db, uint64_t seq, struct reading *reading) {
    pthread_mutex_lock(&db->mutex);
    const int status = resolve_locked(db, &seq, true);
    *reading = (struct reading){db, status < 0 ? NULL : db->view, seq, db->holds.epoch};
    if (status == 0) {
        refcount_take(&db->view->references);
    }
    pthread_mutex_unlock(&db->mutex);
    return status;
}

bool reading_needs_history(const struct reading *reading, bool wants_tombstones) {
    return wants_tombstones || reading->seq < reading->view->flushed_seq ||
           reading->db->lacks_manifest;
}

int mt_check_seq(mt_db *db, uint64_t seq) {
    pthread_mutex_lock(&db->mutex);
    const int status = resolve_locked(db, &seq, false);
    pthread_mutex_unlock(&db->mutex);
    return status;
}

uint64_t mt_oldest_seq(mt_db *db) {
    pthread_mutex_lock(&db->mutex);
    const uint64_t floor = db->floor;
    pthread_mutex_unlock(&db->mutex);
    return floor;
}

int mt_snapshot_open(mt_db *db, uint64_t seq, mt_snapshot **snapshot) {
    *snapshot = malloc(sizeof **snapshot);
    if (*snapshot == NULL) {
        return error_no_memory();
    }
    pthread_mutex_lock(&db->mutex);
    const int status = resolve_locked(db, &seq, true);
    if (status == 0) {
        **snapshot = (mt_snapshot){.db = db, .seq = seq};
        LIST_INSERT_HEAD(&db->snapshots, *snapshot, link);
    }
    pthread_mutex_unlock(&db->mutex);
    if (status < 0) {
        free(*snapshot);
        *snapshot = NULL;
    }
    return status;
}

uint64_t mt_snapshot_seq(const mt_snapshot *snapshot) {
    return snapshot->seq;
}

void mt_snapshot_close(mt_snapshot *snapshot) {
    if (snapshot != NULL) {
        pthread_mutex_lock(&snapshot->db->mutex);
        LIST_REMOVE(snapshot, link);
        pthread_mutex_unlock(&snapshot->db->mutex);
        free(snapshot);
    }
}
