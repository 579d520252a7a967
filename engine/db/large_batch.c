#include "db/large_batch.h"

#include "db/batch_payload.h"
#include "db/flush.h"
#include "db/split.h"
#include "db/write.h"

int large_batch_spill(mt_db *db, struct large_batch *batch, mt_slice payload) {
    const struct split split = {.level = LEVEL_FRESH, .keeps_tombstones = true};
    struct memtable *sorted = NULL;
    struct merge merge = {0};
    batch->part_count++;
    int status = memtable_new(db->options.index, payload.size, &sorted);
    status = status < 0 ? status : batch_payload_apply(payload, batch->part_count, sorted);
    status = status < 0 ? status : merge_add_memtable(&merge, sorted);
    status = status < 0 ? status : split_write(db, &split, &merge, &batch->parts);
    merge_free(&merge);
    memtable_unref(sorted);
    return status;
}

static int merge_parts(mt_db *db, const struct large_batch *batch, struct edit *edit) {
    const struct split split = {
        .level = LEVEL_FRESH, .keeps_tombstones = true, .batch_seq = edit->flushed_seq};
    struct layout *parts = NULL;
    struct merge merge = {0};
    int status = layout_new(NULL, NULL, &batch->parts.added_tables, &parts);
    for (size_t i = 0; status == 0 && i < parts->run_count; i++) {
        /* There may be thousands, too many to read ahead in each. */
        status = merge_add_run(&merge, parts->runs[i], SEQ_MAX, TABLE_ACCESS_CACHED);
    }
    status = status < 0 ? status : split_write(db, &split, &merge, edit);
    merge_free(&merge);
    layout_unref(parts);
    return status;
}

int large_batch_commit(mt_db *db, struct large_batch *batch, uint64_t *seq) {
    struct edit edit = {.added_segments = batch->parts.added_segments};
    batch->parts.added_segments = (struct segment_list){0};

    pthread_mutex_lock(&db->write_mutex);
    int status = db_next_seq_locked(db, &edit.flushed_seq);
    /* Reads take the memtables for newer than every table, so none may be left. */
    status = status < 0 ? status : db_flush_all_locked(db);
    status = status < 0 ? status : merge_parts(db, batch, &edit);
    status = status < 0 ? status : db_sync_values(db);
    status = status < 0 ? status : edit_commit(db, &edit);
    pthread_mutex_unlock(&db->write_mutex);

    *seq = status < 0 ? 0 : edit.flushed_seq;
    edit_finish(db, &edit);
    background_note_tables(db);
    return status;
}

void large_batch_reset(mt_db *db, struct large_batch *batch) {
    if (batch->part_count > 0) {
        edit_finish(db, &batch->parts);
        batch->part_count = 0;
    }
}
