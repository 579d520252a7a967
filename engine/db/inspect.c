/* Statistics, and a look into the memtables. */
#include <stdio.h>

#include "base/cache.h"
#include "base/units.h"
#include "db/value.h"

static void count_memtables(const struct view *view, mt_stats *stats) {
    for (size_t i = 0; i < view->memtable_count; i++) {
        stats->memtable_bytes += memtable_memory_bytes(view->memtables[i]->memtable);
        stats->memtable_entries += memtable_entry_count(view->memtables[i]->memtable);
    }
    stats->wal_segments = view->memtable_count;
    stats->wal_bytes = view_wal_bytes(view);
}

static void count_tables(const struct layout *layout, mt_stats *stats) {
    stats->live_runs = layout->live_run_count;
    stats->history_runs = layout->run_count - layout->live_run_count;
    for (size_t i = 0; i < layout->run_count; i++) {
        const bool live = i < layout->live_run_count;
        *(live ? &stats->live_tables : &stats->history_tables) += layout->runs[i].count;
        *(live ? &stats->live_table_bytes : &stats->history_table_bytes) +=
            run_size_bytes(&layout->runs[i]);
    }
}

static void count_segments(const struct segment_set *segments, mt_stats *stats) {
    stats->value_segments = segments->count;
    for (size_t i = 0; i < segments->count; i++) {
        const struct segment_info info = segment_info_of(segments->segments[i]);
        stats->value_bytes += info.size_bytes;
        stats->value_dead_bytes += info.dead_bytes;
    }
}

static void read_shared_state(mt_db *db, mt_stats *stats) {
    pthread_mutex_lock(&db->mutex);
    stats->durable_seq = db->durable_seq;
    stats->last_seq = mt_last_seq(db);
    stats->oldest_seq = db->floor;
    stats->pins = db->pins->count;
    const size_t frozen_count = db->view->memtable_count - (db->active != NULL);
    stats->memtables_flushing = frozen_count > 0 && db->flushing != 0;
    stats->memtables_waiting = frozen_count - stats->memtables_flushing;
    (void)snprintf(stats->last_error, sizeof stats->last_error, "%.*s",
                   (int)sizeof stats->last_error - 1, db->last_error.message);
    pthread_mutex_unlock(&db->mutex);
}

void mt_get_stats(mt_db *db, mt_stats *stats, size_t stats_size) {
    mt_stats all = {.cache_bytes = cache_used_bytes(db->tables.cache),
                    .flushes = db->counters.flushes,
                    .compactions = db->counters.compactions,
                    .syncs = db->counters.syncs,
                    .stalls = db->counters.stalls,
                    .stall_ns = db->counters.stall_ns,
                    .errors = db->counters.errors,
                    .failed = db->failed};
    read_shared_state(db, &all);
    struct view *view = db_pin_view(db);
    count_memtables(view, &all);
    count_tables(view->layout, &all);
    count_segments(view->segments, &all);
    view_unref(view);
    struct space_report space;
    if (space_measure(db, &space) == 0) {
        all.disk_bytes = space.disk_bytes;
        all.free_bytes = space.writable_bytes;
    }
    memset(stats, 0, stats_size);
    memcpy(stats, &all, MIN(stats_size, sizeof all));
}

static int walk_memtable(const struct reading *reading, size_t index, unsigned label,
                         mt_version_fn *visit, void *context) {
    struct cursor *cursor = NULL;
    mt_value value = {0};
    int status = memtable_cursor_open(reading->view->memtables[index]->memtable, &cursor);
    status = status < 0 ? status : cursor_first(cursor);
    while (status == 0 && cursor->valid) {
        const struct entry *entry = &cursor->entry;
        status = value_borrow(&value, reading, entry);
        if (status == 0 && entry->seq <= reading->seq) {
            status = visit(context, label, entry->key, entry->seq,
                           entry->type == ENTRY_TOMBSTONE ? NULL : &value);
        }
        status = status != 0 ? status : cursor_next(cursor);
    }
    value_release(&value);
    cursor_close(cursor);
    return status;
}

int mt_walk_memtables(mt_db *db, mt_version_fn *visit, void *context) {
    pthread_mutex_lock(&db->mutex);
    const struct reading reading = {db, db->view, mt_last_seq(db), EPOCH_NONE};
    const unsigned first_label = db->active == NULL ? 1 : 0;
    refcount_take(&reading.view->references);
    pthread_mutex_unlock(&db->mutex);

    int status = 0;
    for (unsigned i = 0; status == 0 && i < reading.view->memtable_count; i++) {
        status = walk_memtable(&reading, i, first_label + i, visit, context);
    }
    view_unref(reading.view);
    return status;
}
