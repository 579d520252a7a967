/*
 * Crashes while several threads write and sync, and another flushes, compacts and prunes.
 *
 * Each batch raises one writer's counter and stores bytes that follow from it. So at every number
 * the counters add up to that number: a gap, a half batch or a stale value would show.
 */
#include <pthread.h>

#include "base/error.h"
#include "base/units.h"
#include "fault/store.h"
#include "fault/sweep/recovery.h"
#include "support/random.h"

enum { WRITERS = 3, BATCHES = 60, CRASHES_MAX = 100, CRASH_ODDS = 12, UPKEEP_ROUNDS = 6 };

struct taken_crash {
    struct sim_disk *disk;
    uint64_t seq_min;
};

struct race {
    struct sim_store *store;
    pthread_mutex_t mutex; /* guards the rest */
    struct random random;
    uint64_t returned_seq, durable_seq;
    struct taken_crash crashes[CRASHES_MAX];
    size_t crash_count;
};

struct worker {
    struct race *race;
    pthread_t thread;
    uint8_t index;
    struct random random;
    struct saved_error error;
};

static bool maybe_crash(void *context, enum sim_call call, const char *name) {
    (void)name;
    struct race *race = context;
    pthread_mutex_lock(&race->mutex);
    if ((call & SIM_ANY_CHANGE) != 0 && race->crash_count < CRASHES_MAX &&
        random_one_in(&race->random, CRASH_ODDS)) {
        const enum sim_crash kind = (enum sim_crash)random_below(&race->random, SIM_CRASH_KINDS);
        race->crashes[race->crash_count++] = (struct taken_crash){
            sim_disk_crash(race->store->disk, kind, random_next(&race->random)),
            kind == SIM_KILL ? race->returned_seq : race->durable_seq};
    }
    pthread_mutex_unlock(&race->mutex);
    return true;
}

static struct buffer payload_of(uint8_t writer, uint64_t counter) {
    static const size_t sizes[] = {30, 600, 30, 9000, 3000};
    return seeded_bytes(counter * WRITERS + writer, sizes[counter % ARRAY_LENGTH(sizes)]);
}

static int write_batch(struct worker *worker, uint64_t counter) {
    struct race *race = worker->race;
    const bool with_flag = random_one_in(&worker->random, 6);
    const bool with_call = random_one_in(&worker->random, 6);
    const uint8_t key[] = {worker->index, 'p'};
    struct buffer payload = payload_of(worker->index, counter);
    mt_batch *batch = NULL;
    uint64_t seq = 0;
    int status = mt_batch_new(race->store->db, with_flag ? MT_BATCH_SYNC : 0, &batch);
    if (status == 0) {
        (void)mt_batch_put(batch, (mt_slice){key, 1}, (mt_slice){&counter, sizeof counter});
        (void)mt_batch_put(batch, (mt_slice){key, 2}, buffer_slice(&payload));
        status = mt_batch_commit(batch, &seq);
    }
    status = status == 0 && with_call ? mt_sync(race->store->db) : status;
    mt_batch_free(batch);
    buffer_free(&payload);

    pthread_mutex_lock(&race->mutex);
    race->returned_seq = MAX(race->returned_seq, seq);
    race->durable_seq = MAX(race->durable_seq, with_flag || with_call ? seq : 0);
    pthread_mutex_unlock(&race->mutex);
    return status;
}

static int keep_up(mt_db *db, uint64_t round) {
    if (round % 3 == 0) {
        return mt_flush(db);
    }
    return round % 3 == 1 ? mt_compact(db, NULL) : mt_prune(db, mt_last_seq(db), NULL);
}

static void *work(void *context) {
    struct worker *worker = context;
    const bool writes = worker->index < WRITERS;
    int status = 0;
    for (uint64_t round = 1; status == 0 && round <= (writes ? BATCHES : UPKEEP_ROUNDS); round++) {
        status = writes ? write_batch(worker, round) : keep_up(worker->race->store->db, round);
    }
    if (status < 0) {
        (void)error_save(&worker->error, status);
    }
    return NULL;
}

static uint64_t read_counter(mt_db *db, uint64_t seq, uint8_t writer) {
    const uint8_t key[] = {writer, 'p'};
    uint64_t counter = 0;
    mt_value *value = NULL;
    const int outcome = mt_get(db, seq, (mt_slice){key, 1}, &value);
    assert_ok(outcome == MT_FOUND ? mt_value_read(value, 0, &counter, sizeof counter) : outcome);
    mt_value_free(value);
    assert_status(mt_get(db, seq, (mt_slice){key, 2}, &value), outcome);
    if (outcome == MT_FOUND) {
        mt_slice bytes;
        struct buffer payload = payload_of(writer, counter);
        assert_ok(mt_value_bytes(value, &bytes));
        assert_true(slice_equal(bytes, buffer_slice(&payload)));
        buffer_free(&payload);
    }
    mt_value_free(value);
    return counter;
}

static void verify(const struct race *race, struct taken_crash crash) {
    struct sim_store store = {crash.disk, race->store->options, NULL};
    store.options.single_threaded = true;
    assert_ok(sim_store_open(&store));
    const uint64_t last_seq = mt_last_seq(store.db);
    assert_in_range(last_seq, crash.seq_min, WRITERS * BATCHES);
    /* The newest numbers are the ones at risk, so the steps back grow. */
    for (uint64_t back = 0; back <= last_seq - mt_oldest_seq(store.db); back += back / 2 + 1) {
        uint64_t sum = 0;
        for (unsigned writer = 0; writer < WRITERS; writer++) {
            sum += read_counter(store.db, last_seq - back, writer);
        }
        assert_int_equal(sum, last_seq - back);
    }
    assert_ok(recovery_check_store(store.db));
    assert_ok(sim_store_close(&store));
    sim_disk_free(store.disk);
}

static void race_once(uint64_t seed) {
    struct sim_store store = sim_store_new();
    struct race race = {.store = &store, .mutex = PTHREAD_MUTEX_INITIALIZER, .random = {seed}};
    race.store->options.single_threaded = false;
    race.store->options.memtable_bytes = 16 * KIB;
    race.store->options.sync_interval_ms = 1;
    assert_ok(sim_store_open(race.store));
    struct worker workers[WRITERS + 1];
    for (unsigned index = 0; index <= WRITERS; index++) {
        workers[index] =
            (struct worker){&race, .index = index, .random = {random_next(&race.random)}};
    }
    sim_disk_set_observer(race.store->disk, maybe_crash, &race);
    for (size_t index = 0; index <= WRITERS; index++) {
        assert_int_equal(pthread_create(&workers[index].thread, NULL, work, &workers[index]), 0);
    }
    for (size_t index = 0; index <= WRITERS; index++) {
        assert_int_equal(pthread_join(workers[index].thread, NULL), 0);
    }
    assert_ok(sim_store_close(race.store));
    for (size_t index = 0; index <= WRITERS; index++) {
        assert_ok(workers[index].error.code < 0 ? error_restore(&workers[index].error) : 0);
    }
    assert_true(race.crash_count > 0);
    for (size_t index = 0; index < race.crash_count; index++) {
        verify(&race, race.crashes[index]);
    }
    sim_store_free(&store);
}

static void concurrent_writers_lose_nothing_that_was_promised(void **state) {
    (void)state;
    const uint64_t first_seed = test_seed(1);
    for (uint64_t seed = first_seed; seed < first_seed + test_rounds(3); seed++) {
        race_once(seed);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(concurrent_writers_lose_nothing_that_was_promised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
