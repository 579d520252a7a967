#include "fault/store.h"

#include "fault/sim/memory.h"
#include "support/random.h"

struct sim_store sim_store_new(void) {
    struct sim_store store = {.disk = sim_disk_new(), .options = options_default()};
    store.options.single_threaded = true;
    return store;
}

void sim_store_free(struct sim_store *store) {
    (void)sim_store_close(store);
    sim_disk_free(store->disk);
}

int sim_store_setup(void **state) {
    const struct sim_store store = sim_store_new();
    *state = sim_duplicate(&store, sizeof store);
    return 0;
}

int sim_store_teardown(void **state) {
    sim_store_free(*state);
    free(*state);
    return 0;
}

int sim_store_open(struct sim_store *store) {
    store->options.io = sim_disk_io(store->disk);
    return mt_open("simulated", &store->options, &store->db);
}

int sim_store_close(struct sim_store *store) {
    mt_db *db = store->db;
    store->db = NULL;
    return mt_close(db);
}

void sim_store_crash(struct sim_store *store, enum sim_crash kind, uint64_t seed) {
    struct sim_disk *after = sim_disk_crash(store->disk, kind, seed);
    sim_store_free(store);
    store->disk = after;
}

struct buffer seeded_bytes(uint64_t seed, size_t size) {
    const struct buffer bytes = {sim_resize(NULL, size, 1), size, size};
    struct random random = {seed};
    random.state = random_next(&random);
    random_fill(&random, bytes.data, size);
    return bytes;
}

int put_numbered(mt_db *db, uint64_t number, size_t size) {
    struct buffer bytes = seeded_bytes(number, size);
    const int status = mt_put(db, (mt_slice){&number, sizeof number}, buffer_slice(&bytes));
    buffer_free(&bytes);
    return status;
}

void assert_numbered(mt_db *db, uint64_t number, size_t size) {
    mt_value *value = NULL;
    mt_slice found;
    struct buffer bytes = seeded_bytes(number, size);
    assert_status(mt_get(db, MT_NOW, (mt_slice){&number, sizeof number}, &value), MT_FOUND);
    assert_ok(mt_value_bytes(value, &found));
    assert_true(slice_equal(found, buffer_slice(&bytes)));
    mt_value_free(value);
    buffer_free(&bytes);
}
