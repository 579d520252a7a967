#include "db/edit.h"

#include "base/units.h"

static struct view_change change_for(const struct edit *edit, struct layout *layout) {
    return (struct view_change){.flushed = edit->flushed,
                                .layout = layout,
                                .removed_segments = &edit->removed_segments,
                                .added_segments = &edit->added_segments,
                                .flushed_seq = edit->flushed_seq};
}

static int record(mt_db *db, const struct edit *edit, const struct view *next) {
    const struct manifest manifest = {
        .identity = db->identity,
        .next_file_number = db->next_file_number,
        .log_number = edit->flushed == NULL ? db->log_number : edit->flushed->number,
        .flushed_seq = next->flushed_seq,
        .durable_seq = MAX(db->durable_seq, next->flushed_seq),
        .floor = MAX(db->floor, edit->floor),
        .pins = edit->pins == NULL ? db->pins : edit->pins,
        .layout = next->layout,
        .segments = next->segments,
    };
    /* The manifest must never name a file that a crash could lose. */
    const bool adds_files = edit->added_tables.count > 0 || edit->added_segments.count > 0;
    int status = adds_files ? io_sync_directory(db->io) : 0;
    bool in_doubt = status < 0;
    status = status < 0 ? status : manifest_write(db->io, &manifest, &in_doubt);
    if (in_doubt) {
        return db_fail(db, status);
    }
    if (status == 0) {
        db->log_number = manifest.log_number;
        db->recorded_durable_seq = manifest.durable_seq;
    }
    return status;
}

/* Writers may have started memtables and segments meanwhile, so the change is applied anew. */
static int install(mt_db *db, const struct edit *edit, struct layout *layout) {
    const struct view_change change = change_for(edit, layout);
    struct view *old_view = NULL;
    struct pin_set *old_pins = NULL;
    pthread_mutex_lock(&db->mutex);
    const int status = db_change_view_locked(db, &change, &old_view);
    if (status == 0) {
        db_raise_durable_seq_locked(db, edit->flushed_seq);
        if (edit->flushed_seq > db->last_seq) { /* a batch that was built as tables */
            db->last_seq = edit->flushed_seq;
        }
        db->floor = MAX(db->floor, edit->floor);
        if (edit->pins != NULL) {
            refcount_take(&edit->pins->references);
            old_pins = db->pins;
            db->pins = edit->pins;
        }
    }
    pthread_mutex_unlock(&db->mutex);
    pin_set_unref(old_pins);
    view_unref(old_view);
    return status < 0 ? db_fail(db, status) : 0;
}

int edit_commit_locked(mt_db *db, struct edit *edit) {
    struct view *base = db_pin_view(db);
    struct layout *layout = NULL;
    struct view *next = NULL;
    int status = db_check_writable(db);
    if (status == 0) {
        status = layout_new(base->layout, &edit->removed_tables, &edit->added_tables, &layout);
    }
    if (status == 0) {
        const struct view_change change = change_for(edit, layout);
        status = view_new(base, &change, &next);
    }
    if (status == 0) {
        status = record(db, edit, next);
    }
    status = status < 0 ? status : install(db, edit, layout);
    edit->committed = status == 0;
    view_unref(next);
    layout_unref(layout);
    view_unref(base);
    return status;
}

int edit_commit(mt_db *db, struct edit *edit) {
    pthread_mutex_lock(&db->manifest_mutex);
    const int status = edit_commit_locked(db, edit);
    pthread_mutex_unlock(&db->manifest_mutex);
    return status;
}

static void condemn(const struct placement_list *tables, const struct placement_list *spared,
                    const struct segment_list *segments) {
    for (size_t i = 0; i < tables->count; i++) {
        if (!placement_list_has(spared, tables->items[i].table)) {
            table_condemn(tables->items[i].table);
        }
    }
    for (size_t i = 0; i < segments->count; i++) {
        segment_condemn(segments->segments[i]);
    }
}

void edit_finish(mt_db *db, struct edit *edit) {
    if (edit->committed) {
        condemn(&edit->removed_tables, &edit->added_tables, &edit->removed_segments);
        if (edit->flushed != NULL) {
            pooled_file_condemn(edit->flushed->file);
        }
    } else if (!db->failed) {
        condemn(&edit->added_tables, &edit->removed_tables, &edit->added_segments);
    }
    placement_list_free(&edit->removed_tables);
    placement_list_free(&edit->added_tables);
    segment_list_free(&edit->removed_segments);
    segment_list_free(&edit->added_segments);
    *edit = (struct edit){0};
}
