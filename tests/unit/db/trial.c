#include "unit/db/trial.h"

#include <stdio.h>

#include "base/units.h"
#include "support/test.h"

/* On any thread, so it cannot go through cmocka. */
static void abort_on_error(void *context, enum mt_log_level level, const char *message) {
    (void)context;
    if (level == MT_LOG_ERROR) {
        (void)fprintf(stderr, "the store logged an error: %s\n", message);
        abort();
    }
}

struct mt_options trial_options(struct sim_disk *disk, size_t memtable_bytes, enum mt_index index) {
    struct mt_options options = options_default();
    options.io = disk == NULL ? NULL : sim_disk_io(disk);
    options.memtable_bytes = memtable_bytes;
    options.index = index;
    options.batch_memory_bytes = 48 * KIB;
    options.log = abort_on_error;
    return options;
}

static void print_damage(void *context, const char *message, const mt_slice *key, uint64_t seq) {
    (void)context, (void)key, (void)seq;
    print_error("%s\n", message);
}

void trial_assert_sound(mt_db *db) {
    assert_ok(mt_check(db, print_damage, NULL, NULL));
}

void trial_assert_space_returns(mt_db *db) {
    mt_iter *iter = NULL;
    assert_ok(mt_iter_open(db, MT_NOW, 0, NULL, NULL, &iter));
    int moved = mt_iter_first(iter);
    for (; moved == 1; moved = mt_iter_next(iter)) {
        assert_ok(mt_delete(db, mt_iter_key(iter)));
    }
    assert_ok(moved);
    mt_iter_close(iter);

    assert_ok(mt_prune(db, mt_last_seq(db), NULL));
    mt_stats stats;
    mt_get_stats(db, &stats, sizeof stats);
    assert_int_equal(stats.live_table_bytes, 0);
    assert_int_equal(stats.history_table_bytes, 0);
    assert_in_range(stats.value_bytes, 0, 4 * KIB);
    assert_int_equal(stats.errors, 0);
}
