/* Opening and closing a store. */
#include <stdio.h>
#include <stdlib.h>

#include "base/cache.h"
#include "base/units.h"
#include "db/edit.h"
#include "db/recovery.h"

/* A WAL larger than this is flushed at close, so that the next open is quick. */
#define REPLAY_BYTES_MAX (4 * MIB)

static void db_free(mt_db *db) {
    value_log_free(db->values);
    view_unref(db->view);
    pin_set_unref(db->pins);
    cache_free(db->tables.cache);
    file_pool_free(db->tables.files);
    io_release(db->io);
    free(db);
}

static int publish_segment(void *db, struct segment *segment) {
    const struct segment_list added = {.segments = &segment, .count = 1};
    return db_change_view(db, &(struct view_change){.added_segments = &added});
}

static int build_parts(mt_db *db) {
    struct io_space disk = {0};
    int status = io_space(db->io, &disk);
    db->sizes = sizes_for(db->options.memtable_bytes, disk.total_bytes);
    db->tables.io = db->io;
    status = status < 0 ? status : file_pool_new(db->io, db->options.open_files, &db->tables.files);
    status = status < 0 ? status : cache_new(db->options.cache_bytes, &db->tables.cache);
    const struct value_log_setup setup = {.io = db->io,
                                          .files = db->tables.files,
                                          .holds = &db->holds,
                                          .next_file_number = &db->next_file_number,
                                          .segment_bytes = db->sizes.segment_bytes,
                                          .publish = publish_segment,
                                          .context = db};
    return status < 0 ? status : value_log_new(&setup, &db->values);
}

static int open_store(const char *path, mt_db *db) {
    int status = 0;
    if (db->io == NULL) {
        status = io_posix_open(path, db->options.mode == MT_MODE_CREATE, db->options.lock_wait_ms,
                               &db->io);
    }
    status = status < 0 ? status : build_parts(db);
    status = status < 0 ? status : db_recover(db);
    return status < 0 ? status : background_start(db);
}

int mt_open(const char *path, const mt_options *options, mt_db **db) {
    const struct mt_options chosen = options == NULL ? options_default() : *options;
    *db = malloc(sizeof **db);
    if (*db == NULL) {
        io_release(chosen.io);
        return error_no_memory();
    }
    **db = (mt_db){.options = chosen,
                   .io = chosen.io,
                   .holds = HOLDS_INITIALIZER,
                   .space.mutex = PTHREAD_MUTEX_INITIALIZER,
                   .live_mutex = PTHREAD_MUTEX_INITIALIZER,
                   .history_mutex = PTHREAD_MUTEX_INITIALIZER,
                   .write_mutex = PTHREAD_MUTEX_INITIALIZER,
                   .manifest_mutex = PTHREAD_MUTEX_INITIALIZER,
                   .mutex = PTHREAD_MUTEX_INITIALIZER,
                   .flush_ended = PTHREAD_COND_INITIALIZER,
                   .sync_ended = PTHREAD_COND_INITIALIZER};
    background_init(*db);
    const int status = open_store(path, *db);
    if (status < 0) {
        background_stop(*db);
        db_free(*db);
        *db = NULL;
        return mt_error_wrap(status, "%s", path);
    }
    return 0;
}

/* Only the sync must succeed; the rest makes the next open quicker and stricter. */
static int leave_durable(mt_db *db) {
    if (view_wal_bytes(db->view) > REPLAY_BYTES_MAX) {
        (void)mt_flush(db);
    }
    const int status = mt_sync(db);
    if (status == 0 && db->recorded_durable_seq < db->durable_seq &&
        edit_commit(db, &(struct edit){0}) == -ENOSPC && space_drop_ballast(db)) {
        (void)edit_commit(db, &(struct edit){0});
    }
    return status;
}

int mt_close(mt_db *db) {
    if (db == NULL) {
        return 0;
    }
    background_stop(db);
    const int status = db_is_read_only(db) ? 0 : leave_durable(db);
    db_free(db);
    return status;
}

bool mt_is_store(const char *path) {
    char *manifest = NULL;
    if (asprintf(&manifest, "%s/%s", path, file_name_of(FILE_MANIFEST, 0).text) < 0) {
        return false;
    }
    const bool found = file_has_magic(manifest, FILE_MANIFEST);
    free(manifest);
    return found;
}
