/*
 * An open store, as the files of this folder share it.
 *
 * Lock order. Any may be skipped; none is taken while a later one is held:
 *   live_mutex      one compaction of the live tree     } prune, erase and a full compaction
 *   history_mutex   one merge of history                } take both
 *   write_mutex     one commit
 *   flushing        one flush   } flags and not mutexes: a thread that works without a pause
 *   syncing         one sync    } would keep a mutex from those who only wait for its result
 *   manifest_mutex  one manifest write
 *   the locks of the value log and of `space`
 *   mutex           the current view and other small state; never held across I/O
 * Readers take only `mutex`, to pin a view.
 *
 * Background work has no queue of its own. Whoever needs a flush or a compaction done takes its
 * lock and does it, and the background threads are just the usual takers.
 *
 * Failure. An error that leaves the files as they were is returned, and the work may be tried
 * again. One after which the disk's state is unknown, such as a failed sync, goes to db_fail(): the
 * store turns read-only and removes no more files.
 */
#ifndef DB_DB_H
#define DB_DB_H

#include "base/error.h"
#include "db/background.h"
#include "db/manifest.h"
#include "db/options.h"
#include "db/sizes.h"
#include "db/space.h"
#include "db/view.h"
#include "log/value_log.h"

struct mt_snapshot {
    mt_db *db;
    uint64_t seq;
    LIST_ENTRY(mt_snapshot) link;
};

struct counters {
    _Atomic uint64_t flushes, compactions, syncs, stalls, stall_ns, errors;
};

struct mt_db {
    /* Fixed once the store is open. */
    struct mt_options options;
    struct sizes sizes;
    struct store_identity identity;
    struct io *io;
    struct table_context tables;
    struct value_log *values;
    bool lacks_manifest; /* salvaged: every table counts as history, whatever it holds */

    _Atomic uint64_t next_file_number;
    _Atomic uint64_t last_seq;    /* stored once the batch is in the current view */
    _Atomic uint64_t durable_seq; /* raised under `mutex` */
    atomic_bool failed;
    struct counters counters;
    struct holds holds;
    struct space space;
    struct background background;

    pthread_mutex_t live_mutex;
    pthread_mutex_t history_mutex;

    pthread_mutex_t write_mutex;
    uint64_t delay_owed_ns;

    pthread_mutex_t manifest_mutex;
    uint64_t log_number;
    uint64_t recorded_durable_seq;

    pthread_mutex_t mutex;
    struct view *view;
    atomic_size_t memtable_count; /* these two mirror the view, for writers to read unlocked */
    atomic_size_t fresh_run_count;
    /* The view's newest memtable while it takes writes, else NULL. Set with write_mutex held too.
     */
    struct logged_memtable *active;
    uint64_t floor; /* these two are set with manifest_mutex held too */
    struct pin_set *pins;
    LIST_HEAD(, mt_snapshot) snapshots;
    uint64_t flushing; /* the number of the memtable that is being flushed, or 0 */
    bool syncing;
    pthread_cond_t flush_ended;
    pthread_cond_t sync_ended;
    struct saved_error failure;
    struct saved_error last_error;
};

/* The caller unrefs these. */
struct view *db_pin_view(mt_db *db);
struct layout *db_pin_layout(mt_db *db);
/* Replaces the current view, and returns the old one for the caller to unref once it has unlocked.
 */
int db_change_view_locked(mt_db *db, const struct view_change *change, struct view **old);
int db_change_view(mt_db *db, const struct view_change *change);
void db_raise_durable_seq_locked(mt_db *db, uint64_t seq);
uint64_t db_take_file_number(mt_db *db);

bool db_is_read_only(const mt_db *db);
/* 0, or -EROFS with the reason. */
int db_check_writable(mt_db *db);

void db_log(const mt_db *db, enum mt_log_level level, const char *format, ...) MT_PRINTF(3);
/* These act on the thread's last error, and return `status`. */
int db_report(mt_db *db, int status);
int db_report_if_damage(mt_db *db, int status);
int db_fail(mt_db *db, int status);
/* For writing a file that nothing refers to yet: a lack of space, memory or descriptors can pass.
 */
int db_fail_if_lasting(mt_db *db, int status);

/* Never positive, which would end the caller's loop and yet pass for success. */
static inline int report_progress(const mt_progress *progress, uint64_t done, uint64_t total) {
    const int status = progress == NULL ? 0 : progress->report(progress->context, done, total);
    return status < 0 ? status : 0;
}

#endif
