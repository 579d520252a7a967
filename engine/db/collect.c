#include "db/collect.h"

#include "base/clock.h"
#include "base/units.h"
#include "db/pack_output.h"
#include "db/write.h"

/* Rewriting for less would copy many live bytes for each one freed. */
enum { WORTH_REWRITING_ONE_IN = 8 };
/* Long enough for a batch that is just being committed. */
#define HOLD_WAIT_NS (200 * NS_PER_MS)

static bool is_still_held(mt_db *db, uint64_t id, uint64_t deadline_ns) {
    while (holds_include(&db->holds, id)) {
        if (db->options.single_threaded || clock_monotonic_ns() >= deadline_ns) {
            return true;
        }
        clock_sleep_ns(NS_PER_MS);
    }
    return false;
}

int collection_begin(mt_db *db, struct collection *collection) {
    const uint64_t boundary = value_log_seal(db->values);
    holds_start_epoch(&db->holds);
    const uint64_t deadline_ns = clock_monotonic_ns() + HOLD_WAIT_NS;
    int status = db_sync_values(db); /* which also closes the sealed files */
    struct view *view = db_pin_view(db);
    for (size_t i = 0; status == 0 && i < view->segments->count; i++) {
        struct segment *segment = view->segments->segments[i];
        if (segment_id(segment) >= boundary) {
            break;
        }
        if (is_still_held(db, segment_id(segment), deadline_ns)) {
            collection->left_held = true;
        } else {
            status = segment_list_add(&collection->candidates, segment);
        }
    }
    view_unref(view);
    return status;
}

void collection_free(struct collection *collection) {
    segment_list_free(&collection->candidates);
}

/* A file's space is free only once nothing refers to it, and the next rewrite may need that. */
static void let_go(struct segment_list *candidates, size_t index) {
    segment_unref(candidates->segments[index]);
    candidates->segments[index] = NULL;
}

static int rewrite(mt_db *db, struct segment *segment, const struct segment_census *census) {
    struct pack_writer *writer = NULL;
    struct edit edit = {0};
    int status = pack_writer_open(db->io, segment_id(segment), db_take_file_number(db), &writer);
    for (size_t i = 0; status == 0 && i < census->range_count; i++) {
        status = pack_writer_copy(writer, segment, &census->ranges[i]);
    }
    status = status < 0 ? status : pack_output_finish(db, &writer, &edit);
    pack_writer_close(writer);
    status = status < 0 ? status : segment_list_add(&edit.removed_segments, segment);
    status = status < 0 ? status : edit_commit(db, &edit);
    edit_finish(db, &edit);
    return status;
}

/* Also records the others' dead bytes. It needs no room, and makes some for the rewriting. */
static int remove_dead_segments(mt_db *db, struct segment_list *candidates, struct census *census) {
    struct edit edit = {0};
    int status = 0;
    for (size_t i = 0; status == 0 && i < candidates->count; i++) {
        struct segment *segment = candidates->segments[i];
        const struct segment_info info = segment_info_of(segment);
        const struct segment_census found = census_of_segment(census, &info);
        segment_set_dead_bytes(segment, found.dead_bytes);
        if (found.range_count == 0) {
            status = segment_list_add(&edit.removed_segments, segment);
            let_go(candidates, i);
        }
    }
    /* Recovery verifies the pointers in records that no manifest or mark calls durable, even one
     * that its own batch overwrote and that the census therefore never saw. */
    status = status < 0 ? status : mt_sync(db);
    status = status < 0 ? status : edit_commit(db, &edit);
    edit_finish(db, &edit);
    return status;
}

static int rewrite_if_worthwhile(mt_db *db, bool scrub, struct segment *segment,
                                 struct census *census) {
    const struct segment_info info = segment_info_of(segment);
    const struct segment_census found = census_of_segment(census, &info);
    const bool worthwhile =
        scrub ? !found.all_covered : found.dead_bytes >= info.size_bytes / WORTH_REWRITING_ONE_IN;
    return worthwhile ? rewrite(db, segment, &found) : 0;
}

int collection_run(mt_db *db, struct collection *collection, struct census *census,
                   const mt_progress *progress) {
    struct segment_list *candidates = &collection->candidates;
    struct saved_error first_failure = {0};
    int status = remove_dead_segments(db, candidates, census);
    for (size_t i = 0; status == 0 && i < candidates->count; i++) {
        if (candidates->segments[i] == NULL) {
            continue;
        }
        status = rewrite_if_worthwhile(db, collection->scrub, candidates->segments[i], census);
        let_go(candidates, i);
        /* One segment that is damaged, or too large for the room left, need not stop the others. */
        if (status < 0 && first_failure.code == 0) {
            error_save(&first_failure, status);
        }
        status =
            db->failed ? db_check_writable(db) : report_progress(progress, i, candidates->count);
    }
    return first_failure.code < 0 ? error_restore(&first_failure) : status;
}
