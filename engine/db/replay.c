#include "db/replay.h"

#include <inttypes.h>

#include "db/batch_payload.h"
#include "log/wal_reader.h"

#define FILE_NUMBER_NEVER_REACHED (UINT64_C(1) << 62)

struct replay {
    mt_db *db;
    const struct listing *listing;
    uint64_t durable_seq;
    struct segment_list unsynced; /* the segments that the batches after that point into */
    /* Where replay stopped, as best it can tell. */
    uint64_t stop_number;
    uint64_t stop_offset;
    bool stopped_at_debris;
};

static bool is_unflushed_wal(const struct replay *self, const struct listed_file *file) {
    return file->kind == FILE_WAL && file->number > self->db->log_number;
}

static int find_durable_seq(struct replay *self, uint64_t number) {
    struct wal_reader *reader = NULL;
    int status = wal_reader_open(self->db->io, number, &reader);
    status = status < 0 ? status : wal_reader_find_durable_seq(reader, &self->durable_seq);
    wal_reader_close(reader);
    return status;
}

/* Returns 1 if it is. */
static int value_is_whole(struct replay *self, const struct value_pointer *pointer) {
    struct segment *segment = NULL;
    if (segment_set_find(self->db->view->segments, pointer->segment, &segment) < 0) {
        return 0;
    }
    int status = 1;
    if (!segment_list_has(&self->unsynced, segment)) {
        status = segment_frame_is_whole(segment);
        if (status > 0 && segment_list_add(&self->unsynced, segment) < 0) {
            return -ENOMEM;
        }
    }
    return status <= 0 ? status : segment_holds_whole(segment, pointer);
}

/* If a segment's file is lost, a new one with its number would answer its pointers. */
static void reserve_file_number(mt_db *db, uint64_t number) {
    if (number >= db->next_file_number && number < FILE_NUMBER_NEVER_REACHED) {
        db->next_file_number = number + 1;
    }
}

/* Returns 1 if the batch can be applied. Damage to a synced value is left for its reader to meet.
 */
static int batch_is_whole(struct replay *self, const struct wal_record *record) {
    struct decoder decoder = decoder_over(record->payload);
    struct entry entry;
    int status = 1;
    while (status > 0 && batch_payload_next(&decoder, &entry)) {
        struct value_pointer pointer;
        if (entry.type != ENTRY_POINTER) {
            continue;
        }
        if (value_pointer_decode(entry.value, &pointer) < 0) {
            return 0;
        }
        reserve_file_number(self->db, pointer.segment);
        status = record->seq <= self->durable_seq ? 1 : value_is_whole(self, &pointer);
    }
    return decoder.failed ? 0 : status;
}

static int apply_batches(struct replay *self, struct wal_reader *reader,
                         struct logged_memtable *logged) {
    mt_db *db = self->db;
    for (;;) {
        struct wal_record record;
        int status = wal_reader_next(reader, &record);
        if (status > 0 && db->lacks_manifest) {
            if (record.seq <= db->view->flushed_seq) {
                continue;
            }
            /* A prune may have dropped all that the tables had of the numbers in between. */
            if (db->last_seq == db->view->flushed_seq && self->stop_number == 0) {
                db->last_seq = record.seq - 1;
            }
        }
        if (status > 0) {
            status = record.seq == db->last_seq + 1 ? batch_is_whole(self, &record) : 0;
        }
        if (status <= 0) {
            return status;
        }
        status = batch_payload_apply(record.payload, record.seq, logged->memtable);
        if (status < 0) {
            return status;
        }
        db->last_seq = logged->last_seq = record.seq;
    }
}

static int note_stop(struct replay *self, struct wal_reader *reader,
                     const struct logged_memtable *logged) {
    const int debris = wal_reader_stopped_at_debris(reader);
    if (logged->last_seq != 0 || self->stop_number == 0 ||
        (debris > 0 && !self->stopped_at_debris)) {
        self->stop_number = logged->number;
        self->stop_offset = logged->replayed_bytes;
        self->stopped_at_debris = debris > 0;
    }
    return debris < 0 ? debris : 0;
}

static int replay_segment(struct replay *self, uint64_t number) {
    struct wal_reader *reader = NULL;
    struct logged_memtable *logged = NULL;
    int status = wal_reader_open(self->db->io, number, &reader);
    status = status < 0 ? status : logged_memtable_new(self->db, number, &logged);
    status = status < 0 ? status : apply_batches(self, reader, logged);
    if (status == 0) {
        logged->replayed_bytes = wal_reader_offset(reader);
        status = note_stop(self, reader, logged);
    }
    if (status == 0 && logged->last_seq != 0) {
        status = db_change_view(self->db, &(struct view_change){.started = logged});
    }
    logged_memtable_unref(logged);
    wal_reader_close(reader);
    return status;
}

static int refuse_gap(const struct replay *self) {
    if (self->stop_number == 0) {
        mt_error_set(-EIO, "a WAL segment is missing");
    } else {
        error_damage(file_name_of(FILE_WAL, self->stop_number).text, self->stop_offset,
                     self->stopped_at_debris ? "bad record" : "the log ends early");
    }
    return mt_error_set(-EIO,
                        "%s; changes %" PRIu64 " to %" PRIu64 " were synced but are unreadable",
                        mt_error_message(), mt_last_seq(self->db) + 1, self->durable_seq);
}

static bool is_in_view(const struct view *view, uint64_t number) {
    for (size_t i = 0; i < view->memtable_count; i++) {
        if (view->memtables[i]->number == number) {
            return true;
        }
    }
    return false;
}

/* Left in place, a segment beyond the cut could later pass for the sequel of new batches. */
static int remove_cut_segments(const struct replay *self) {
    bool removed = false;
    int status = 0;
    for (size_t i = 0; status == 0 && i < self->listing->count; i++) {
        const struct listed_file *file = &self->listing->files[i];
        if (is_unflushed_wal(self, file) && !is_in_view(self->db->view, file->number)) {
            status = io_remove(self->db->io, file_name_of(FILE_WAL, file->number).text);
            removed = true;
        }
    }
    return status == 0 && removed ? io_sync_directory(self->db->io) : status;
}

static int sync_segment(struct io *io, const struct segment *segment) {
    const struct segment_info info = segment_info_of(segment);
    struct io_file *file = NULL;
    int status = io_open(io, file_name_of(info.kind, info.number).text, IO_UPDATE, &file);
    status = status < 0 ? status : io_sync(file);
    io_close(file);
    return status;
}

/* After a kill, what replay read may be only in the page cache, the manifest's name included. */
static int make_durable(const struct replay *self) {
    mt_db *db = self->db;
    int status = io_sync_directory(db->io);
    status = status < 0 ? status : remove_cut_segments(self);
    for (size_t i = 0; status == 0 && i < self->unsynced.count; i++) {
        status = sync_segment(db->io, self->unsynced.segments[i]);
    }
    for (size_t i = db->view->memtable_count; status == 0 && i > 0; i--) {
        struct logged_memtable *logged = db->view->memtables[i - 1];
        status = wal_writer_resume(db->io, logged->number, logged->replayed_bytes, &logged->wal);
    }
    if (status == 0 && db->active != NULL && db->last_seq > db->recorded_durable_seq) {
        (void)wal_writer_mark_synced(db->active->wal, db->last_seq); /* as after any sync */
    }
    return status;
}

static int for_each_segment(struct replay *self, int (*action)(struct replay *, uint64_t)) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < self->listing->count; i++) {
        const struct listed_file *file = &self->listing->files[i];
        status = is_unflushed_wal(self, file) ? action(self, file->number) : 0;
    }
    return status;
}

int replay_wal(mt_db *db, const struct listing *listing) {
    struct replay self = {.db = db, .listing = listing, .durable_seq = db->recorded_durable_seq};
    db->last_seq = db->view->flushed_seq;
    int status = for_each_segment(&self, find_durable_seq);
    status = status < 0 ? status : for_each_segment(&self, replay_segment);
    if (status == 0 && db->last_seq < self.durable_seq) {
        status = refuse_gap(&self);
        if (db->options.mode == MT_MODE_SALVAGE) {
            db_report(db, status);
            status = 0;
        }
    }
    if (status == 0 && !db_is_read_only(db)) {
        status = make_durable(&self);
    }
    db->durable_seq = db->last_seq;
    segment_list_free(&self.unsynced);
    return status;
}
