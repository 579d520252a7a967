/* When background work happens. Each kind has a thread of its own, so that a long merge never holds
 * up a flush, nor a flush a sync. An idle store wakes none of them. */
#ifndef DB_BACKGROUND_H
#define DB_BACKGROUND_H

#include <stdatomic.h>

#include "base/buffer.h"
#include "db/worker.h"

/* So many tombstones in a reader's way, or in an idle memtable, are worth clearing early. */
enum { CLUTTER_TOMBSTONES = 1024 };

enum job { JOB_FLUSH, JOB_COMPACT_LIVE, JOB_MERGE_HISTORY, JOB_COUNT };

struct background {
    struct {
        struct worker worker;
        uint64_t pause_ns; /* after failures, growing; these two are its thread's own */
        uint64_t paused_until_ns;
    } jobs[JOB_COUNT];
    atomic_bool stopping;
    atomic_bool compacting;    /* so delaying writers will help */
    atomic_uint upkeep_wanted; /* by so many callers, whom compactions must let in */

    struct worker timer; /* writes back, syncs, and freezes a memtable full of tombstones */
    atomic_bool timer_armed;
    uint64_t sync_due_ns; /* these three are the timer thread's own */
    uint64_t look_due_ns;
    uint64_t seq_at_last_look;

    /* Under the store's `mutex`. */
    struct buffer cluttered_key;
    bool tables_cluttered;
    bool memtable_cluttered;
};

void background_init(mt_db *db);
int background_start(mt_db *db);
/* Abandons any compaction in progress. */
void background_stop(mt_db *db);

/* Called with no lock held. In a single-threaded store it does all the work that is due. */
void background_note_commit(mt_db *db);
void background_note_value(mt_db *db);
void background_note_frozen(mt_db *db);
void background_note_tables(mt_db *db);
/* A reader passed many tombstones, and `key` is one of them. */
void background_note_clutter(mt_db *db, mt_slice key);

/* Keeps compactions out, so that only flushes change the layout, and they only add to it. */
void background_begin_upkeep(mt_db *db);
void background_end_upkeep(mt_db *db);

#endif
