/* Point reads: the memtables from new to old, the live runs from new to old, then history. */
#include "base/checksum.h"
#include "db/value.h"

struct lookup {
    struct reading reading;
    mt_slice key;
    uint64_t found_seq; /* 0 until a version is found */
    mt_value *value;    /* NULL if that version is a tombstone */
};

static int keep_if_newer(void *context, const struct entry *entry) {
    struct lookup *lookup = context;
    if (entry->seq <= lookup->found_seq) {
        return 0;
    }
    mt_value_free(lookup->value);
    lookup->value = NULL;
    lookup->found_seq = entry->seq;
    return entry->type == ENTRY_TOMBSTONE ? 0 : value_new(&lookup->reading, entry, &lookup->value);
}

static int search_memtables(struct lookup *lookup) {
    const struct view *view = lookup->reading.view;
    for (size_t i = 0; i < view->memtable_count; i++) {
        struct entry entry;
        const int outcome =
            memtable_get(view->memtables[i]->memtable, lookup->key, lookup->reading.seq, &entry);
        if (outcome != MT_ABSENT) {
            return outcome < 0 ? outcome : keep_if_newer(lookup, &entry);
        }
    }
    return 0;
}

static int search_run(struct lookup *lookup, const struct run *run, uint64_t hash) {
    const struct placement *place = run_table_for(run, lookup->key, lookup->reading.seq);
    if (place == NULL || place->info->seq_max <= lookup->found_seq) {
        return 0;
    }
    int status = table_may_hold(place->table, hash);
    if (status > 0) {
        status = table_get(place->table, lookup->key, lookup->reading.seq, keep_if_newer, lookup);
    }
    return status < 0 ? status : 0;
}

static int search_tables(struct lookup *lookup, bool wants_tombstones) {
    const struct layout *layout = lookup->reading.view->layout;
    const uint64_t hash = hash_key(lookup->key);
    int status = 0;
    for (size_t i = 0; status == 0 && lookup->found_seq == 0 && i < layout->live_run_count; i++) {
        status = search_run(lookup, &layout->runs[i], hash);
    }
    /* In the past, history may have a newer version than the one that a deep live run has. */
    if (!reading_needs_history(&lookup->reading, wants_tombstones && lookup->found_seq == 0)) {
        return status;
    }
    for (size_t i = layout->live_run_count; status == 0 && i < layout->run_count; i++) {
        status = search_run(lookup, &layout->runs[i], hash);
    }
    return status;
}

static int get(mt_db *db, uint64_t seq, mt_slice key, bool wants_tombstones, mt_value **value) {
    *value = NULL;
    struct lookup lookup = {.key = key};
    int status = reading_begin(db, seq, &lookup.reading);
    if (status < 0) {
        return status;
    }
    if (key.size <= MT_KEY_SIZE_MAX) {
        status = search_memtables(&lookup);
        if (status == 0 && lookup.found_seq == 0) {
            status = search_tables(&lookup, wants_tombstones);
        }
    }
    view_unref(lookup.reading.view);
    if (status < 0) {
        mt_value_free(lookup.value);
        return db_report_if_damage(db, status);
    }
    *value = lookup.value;
    if (lookup.value != NULL) {
        return MT_FOUND;
    }
    return wants_tombstones && lookup.found_seq != 0 ? MT_DELETED : MT_ABSENT;
}

int mt_get(mt_db *db, uint64_t seq, mt_slice key, mt_value **value) {
    return get(db, seq, key, true, value);
}

int mt_get_live(mt_db *db, uint64_t seq, mt_slice key, mt_value **value) {
    return get(db, seq, key, false, value);
}
