#include "db/split.h"

#include "base/checksum.h"
#include "db/pack_output.h"
#include "db/run_builder.h"

enum { ENTRIES_PER_REPORT = 4096 };

struct splitter {
    mt_db *db;
    const struct split *split;
    struct edit *edit;
    struct run_builder live;
    struct run_builder history;
    struct pack_writer *pack;
    size_t fences_passed;
    struct buffer previous_key;
    uint64_t previous_seq; /* 0 before the first entry */
};

static int move_value_to_pack(struct splitter *self, mt_slice value,
                              struct value_pointer *pointer) {
    mt_db *db = self->db;
    int status = 0;
    if (self->pack == NULL) {
        const uint64_t number = db_take_file_number(db);
        status = pack_writer_open(db->io, number, number, &self->pack);
    }
    if (status == 0) {
        status = pack_writer_add(self->pack, value, db->options.compression, pointer);
    }
    if (status < 0) {
        return db_fail_if_lasting(db, status);
    }
    const bool full = pack_writer_size_bytes(self->pack) >= db->sizes.segment_bytes;
    return full ? pack_output_finish(db, &self->pack, self->edit) : 0;
}

static int emit(struct splitter *self, struct run_builder *builder, struct entry entry) {
    uint8_t encoded[VALUE_POINTER_SIZE_MAX];
    if (entry.type == ENTRY_VALUE && entry.value.size > TABLE_VALUE_SIZE_MAX) {
        struct value_pointer pointer;
        const int status = move_value_to_pack(self, entry.value, &pointer);
        if (status < 0) {
            return status;
        }
        entry.type = ENTRY_POINTER;
        entry.value = value_pointer_encode(&pointer, encoded);
    }
    if (self->split->batch_seq != 0) {
        entry.seq = self->split->batch_seq;
    }
    return run_builder_add(builder, &entry);
}

/* A table that cannot answer counts as holding the key: keeping a tombstone is always safe. */
static bool is_spent(const struct split *split, const struct entry *entry) {
    if (entry->type != ENTRY_TOMBSTONE || split->keeps_tombstones) {
        return false;
    }
    const uint64_t hash = hash_key(entry->key);
    for (size_t i = 0; i < split->older_run_count; i++) {
        const struct placement *older = run_table_for(&split->older_runs[i], entry->key, SEQ_MAX);
        if (older != NULL && table_may_hold(older->table, hash) != 0) {
            return false;
        }
    }
    return true;
}

static int cut_at_fences(struct splitter *self, mt_slice key) {
    const struct run *fences = &self->split->fences;
    const size_t passed_before = self->fences_passed;
    while (self->fences_passed < fences->count &&
           slice_compare(fences->tables[self->fences_passed].info->first.key, key) < 0) {
        self->fences_passed++;
    }
    return self->fences_passed == passed_before ? 0 : run_builder_cut(&self->live);
}

static int take_newest(struct splitter *self, const struct entry *entry) {
    int status = buffer_assign(&self->previous_key, entry->key);
    if (status == 0 && is_spent(self->split, entry)) {
        return emit(self, &self->history, *entry);
    }
    status = status < 0 ? status : cut_at_fences(self, entry->key);
    return status < 0 ? status : emit(self, &self->live, *entry);
}

static int take_superseded(struct splitter *self, const struct entry *entry) {
    const struct retained *retained = self->split->retained;
    const bool unseen =
        retained != NULL && !retained_sees(retained, entry->seq, self->previous_seq);
    return unseen || self->split->batch_seq != 0 ? 0 : emit(self, &self->history, *entry);
}

static int take(struct splitter *self, const struct entry *entry) {
    if (self->split->level == LEVEL_HISTORY) {
        return emit(self, &self->history, *entry);
    }
    const bool superseded =
        self->previous_seq != 0 && slice_equal(entry->key, buffer_slice(&self->previous_key));
    const int status = superseded ? take_superseded(self, entry) : take_newest(self, entry);
    self->previous_seq = entry->seq;
    return status;
}

static int take_all(struct splitter *self, struct merge *merge) {
    int status = merge_first(merge);
    for (uint64_t done = 1; status == 0 && merge_entry(merge) != NULL; done++) {
        status = take(self, merge_entry(merge));
        status = status < 0 ? status : merge_step(merge);
        if (status == 0 && done % ENTRIES_PER_REPORT == 0) {
            status = report_progress(self->split->progress, done, self->split->entry_count);
        }
    }
    return status;
}

int split_write(mt_db *db, const struct split *split, struct merge *merge, struct edit *edit) {
    struct splitter self = {.db = db,
                            .split = split,
                            .edit = edit,
                            .live = {.db = db, .edit = edit, .level = split->level},
                            .history = {.db = db, .edit = edit, .level = LEVEL_HISTORY}};
    int status = take_all(&self, merge);
    status = status < 0 ? status : run_builder_cut(&self.live);
    status = status < 0 ? status : run_builder_cut(&self.history);
    status = status < 0 ? status : pack_output_finish(db, &self.pack, edit);
    run_builder_close(&self.live);
    run_builder_close(&self.history);
    pack_writer_close(self.pack);
    buffer_free(&self.previous_key);
    return status;
}
