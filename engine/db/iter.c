/*
 * Iterators: the merge of a view, thinned to what one number sees.
 *
 * Going forward the merge rests on the current entry. Going backward it meets a key's versions
 * oldest first and knows the visible one only after passing it, so the entry is a copy and the
 * merge rests before it.
 */
#include <stdlib.h>

#include "base/units.h"
#include "db/merge.h"
#include "db/value.h"

/* Past this many versions of one key, a seek is cheaper than more steps. */
enum { STEPS_BEFORE_SEEK = 8 };

struct mt_iter {
    struct reading reading;
    struct merge merge;
    bool wants_tombstones;
    bool wants_versions;
    mt_slice lower; /* these two point just past this structure */
    mt_slice upper;
    bool has_upper;

    bool valid;
    struct buffer key;
    struct buffer target; /* a copy of the caller's key, which may be the current one */
    struct entry entry;
    struct buffer value_copy;
    mt_value value;
    unsigned tombstones_passed;
};

static int add_sources(mt_iter *iter) {
    const struct view *view = iter->reading.view;
    const uint64_t seq = iter->reading.seq;
    int status = 0;
    for (size_t i = 0; status == 0 && seq > view->flushed_seq && i < view->memtable_count; i++) {
        status = merge_add_memtable(&iter->merge, view->memtables[i]->memtable);
    }
    const size_t run_count = reading_needs_history(&iter->reading, iter->wants_tombstones)
                                 ? view->layout->run_count
                                 : view->layout->live_run_count;
    for (size_t i = 0; status == 0 && i < run_count; i++) {
        const struct run run =
            run_within(&view->layout->runs[i], &iter->lower, iter->has_upper ? &iter->upper : NULL);
        if (run.count > 0) {
            status = merge_add_run(&iter->merge, run, seq, TABLE_ACCESS_CACHED);
        }
    }
    return status;
}

int mt_iter_open(mt_db *db, uint64_t seq, unsigned flags, const mt_slice *lower,
                 const mt_slice *upper, mt_iter **iter) {
    *iter = NULL;
    if ((flags & ~(unsigned)(MT_ITER_TOMBSTONES | MT_ITER_VERSIONS)) != 0) {
        return mt_error_set(-EINVAL, "this release lacks some of the iterator flags 0x%x", flags);
    }
    const mt_slice from = lower == NULL ? (mt_slice){NULL, 0} : *lower;
    const mt_slice to = upper == NULL ? (mt_slice){NULL, 0} : *upper;
    mt_iter *made = malloc(sizeof *made + from.size + to.size);
    if (made == NULL) {
        return error_no_memory();
    }
    uint8_t *bounds = (uint8_t *)(made + 1);
    slice_copy(slice_copy(bounds, from), to);
    *made = (mt_iter){.wants_tombstones = flags != 0,
                      .wants_versions = (flags & MT_ITER_VERSIONS) != 0,
                      .lower = {bounds, from.size},
                      .upper = {bounds + from.size, to.size},
                      .has_upper = upper != NULL};
    int status = reading_begin(db, seq, &made->reading);
    status = status < 0 ? status : add_sources(made);
    if (status < 0) {
        mt_iter_close(made);
        return status;
    }
    if (made->wants_versions) { /* it may see versions whose values are being collected */
        made->reading.epoch = EPOCH_NONE;
    }
    *iter = made;
    return 0;
}

void mt_iter_close(mt_iter *iter) {
    if (iter == NULL) {
        return;
    }
    merge_free(&iter->merge);
    view_unref(iter->reading.view);
    buffer_free(&iter->key);
    buffer_free(&iter->target);
    buffer_free(&iter->value_copy);
    value_release(&iter->value);
    free(iter);
}

static bool at_current_key(const mt_iter *iter) {
    const struct entry *entry = merge_entry(&iter->merge);
    return entry != NULL && slice_equal(entry->key, buffer_slice(&iter->key));
}

/* Moves forward past the current key's versions after `seq`; with 0, past all of them. */
static int skip_versions_after(mt_iter *iter, uint64_t seq) {
    int status = 0;
    for (int steps = 0; at_current_key(iter) && merge_entry(&iter->merge)->seq > seq; steps++) {
        status = steps < STEPS_BEFORE_SEEK
                     ? merge_step(&iter->merge)
                     : merge_seek(&iter->merge, buffer_slice(&iter->key), seq);
    }
    return status;
}

static bool passes_over(mt_iter *iter, const struct entry *entry) {
    if (entry->type != ENTRY_TOMBSTONE || iter->wants_tombstones) {
        return false;
    }
    const bool in_present = !reading_needs_history(&iter->reading, false);
    if (in_present && ++iter->tombstones_passed % CLUTTER_TOMBSTONES == 0) {
        background_note_clutter(iter->reading.db, entry->key);
    }
    return true;
}

/* From wherever the merge is to the first entry to stop at. Returns 1 if there is one. */
static int settle_forward(mt_iter *iter) {
    for (;;) {
        const struct entry *entry = merge_entry(&iter->merge);
        if (entry == NULL || (iter->has_upper && slice_compare(entry->key, iter->upper) >= 0)) {
            return 0;
        }
        int status = buffer_assign(&iter->key, entry->key);
        const bool too_new = entry->seq > iter->reading.seq;
        if (status == 0 && !too_new && !passes_over(iter, entry)) {
            iter->entry = *entry;
            return 1;
        }
        status = status < 0 ? status : skip_versions_after(iter, too_new ? iter->reading.seq : 0);
        if (status < 0) {
            return status;
        }
    }
}

static int copy_merge_entry(mt_iter *iter) {
    iter->entry = *merge_entry(&iter->merge);
    const int status = buffer_assign(&iter->value_copy, iter->entry.value);
    iter->entry.key = buffer_slice(&iter->key);
    iter->entry.value = buffer_slice(&iter->value_copy);
    return status;
}

/* Moves backward past the current key, copying its visible version. Leaves number 0 if it has none.
 */
static int pass_key_backward(mt_iter *iter) {
    int status = 0;
    iter->entry.seq = 0;
    for (int steps = 0; status == 0 && steps < STEPS_BEFORE_SEEK && at_current_key(iter); steps++) {
        status = merge_entry(&iter->merge)->seq > iter->reading.seq ? 0 : copy_merge_entry(iter);
        status = status < 0 ? status : merge_step(&iter->merge);
    }
    if (status < 0 || !at_current_key(iter)) {
        return status;
    }
    const mt_slice key = buffer_slice(&iter->key);
    status = merge_seek(&iter->merge, key, iter->reading.seq);
    if (status == 0 && at_current_key(iter)) {
        status = copy_merge_entry(iter);
    }
    return status < 0 ? status : merge_seek_before(&iter->merge, key, SEQ_MAX);
}

/* The same for one version. Once they are too new, so are the rest of the key's. */
static int pass_version_backward(mt_iter *iter) {
    iter->entry.seq = 0;
    if (merge_entry(&iter->merge)->seq > iter->reading.seq) {
        return merge_seek_before(&iter->merge, buffer_slice(&iter->key), SEQ_MAX);
    }
    const int status = copy_merge_entry(iter);
    return status < 0 ? status : merge_step(&iter->merge);
}

static int settle_backward(mt_iter *iter) {
    for (;;) {
        const struct entry *entry = merge_entry(&iter->merge);
        if (entry == NULL || slice_compare(entry->key, iter->lower) < 0) {
            return 0;
        }
        int status = buffer_assign(&iter->key, entry->key);
        if (status == 0) {
            status = iter->wants_versions ? pass_version_backward(iter) : pass_key_backward(iter);
        }
        if (status < 0) {
            return status;
        }
        if (iter->entry.seq != 0 && !passes_over(iter, &iter->entry)) {
            return 1;
        }
    }
}

/* Completes a move, given the outcome of moving the merge. */
static int arrive(mt_iter *iter, int status) {
    if (status == 0) {
        status = iter->merge.backward ? settle_backward(iter) : settle_forward(iter);
    }
    if (status > 0) {
        const int decoded = value_borrow(&iter->value, &iter->reading, &iter->entry);
        status = decoded < 0 ? decoded : status;
    }
    iter->valid = status > 0;
    return status < 0 ? db_report_if_damage(iter->reading.db, status) : status;
}

int mt_iter_first(mt_iter *iter) {
    return arrive(iter, merge_seek(&iter->merge, iter->lower, iter->reading.seq));
}

int mt_iter_last(mt_iter *iter) {
    return arrive(iter, iter->has_upper ? merge_seek_before(&iter->merge, iter->upper, SEQ_MAX)
                                        : merge_last(&iter->merge));
}

int mt_iter_seek_version(mt_iter *iter, mt_slice key, uint64_t seq) {
    if (slice_compare(key, iter->lower) < 0) {
        return mt_iter_first(iter);
    }
    seq = iter->wants_versions ? MIN(seq, iter->reading.seq) : iter->reading.seq;
    const int status = buffer_assign(&iter->target, key);
    return arrive(iter,
                  status < 0 ? status : merge_seek(&iter->merge, buffer_slice(&iter->target), seq));
}

int mt_iter_seek(mt_iter *iter, mt_slice key) {
    return mt_iter_seek_version(iter, key, MT_NOW);
}

int mt_iter_next(mt_iter *iter) {
    if (!iter->valid) {
        return 0;
    }
    const uint64_t older = iter->wants_versions ? iter->entry.seq - 1 : 0;
    if (iter->merge.backward) {
        return arrive(iter, merge_seek(&iter->merge, buffer_slice(&iter->key), older));
    }
    const int status = merge_step(&iter->merge);
    return arrive(iter, status < 0 ? status : skip_versions_after(iter, older));
}

int mt_iter_prev(mt_iter *iter) {
    if (!iter->valid) {
        return 0;
    }
    if (iter->merge.backward) {
        return arrive(iter, 0);
    }
    const uint64_t seq = iter->wants_versions ? iter->entry.seq : SEQ_MAX;
    return arrive(iter, merge_seek_before(&iter->merge, buffer_slice(&iter->key), seq));
}

mt_slice mt_iter_key(const mt_iter *iter) {
    return iter->valid ? buffer_slice(&iter->key) : (mt_slice){NULL, 0};
}

uint64_t mt_iter_seq(const mt_iter *iter) {
    return iter->valid ? iter->entry.seq : 0;
}

mt_value *mt_iter_value(mt_iter *iter) {
    return iter->valid && iter->entry.type != ENTRY_TOMBSTONE ? &iter->value : NULL;
}
