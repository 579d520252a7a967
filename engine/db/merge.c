#include "db/merge.h"

#include <stdlib.h>

#include "base/error.h"
#include "db/run_cursor.h"

static int add(struct merge *merge, struct cursor *cursor) {
    struct merge_source *sources =
        array_grow(merge->sources, merge->count, &merge->capacity, sizeof *sources);
    if (sources == NULL) {
        cursor_close(cursor);
        return error_no_memory();
    }
    merge->sources = sources;
    sources[merge->count] = (struct merge_source){cursor, merge->count};
    merge->count++;
    return 0;
}

int merge_add_memtable(struct merge *merge, const struct memtable *memtable) {
    struct cursor *cursor = NULL;
    const int status = memtable_cursor_open(memtable, &cursor);
    return status < 0 ? status : add(merge, cursor);
}

int merge_add_run(struct merge *merge, struct run run, uint64_t seq, enum table_access access) {
    struct cursor *cursor = NULL;
    const int status = run_cursor_open(run, seq, access, &cursor);
    return status < 0 ? status : add(merge, cursor);
}

int merge_add_layout(struct merge *merge, const struct layout *layout, size_t run_count) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < run_count; i++) {
        status = merge_add_run(merge, layout->runs[i], SEQ_MAX, TABLE_ACCESS_SCAN);
    }
    return status;
}

void merge_free(struct merge *merge) {
    for (size_t i = 0; i < merge->count; i++) {
        cursor_close(merge->sources[i].cursor);
    }
    free(merge->sources);
    *merge = (struct merge){0};
}

static bool comes_first(const struct merge *merge, size_t a, size_t b) {
    const int order =
        entry_compare(&merge->sources[a].cursor->entry, &merge->sources[b].cursor->entry);
    return merge->backward ? order > 0 : order < 0;
}

static void swap(struct merge *merge, size_t a, size_t b) {
    const struct merge_source kept = merge->sources[a];
    merge->sources[a] = merge->sources[b];
    merge->sources[b] = kept;
}

static void sift_down(struct merge *merge, size_t parent) {
    for (size_t child = 2 * parent + 1; child < merge->heap_count; child = 2 * parent + 1) {
        if (child + 1 < merge->heap_count && comes_first(merge, child + 1, child)) {
            child++;
        }
        if (!comes_first(merge, child, parent)) {
            return;
        }
        swap(merge, parent, child);
        parent = child;
    }
}

/* Steps back more than once only if a writer has just added entries to a memtable. */
static int place_before(struct cursor *cursor, const struct entry *target) {
    int status = target == NULL ? 0 : cursor_seek(cursor, target->key, target->seq);
    if (status == 0 && (target == NULL || !cursor->valid)) {
        status = cursor_last(cursor);
    }
    while (target != NULL && cursor->valid && entry_compare(&cursor->entry, target) >= 0) {
        status = cursor_prev(cursor);
    }
    return status;
}

static int place_at(struct cursor *cursor, const struct entry *target) {
    return target == NULL ? cursor_first(cursor) : cursor_seek(cursor, target->key, target->seq);
}

/* Without a target, goes to the end that the direction starts from. */
static int place_all(struct merge *merge, bool backward, const struct entry *target) {
    merge->backward = backward;
    merge->heap_count = 0;
    size_t valid_count = 0;
    for (size_t i = 0; i < merge->count; i++) {
        struct cursor *cursor = merge->sources[i].cursor;
        const int status = backward ? place_before(cursor, target) : place_at(cursor, target);
        if (status < 0) {
            return status;
        }
        if (cursor->valid) {
            swap(merge, valid_count++, i);
        }
    }
    merge->heap_count = valid_count;
    for (size_t parent = valid_count / 2; parent > 0; parent--) {
        sift_down(merge, parent - 1);
    }
    return 0;
}

int merge_seek(struct merge *merge, mt_slice key, uint64_t seq) {
    return place_all(merge, false, &(struct entry){.key = key, .seq = seq});
}

int merge_first(struct merge *merge) {
    return place_all(merge, false, NULL);
}

int merge_seek_before(struct merge *merge, mt_slice key, uint64_t seq) {
    return place_all(merge, true, &(struct entry){.key = key, .seq = seq});
}

int merge_last(struct merge *merge) {
    return place_all(merge, true, NULL);
}

int merge_step(struct merge *merge) {
    struct cursor *cursor = merge->sources[0].cursor;
    const int status = merge->backward ? cursor_prev(cursor) : cursor_next(cursor);
    if (status < 0) {
        merge->heap_count = 0;
        return status;
    }
    if (!cursor->valid) {
        swap(merge, 0, --merge->heap_count);
    }
    sift_down(merge, 0);
    return 0;
}
