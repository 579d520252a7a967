#include "fault/windows.h"

#include "base/units.h"
#include "fault/store.h"
#include "fault/sweep/survey.h"

enum { CUTS = 300, THIRD_OF_A_SEGMENT = 1200, LARGE = 9000 };

/* Keeps the disk as it is when the first flush begins. */
struct rotation {
    struct sim_disk *disk, *copy;
};

static bool copy_before_flush(void *context, enum sim_call call, const char *name) {
    struct rotation *rotation = context;
    if (rotation->copy == NULL && call == SIM_CREATE &&
        sim_files_count(rotation->disk, ".wal") == 2) {
        rotation->copy = sim_disk_crash(rotation->disk, SIM_KILL, 0);
    }
    (void)name;
    return true;
}

static int reopen_at(struct sim_store *store, enum sim_crash kind, uint64_t seq) {
    sim_store_crash(store, kind, 0);
    const int status = sim_store_open(store);
    if (status == 0 && mt_last_seq(store->db) != seq) {
        return mt_error_set(BROKEN, "the last number is %ju, not %ju",
                            (uintmax_t)mt_last_seq(store->db), (uintmax_t)seq);
    }
    return status;
}

static int fill_gap_and_cut(struct sim_store *store, uint64_t last_old_seq) {
    int status = sim_store_open(store);
    if (status < 0 || mt_last_seq(store->db) >= last_old_seq) {
        return status;
    }
    while (status == 0 && mt_last_seq(store->db) < last_old_seq) {
        status = put_numbered(store->db, 0, 1);
    }
    status = status < 0 ? status : mt_sync(store->db);
    return status < 0 ? status : reopen_at(store, SIM_LOSE_ALL, last_old_seq);
}

int window_after_rotation(void) {
    struct sim_store store = sim_store_new();
    struct rotation rotation = {store.disk, NULL};
    store.options.memtable_bytes = 4 * KIB;
    assert_ok(sim_store_open(&store));
    assert_ok(put_numbered(store.db, 0, 1));
    assert_ok(mt_sync(store.db));
    sim_disk_set_observer(store.disk, copy_before_flush, &rotation);
    while (rotation.copy == NULL) {
        assert_ok(put_numbered(store.db, 0, THIRD_OF_A_SEGMENT));
    }
    const uint64_t last_old_seq = mt_last_seq(store.db) - 1;
    sim_store_free(&store);

    int status = 0;
    for (uint64_t seed = 0; status == 0 && seed < CUTS; seed++) {
        store.disk = sim_disk_crash(rotation.copy, SIM_LOSE_SOME, seed);
        status = fill_gap_and_cut(&store, last_old_seq);
        sim_store_free(&store);
    }
    sim_disk_free(rotation.copy);
    return status;
}

static int choose_none(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)context;
    (void)key;
    (void)seq;
    (void)value;
    return 0;
}

/* An erase first reports progress after its flush and before its collection, so this does what a
 * writer on another thread might. After its first commit the batch is empty. */
static int commit_batch(void *batch, uint64_t done, uint64_t total) {
    (void)done;
    (void)total;
    return mt_batch_commit(batch, NULL);
}

int window_before_collection(void) {
    static const uint8_t large[LARGE];
    struct sim_store store = sim_store_new();
    store.options.single_threaded = false;
    store.options.sync_interval_ms = 0;
    mt_batch *batch = NULL;
    assert_ok(sim_store_open(&store));
    assert_ok(put_numbered(store.db, 0, 1));
    assert_ok(mt_batch_new(store.db, 0, &batch));
    assert_ok(mt_batch_put(batch, LITERAL("key"), (mt_slice){large, sizeof large}));
    assert_ok(mt_batch_put(batch, LITERAL("key"), LITERAL("small")));
    assert_ok(mt_erase(store.db, choose_none, NULL, &(mt_progress){commit_batch, batch}));
    mt_batch_free(batch);
    assert_int_equal(sim_files_count(store.disk, ".vlog"), 0);
    const int status = reopen_at(&store, SIM_KILL, 2);
    sim_store_free(&store);
    return status;
}
