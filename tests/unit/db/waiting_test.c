/* A thread that waits for a sync or a flush goes on when that one ends, though the next begins at
 * once. The disk holds the second up until the waiter is through. */
#include <pthread.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "unit/db/rig.h"

#define SETTLE_NS (50 * NS_PER_MS) /* for the waiter to fall asleep */
#define GIVE_UP_NS (30 * NS_PER_SECOND)

struct gate {
    struct rig *rig;
    enum sim_call call; /* with `name`, the call that each piece of work makes once */
    const char *name;
    uint64_t memtables; /* the first goes on when the store has so many */
    atomic_uint arrivals;
    atomic_bool waiter_is_through;
    atomic_bool gave_up;
};

static bool hold_up(void *context, enum sim_call call, const char *name) {
    struct gate *gate = context;
    if (call != gate->call || strstr(name, gate->name) == NULL) {
        return true;
    }
    const uint64_t deadline_ns = clock_monotonic_ns() + GIVE_UP_NS;
    const bool first = gate->arrivals++ == 0;
    while (!gate->gave_up && (first ? rig_stats(gate->rig).wal_segments < gate->memtables
                                    : !gate->waiter_is_through)) {
        clock_sleep_ns(NS_PER_MS);
        gate->gave_up = clock_monotonic_ns() > deadline_ns;
    }
    clock_sleep_ns(first ? SETTLE_NS : 0);
    return true;
}

static void start_threads(struct gate *gate) {
    gate->rig->options.single_threaded = false;
    gate->rig->options.sync_interval_ms = 0;
    rig_reopen(gate->rig);
    sim_disk_set_observer(gate->rig->disk, hold_up, gate);
}

static void wait_for_first_arrival(const struct gate *gate) {
    while (gate->arrivals == 0) {
        clock_sleep_ns(NS_PER_MS);
    }
}

static void finish(struct gate *gate, pthread_t other) {
    gate->waiter_is_through = true;
    void *failed = NULL;
    assert_int_equal(pthread_join(other, &failed), 0);
    rig_close(gate->rig);
    sim_disk_set_observer(gate->rig->disk, NULL, NULL);
    assert_null(failed);
    assert_true(gate->arrivals >= 2);
    assert_false(gate->gave_up);
}

static void *sync_twice(void *db) {
    const bool done =
        mt_sync(db) == 0 && mt_put(db, LITERAL("later"), LITERAL("value")) == 0 && mt_sync(db) == 0;
    return done ? NULL : db;
}

static void a_caller_whose_batch_one_sync_covered_does_not_wait_for_the_next(void **state) {
    struct gate gate = {.rig = *state, .call = SIM_SYNC, .name = ".wal"};
    start_threads(&gate);
    put_text(gate.rig->db, "key", "value");
    pthread_t other;
    assert_int_equal(pthread_create(&other, NULL, sync_twice, gate.rig->db), 0);
    wait_for_first_arrival(&gate);
    assert_ok(mt_sync(gate.rig->db));
    finish(&gate, other);
}

static void *flush_twice(void *db) {
    const int status = mt_flush(db);
    return status == 0 && mt_flush(db) == 0 ? NULL : db;
}

static void a_stalled_writer_waits_for_one_flush_only(void **state) {
    struct gate gate = {.rig = *state, .call = SIM_CREATE, .name = "MANIFEST", .memtables = 3};
    start_threads(&gate);
    put_text(gate.rig->db, "key", "value");
    pthread_t other;
    assert_int_equal(pthread_create(&other, NULL, flush_twice, gate.rig->db), 0);
    wait_for_first_arrival(&gate);
    for (size_t i = 0; rig_stats(gate.rig).live_tables == 0; i++) {
        put_noise(gate.rig->db, numbered("k", i), 4 * KIB, i);
    }
    finish(&gate, other);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        rig_test(a_caller_whose_batch_one_sync_covered_does_not_wait_for_the_next),
        rig_test(a_stalled_writer_waits_for_one_flush_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
