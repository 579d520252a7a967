/* Erasing versions. All changed tables are replaced by one edit, so that a crash cannot leave half
 * of something erased; a sweep then scrubs the value log. */
#include "base/units.h"
#include "db/sweep.h"
#include "db/table_filter.h"
#include "db/upkeep.h"
#include "db/value.h"

#define REMOVAL_WAIT_NS (10 * NS_PER_SECOND)

struct eraser {
    struct reading reading;
    mt_erase_fn *choose;
    void *context;
    mt_value value;
    uint64_t first_chosen; /* in the table at hand */
};

static int is_chosen(struct eraser *self, const struct entry *entry) {
    if (entry->type == ENTRY_TOMBSTONE) {
        return 0;
    }
    const int status = value_borrow(&self->value, &self->reading, entry);
    return status < 0 ? status : self->choose(self->context, entry->key, entry->seq, &self->value);
}

/* Returns 1 if the table has anything to erase. */
static int find_first_chosen(struct eraser *self, struct table *table) {
    struct cursor *cursor = NULL;
    int status = table_cursor_open(table, TABLE_ACCESS_SCAN, &cursor);
    status = status < 0 ? status : cursor_first(cursor);
    for (uint64_t ordinal = 0; status == 0 && cursor->valid; ordinal++) {
        self->first_chosen = ordinal;
        status = is_chosen(self, &cursor->entry);
        status = status != 0 ? status : cursor_next(cursor);
    }
    cursor_close(cursor);
    return status;
}

static int erase_if_chosen(void *context, uint64_t ordinal, struct entry *entry) {
    struct eraser *self = context;
    const int chosen =
        ordinal <= self->first_chosen ? ordinal == self->first_chosen : is_chosen(self, entry);
    if (chosen > 0) {
        entry->type = ENTRY_TOMBSTONE;
        entry->value = (mt_slice){NULL, 0};
    }
    return chosen < 0 ? chosen : 1;
}

static int erase_from_tables(mt_db *db, struct eraser *self, const mt_progress *progress) {
    self->reading = (struct reading){db, db_pin_view(db), mt_last_seq(db), EPOCH_NONE};
    const struct placement_list *tables = &self->reading.view->layout->tables;
    struct edit edit = {0};
    int status = 0;
    for (size_t i = 0; status == 0 && i < tables->count; i++) {
        status = find_first_chosen(self, tables->items[i].table);
        if (status > 0) {
            status = table_filter(db, &tables->items[i], erase_if_chosen, self, &edit);
        }
        status = status < 0 ? status : report_progress(progress, i + 1, tables->count);
    }
    status = status < 0 ? status : edit_commit(db, &edit);
    edit_finish(db, &edit);
    view_unref(self->reading.view);
    return status;
}

static int make_removals_durable(mt_db *db) {
    if (!upkeep_wait_for_removals(db, REMOVAL_WAIT_NS)) {
        return mt_error_set(-EBUSY, "a file with erased bytes is still being read, or could not be "
                                    "removed; try again, if need be after reopening the store");
    }
    const int status = io_sync_directory(db->io);
    return status < 0 ? db_fail(db, status) : 0;
}

int mt_erase(mt_db *db, mt_erase_fn *choose, void *context, const mt_progress *progress) {
    struct eraser eraser = {.choose = choose, .context = context};
    background_begin_upkeep(db);
    int status = mt_flush(db);
    status = status < 0 ? status : erase_from_tables(db, &eraser, progress);
    status = status < 0 ? status : sweep(db, true, progress);
    status = status < 0 ? status : make_removals_durable(db);
    value_release(&eraser.value);
    return upkeep_finish(db, status, "erase");
}
