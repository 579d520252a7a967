#include "db/view.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"

static void include_memtable(struct view *view, struct logged_memtable *logged) {
    refcount_take(&logged->references);
    view->memtables[view->memtable_count++] = logged;
}

int view_new(const struct view *base, const struct view_change *change, struct view **view) {
    *view = NULL;
    const size_t inherited = base == NULL ? 0 : base->memtable_count;
    struct view *made = calloc(1, sizeof *made + (inherited + 1) * sizeof made->memtables[0]);
    if (made == NULL) {
        return error_no_memory();
    }
    const int status =
        segment_set_new(base == NULL ? NULL : base->segments, change->removed_segments,
                        change->added_segments, &made->segments);
    if (status < 0) {
        free(made);
        return status;
    }
    refcount_init(&made->references);
    made->layout = base == NULL || change->layout != NULL ? change->layout : base->layout;
    refcount_take(&made->layout->references);
    made->flushed_seq = MAX(change->flushed_seq, base == NULL ? 0 : base->flushed_seq);
    if (change->started != NULL) {
        include_memtable(made, change->started);
    }
    for (size_t i = 0; i < inherited; i++) {
        if (base->memtables[i] != change->flushed) {
            include_memtable(made, base->memtables[i]);
        }
    }
    *view = made;
    return 0;
}

void view_unref(struct view *view) {
    if (view == NULL || !refcount_drop(&view->references)) {
        return;
    }
    for (size_t i = 0; i < view->memtable_count; i++) {
        logged_memtable_unref(view->memtables[i]);
    }
    layout_unref(view->layout);
    segment_set_unref(view->segments);
    free(view);
}

uint64_t view_wal_bytes(const struct view *view) {
    uint64_t size_bytes = 0;
    for (size_t i = 0; i < view->memtable_count; i++) {
        size_bytes += logged_memtable_wal_bytes(view->memtables[i]);
    }
    return size_bytes;
}

uint64_t view_size_bytes(const struct view *view) {
    uint64_t size_bytes = view_wal_bytes(view);
    for (size_t i = 0; i < view->layout->run_count; i++) {
        size_bytes += run_size_bytes(&view->layout->runs[i]);
    }
    for (size_t i = 0; i < view->segments->count; i++) {
        size_bytes += segment_info_of(view->segments->segments[i]).size_bytes;
    }
    return size_bytes;
}
