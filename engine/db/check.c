/* Verifying a store. Opening it has already verified the manifest and the WAL. */
#include <stdlib.h>

#include "db/db.h"

struct checker {
    const struct view *view;
    uint64_t seq; /* later batches may point into segments that the view lacks */
    mt_damage_fn *report;
    void *context;
    bool *segment_used; /* for each of the view's */
    bool found_damage;
};

/* Reports the last error if it is damage, and passes on any other. */
static int note(struct checker *self, int status, const struct entry *entry) {
    if (status != -EIO) {
        return status;
    }
    struct saved_error damage; /* `report` may call the store, and so change the message */
    error_save(&damage, status);
    self->found_damage = true;
    self->report(self->context, damage.message, entry == NULL ? NULL : &entry->key,
                 entry == NULL ? 0 : entry->seq);
    return 0;
}

static int as_status(int whole) {
    if (whole == 0) {
        return -EIO;
    }
    return whole < 0 ? whole : 0;
}

static int check_pointer(struct checker *self, const struct entry *entry) {
    const struct segment_set *segments = self->view->segments;
    struct value_pointer pointer;
    struct segment *segment = NULL;
    int status = value_pointer_decode(entry->value, &pointer);
    status = status < 0 ? status : segment_set_find(segments, pointer.segment, &segment);
    if (status == 0) {
        self->segment_used[segment_set_index(segments, pointer.segment)] = true;
        status = as_status(segment_holds_whole(segment, &pointer));
    }
    return note(self, status, entry);
}

/* Closes the cursor. */
static int check_pointers(struct checker *self, struct cursor *cursor) {
    int status = cursor_first(cursor);
    while (status == 0 && cursor->valid) {
        const struct entry *entry = &cursor->entry;
        status = entry->type == ENTRY_POINTER && entry->seq <= self->seq
                     ? check_pointer(self, entry)
                     : 0;
        status = status < 0 ? status : cursor_next(cursor);
    }
    cursor_close(cursor);
    return status;
}

static int check_table(struct checker *self, struct table *table) {
    struct cursor *cursor = NULL;
    int status = table_verify(table);
    status = status < 0 ? status : table_cursor_open(table, TABLE_ACCESS_SCAN, &cursor);
    return note(self, status < 0 ? status : check_pointers(self, cursor), NULL);
}

static int check_all(struct checker *self, const mt_progress *progress) {
    const struct view *view = self->view;
    const struct placement_list *tables = &view->layout->tables;
    int status = 0;
    for (size_t i = 0; status == 0 && i < view->memtable_count; i++) {
        struct cursor *cursor = NULL;
        status = memtable_cursor_open(view->memtables[i]->memtable, &cursor);
        status = status < 0 ? status : check_pointers(self, cursor);
    }
    for (size_t i = 0; status == 0 && i < tables->count; i++) {
        status = check_table(self, tables->items[i].table);
        status = status < 0 ? status : report_progress(progress, i + 1, tables->count);
    }
    /* A segment that nothing points into may be what a crash left of a new one. */
    for (size_t i = 0; status == 0 && i < view->segments->count; i++) {
        if (self->segment_used[i]) {
            status =
                note(self, as_status(segment_frame_is_whole(view->segments->segments[i])), NULL);
        }
    }
    return status;
}

int mt_check(mt_db *db, mt_damage_fn *report, void *context, const mt_progress *progress) {
    const uint64_t seq = mt_last_seq(db); /* read first, so that the view has all up to it */
    struct view *view = db_pin_view(db);
    struct checker checker = {.view = view,
                              .seq = seq,
                              .report = report,
                              .context = context,
                              .segment_used = calloc(view->segments->count + 1, sizeof(bool))};
    const int status =
        checker.segment_used == NULL ? error_no_memory() : check_all(&checker, progress);
    free(checker.segment_used);
    view_unref(view);
    return status < 0 ? status : checker.found_damage;
}
