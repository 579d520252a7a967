#include "db/recovery.h"

#include <assert.h>

#include "base/clock.h"
#include "base/units.h"
#include "db/replay.h"
#include "db/salvage.h"

static int create_store(mt_db *db, struct manifest *manifest) {
    int status = manifest_make_empty(manifest);
    manifest->identity.created_ns = clock_wall_ns();
    memcpy(manifest->identity.application, db->options.application, sizeof db->options.application);
    bool in_doubt = false;
    status = status < 0 ? status : io_claim(db->io);
    return status < 0 ? status : manifest_write(db->io, manifest, &in_doubt);
}

static int refuse_stranger(void) {
    return mt_error_set(-ENOTEMPTY, "the directory holds other files and is not a store");
}

static int load_manifest(mt_db *db, const struct listing *listing, struct manifest *manifest) {
    const bool has_store_files = listing->count > 0 || listing->has_ballast;
    if (listing->has_manifest) {
        const int status = manifest_read(&db->tables, manifest);
        /* MANIFEST is a common name. */
        return status == -EIO && listing->has_strangers && !has_store_files ? refuse_stranger()
                                                                            : status;
    }
    if (has_store_files) {
        return mt_error_set(-EIO, "%s is missing", file_name_of(FILE_MANIFEST, 0).text);
    }
    if (listing->has_strangers) {
        return refuse_stranger();
    }
    return db->options.mode == MT_MODE_CREATE
               ? create_store(db, manifest)
               : mt_error_set(-ENOENT, "the directory holds no store");
}

static int load_or_salvage_manifest(mt_db *db, const struct listing *listing,
                                    struct manifest *manifest) {
    const int status = load_manifest(db, listing, manifest);
    if (status != -EIO || db->options.mode != MT_MODE_SALVAGE) {
        return status;
    }
    db_report(db, mt_error_wrap(status, "pins and older history are lost"));
    manifest_release(manifest);
    return salvage_manifest(db, listing, manifest);
}

static int check_application(const mt_db *db, const struct store_identity *identity) {
    const char *wanted = db->options.application;
    if (wanted[0] == '\0' || strcmp(wanted, identity->application) == 0) {
        return 0;
    }
    if (identity->application[0] == '\0') {
        return mt_error_set(-ENOTSUP, "the store holds plain keys, not those of '%s'", wanted);
    }
    return mt_error_set(-ENOTSUP, "the store is for '%s', not '%s'", identity->application, wanted);
}

static struct segment *listed_segment(const struct segment_set *segments, uint64_t id) {
    const size_t index = segment_set_index(segments, id);
    return index == segments->count ? NULL : segments->segments[index];
}

/* Writers start and grow these files without a manifest write, so the directory has the last word
 * on them, unless a pack has taken one's place. */
static int adopt_appended_segment(mt_db *db, const struct segment_set *recorded, uint64_t number,
                                  struct segment_list *segments) {
    const struct segment *known = listed_segment(recorded, number);
    if (known != NULL && segment_info_of(known).kind == FILE_PACKED_VALUES) {
        return 0;
    }
    struct segment *segment = NULL;
    int status = segment_recover(db->tables.files, FILE_VALUES, number, &segment);
    if (status == 0) {
        segment_set_dead_bytes(segment, known == NULL ? 0 : segment_info_of(known).dead_bytes);
        status = segment_list_add(segments, segment);
    }
    segment_unref(segment);
    return status;
}

static int build_first_view(mt_db *db, const struct listing *listing,
                            const struct manifest *manifest) {
    assert(manifest->segments != NULL);
    struct segment_list segments = {0};
    int status = 0;
    for (size_t i = 0; status == 0 && i < manifest->segments->count; i++) {
        struct segment *segment = manifest->segments->segments[i];
        if (segment_info_of(segment).kind == FILE_PACKED_VALUES) {
            status = segment_list_add(&segments, segment);
        }
    }
    for (size_t i = 0; status == 0 && i < listing->count; i++) {
        const struct listed_file *file = &listing->files[i];
        if (file->kind == FILE_VALUES) {
            status = adopt_appended_segment(db, manifest->segments, file->number, &segments);
        }
    }
    const struct view_change change = {.layout = manifest->layout,
                                       .added_segments = &segments,
                                       .flushed_seq = manifest->flushed_seq};
    status = status < 0 ? status : db_change_view(db, &change);
    segment_list_free(&segments);
    return status;
}

static void adopt_figures(mt_db *db, const struct listing *listing, struct manifest *manifest) {
    const uint64_t last_listed =
        listing->count == 0 ? 0 : listing->files[listing->count - 1].number;
    db->identity = manifest->identity;
    db->next_file_number = MAX(manifest->next_file_number, last_listed + 1);
    db->log_number = manifest->log_number;
    db->recorded_durable_seq = manifest->durable_seq;
    db->floor = manifest->floor;
    db->pins = manifest->pins;
    manifest->pins = NULL;
}

/* Removes what a crash left: flushed WAL segments, and files that no manifest came to name or that
 * it no longer does. */
static void remove_leftovers(mt_db *db, struct listing *listing) {
    const struct view *view = db->view;
    for (size_t i = 0; i < view->layout->tables.count; i++) {
        if (!listing_mark_used(listing, view->layout->tables.items[i].info->number)) {
            return; /* the manifest may be older than the files, which salvage would then need */
        }
    }
    for (size_t i = 0; i < view->segments->count; i++) {
        (void)listing_mark_used(listing, segment_info_of(view->segments->segments[i]).number);
    }
    for (size_t i = 0; i < listing->count; i++) {
        const struct listed_file *file = &listing->files[i];
        const bool replayed = file->kind == FILE_WAL && file->number > db->log_number;
        struct pooled_file *leftover = NULL;
        /* Through the pool, which remembers a file that would not go. */
        if (!file->used && !replayed &&
            pooled_file_new(db->tables.files, file->kind, file->number, &leftover) == 0) {
            pooled_file_condemn(leftover);
            pooled_file_free(leftover);
        }
    }
}

int db_recover(mt_db *db) {
    struct listing listing;
    struct manifest manifest = {0};
    int status = listing_read(db->io, &listing);
    status = status < 0 ? status : load_or_salvage_manifest(db, &listing, &manifest);
    status = status < 0 ? status : check_application(db, &manifest.identity);
    status = status < 0 ? status : build_first_view(db, &listing, &manifest);
    if (status == 0) {
        adopt_figures(db, &listing, &manifest);
        status = replay_wal(db, &listing);
    }
    if (status == 0 && db->options.mode == MT_MODE_SALVAGE) {
        salvage_retention(db);
    }
    if (status == 0 && !db_is_read_only(db)) {
        remove_leftovers(db, &listing);
        if (listing.has_ballast) {
            space_adopt_ballast(db);
        }
        space_reassess(db);
    }
    manifest_release(&manifest);
    listing_free(&listing);
    return status;
}
