#include "db/survey.h"

#include <limits.h>
#include <stdlib.h>

#include "db/merge.h"

enum { ENTRIES_PER_REPORT = 16384 };

/* Where an entry is: its table's place in the layout, and its own in that table. */
struct spot {
    size_t table;
    uint64_t ordinal;
};

struct surveyor {
    struct survey *survey;
    const struct view *view;
    const struct retained *retained;
    enum survey_purpose purpose;
    struct spot *next_in_run; /* for each run */

    struct buffer key;
    uint64_t newer_seq; /* of the key's previous version; 0 before the first entry */
    /* The key's tombstones that a retained number sees, with no kept value beneath them so far. */
    struct spot *bare;
    size_t bare_count;
    size_t bare_capacity;
};

static void drop(struct survey *survey, struct spot spot) {
    struct table_verdicts *verdicts = &survey->tables[spot.table];
    verdicts->drop_bits.data[spot.ordinal / CHAR_BIT] |= (uint8_t)(1U << spot.ordinal % CHAR_BIT);
    verdicts->drop_count++;
}

bool survey_drops(const struct survey *survey, size_t table, uint64_t ordinal) {
    const struct buffer *bits = &survey->tables[table].drop_bits;
    return ordinal / CHAR_BIT < bits->size &&
           (bits->data[ordinal / CHAR_BIT] >> ordinal % CHAR_BIT & 1) != 0;
}

static void finish_key(struct surveyor *self) {
    for (; self->bare_count > 0; self->bare_count--) {
        drop(self->survey, self->bare[self->bare_count - 1]);
    }
}

/* Spares the tombstones that would go before this older value does, and so uncover it. */
static void spare_tombstones_over(struct surveyor *self, struct spot value) {
    size_t count = 0;
    for (size_t i = 0; i < self->bare_count; i++) {
        if (self->bare[i].table <= value.table) {
            self->bare[count++] = self->bare[i];
        }
    }
    self->survey->left_tombstones |= count < self->bare_count;
    self->bare_count = count;
}

static int note_bare(struct surveyor *self, struct spot spot) {
    struct spot *bare =
        array_grow(self->bare, self->bare_count, &self->bare_capacity, sizeof *bare);
    if (bare == NULL) {
        return error_no_memory();
    }
    self->bare = bare;
    bare[self->bare_count++] = spot;
    return 0;
}

static int count_pointer(struct survey *survey, const struct entry *entry) {
    return entry->type == ENTRY_POINTER ? census_count(survey->census, entry->value) : 0;
}

/* The bits grow with the entries that are really read, whatever count the manifest claims. */
static int take_spot(struct surveyor *self, size_t run, struct spot *spot) {
    const struct layout *layout = self->view->layout;
    struct spot *next = &self->next_in_run[run];
    if (next->ordinal == layout->tables.items[next->table].info->entry_count) {
        const struct run *tables = &layout->runs[run];
        if (&layout->tables.items[next->table] == &tables->tables[tables->count - 1]) {
            return mt_error_set(-EIO, "a table has more entries than the manifest says");
        }
        *next = (struct spot){next->table + 1, 0};
    }
    *spot = *next;
    struct buffer *bits = &self->survey->tables[spot->table].drop_bits;
    return next->ordinal++ % CHAR_BIT == 0 ? buffer_append(bits, (mt_slice){"", 1}) : 0;
}

static int judge_in_table(struct surveyor *self, const struct entry *entry, bool seen, size_t run) {
    struct spot spot = {0};
    const int status = take_spot(self, run, &spot);
    if (status < 0) {
        return status;
    }
    if (entry->type == ENTRY_TOMBSTONE && seen) {
        return entry->seq <= self->retained->floor ? note_bare(self, spot) : 0;
    }
    if (seen) {
        self->bare_count = 0;
        return count_pointer(self->survey, entry);
    }
    drop(self->survey, spot);
    if (entry->type != ENTRY_TOMBSTONE) {
        spare_tombstones_over(self, spot);
    }
    return 0;
}

static int judge_in_memtable(struct surveyor *self, const struct entry *entry, bool seen) {
    if (!seen && self->purpose != SURVEY_TO_PRUNE) {
        return 0;
    }
    if (entry->type != ENTRY_TOMBSTONE || entry->seq > self->retained->floor) {
        self->survey->memtable_kept_bytes += entry->key.size + entry->value.size;
    }
    return count_pointer(self->survey, entry);
}

static int judge(struct surveyor *self, const struct entry *entry, size_t source) {
    if (self->newer_seq == 0 || !slice_equal(entry->key, buffer_slice(&self->key))) {
        finish_key(self);
        self->newer_seq = UINT64_MAX;
        const int status = buffer_assign(&self->key, entry->key);
        if (status < 0) {
            return status;
        }
    }
    const bool seen = retained_sees(self->retained, entry->seq, self->newer_seq);
    self->newer_seq = entry->seq;
    const size_t memtable_count = self->view->memtable_count;
    return source < memtable_count ? judge_in_memtable(self, entry, seen)
                                   : judge_in_table(self, entry, seen, source - memtable_count);
}

static int prepare(struct surveyor *self, size_t run_count) {
    struct survey *survey = self->survey;
    const struct layout *layout = self->view->layout;
    survey->tables = calloc(layout->tables.count + 1, sizeof *survey->tables);
    self->next_in_run = calloc(run_count + 1, sizeof *self->next_in_run);
    if (survey->tables == NULL || self->next_in_run == NULL) {
        return error_no_memory();
    }
    for (size_t run = 0; run < run_count; run++) {
        self->next_in_run[run].table = survey->table_count;
        survey->table_count += layout->runs[run].count;
    }
    return census_new(self->view->segments, &survey->census);
}

static int judge_all(struct surveyor *self, struct merge *merge, const mt_progress *progress) {
    uint64_t total = 0;
    for (size_t i = 0; i < self->survey->table_count; i++) {
        total += self->view->layout->tables.items[i].info->entry_count;
    }
    for (size_t i = 0; i < self->view->memtable_count; i++) {
        total += memtable_entry_count(self->view->memtables[i]->memtable);
    }
    int status = merge_first(merge);
    for (uint64_t done = 1; status == 0 && merge_entry(merge) != NULL; done++) {
        status = judge(self, merge_entry(merge), merge_source_index(merge));
        status = status < 0 ? status : merge_step(merge);
        if (status == 0 && done % ENTRIES_PER_REPORT == 0 && done <= total) {
            status = report_progress(progress, done, total);
        }
    }
    finish_key(self);
    return status;
}

int survey_run(const struct view *view, const struct retained *retained,
               enum survey_purpose purpose, const mt_progress *progress, struct survey *survey) {
    *survey = (struct survey){0};
    struct surveyor self = {
        .survey = survey, .view = view, .retained = retained, .purpose = purpose};
    const size_t run_count =
        purpose == SURVEY_PRESENT_ALONE ? view->layout->live_run_count : view->layout->run_count;
    struct merge merge = {0};
    int status = prepare(&self, run_count);
    for (size_t i = 0; status == 0 && i < view->memtable_count; i++) {
        status = merge_add_memtable(&merge, view->memtables[i]->memtable);
    }
    status = status < 0 ? status : merge_add_layout(&merge, view->layout, run_count);
    status = status < 0 ? status : judge_all(&self, &merge, progress);
    merge_free(&merge);
    free(self.next_in_run);
    free(self.bare);
    buffer_free(&self.key);
    return status;
}

void survey_free(struct survey *survey) {
    for (size_t i = 0; i < survey->table_count; i++) {
        buffer_free(&survey->tables[i].drop_bits);
    }
    free(survey->tables);
    census_free(survey->census);
    *survey = (struct survey){0};
}

uint64_t survey_kept_bytes(const struct survey *survey, const struct view *view) {
    uint64_t kept_bytes = survey->memtable_kept_bytes;
    for (size_t i = 0; i < survey->table_count; i++) {
        const struct table_info *info = view->layout->tables.items[i].info;
        const double dropped = (double)survey->tables[i].drop_count / (double)info->entry_count;
        kept_bytes += (uint64_t)((double)info->size_bytes * (1 - dropped));
    }
    for (size_t i = 0; i < view->segments->count; i++) {
        const struct segment_info info = segment_info_of(view->segments->segments[i]);
        const struct segment_census census = census_of_segment(survey->census, &info);
        if (census.range_count > 0) {
            kept_bytes += info.size_bytes - census.dead_bytes;
        }
    }
    return kept_bytes;
}
