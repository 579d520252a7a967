#include "db/salvage.h"

#include "base/units.h"

static int recover_table(mt_db *db, uint64_t number, struct manifest *manifest,
                         struct placement_list *tables) {
    struct table *table = NULL;
    int status = table_recover(&db->tables, number, &table);
    if (status == 0) {
        manifest->flushed_seq = MAX(manifest->flushed_seq, table_info_of(table)->seq_max);
        status = placement_list_add(tables, table, LEVEL_HISTORY, number);
        table_unref(table);
    }
    return status;
}

/* Files come in ascending order, and a later one of the same segment is the rewritten one. */
static int recover_pack(mt_db *db, uint64_t number, struct segment_list *packs) {
    struct segment *pack = NULL;
    int status = segment_recover(db->tables.files, FILE_PACKED_VALUES, number, &pack);
    for (size_t i = 0; status == 0 && i < packs->count; i++) {
        if (segment_id(packs->segments[i]) == segment_id(pack)) {
            segment_unref(packs->segments[i]);
            packs->segments[i] = pack;
            return 0;
        }
    }
    status = status < 0 ? status : segment_list_add(packs, pack);
    segment_unref(pack);
    return status;
}

int salvage_manifest(mt_db *db, const struct listing *listing, struct manifest *manifest) {
    *manifest = (struct manifest){.next_file_number = 1};
    memcpy(manifest->identity.application, db->options.application, sizeof db->options.application);
    db->lacks_manifest = true;
    struct placement_list tables = {0};
    struct segment_list packs = {0};
    int status = 0;
    for (size_t i = 0; status == 0 && i < listing->count; i++) {
        const struct listed_file *file = &listing->files[i];
        if (file->kind == FILE_TABLE) {
            status = recover_table(db, file->number, manifest, &tables);
        } else if (file->kind == FILE_PACKED_VALUES) {
            status = recover_pack(db, file->number, &packs);
        }
        if (status == -EIO) {
            db_report(db,
                      mt_error_wrap(status, "leaving out a file, so some keys may be out of date"));
            status = 0;
        }
    }
    manifest->durable_seq = manifest->flushed_seq;
    status = status < 0 ? status : pin_set_new(0, &manifest->pins);
    status = status < 0 ? status : layout_new(NULL, NULL, &tables, &manifest->layout);
    status = status < 0 ? status : segment_set_new(NULL, NULL, &packs, &manifest->segments);
    placement_list_free(&tables);
    segment_list_free(&packs);
    return status;
}

void salvage_retention(mt_db *db) {
    /* Without the manifest there is no telling how much of the flushed past was pruned. */
    const uint64_t floor = db->lacks_manifest ? db->view->flushed_seq : db->floor;
    db->floor = MIN(floor, mt_last_seq(db));
    size_t count = 0;
    for (size_t i = 0; i < db->pins->count; i++) {
        const struct pin *pin = &db->pins->pins[i];
        if (pin->seq <= mt_last_seq(db)) {
            db->pins->pins[count++] = *pin;
        } else {
            db_report(db, mt_error_set(-EIO, "'%s' pins a number that is lost", pin->name));
        }
    }
    db->pins->count = count;
}
