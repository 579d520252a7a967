/* A disk that really fills, as opposed to one call that fails. Whatever filled it, deleting and
 * pruning must work, also after a restart, and writing must work again afterwards. */
#include <errno.h>

#include "base/clock.h"
#include "base/units.h"
#include "fault/store.h"
#include "fault/sweep/recovery.h"
#include "support/random.h"

enum { DELETES_PER_BATCH = 16 };
enum interlude { NOTHING, REOPEN, KILL, POWER_CUT, INTERLUDES };

static const struct sim_fault NO_TABLES = {
    .calls = SIM_CREATE, .name = ".sst", .error = -ENOSPC, .lasting = true};

struct scenario {
    uint64_t capacity_bytes;
    size_t memtable_bytes;
    size_t value_size;
    bool by_another_program; /* it takes all that is left once half is used */
    bool flush_is_behind;    /* at that moment */
    bool with_threads;
    enum interlude interlude;
};

/* Returns the new count. */
static uint64_t fill_flush_queue(struct sim_store *store, uint64_t count, size_t value_size) {
    sim_disk_set_fault(store->disk, NO_TABLES);
    while (put_numbered(store->db, count, value_size) == 0) {
        count++;
    }
    return count;
}

static uint64_t fill(struct sim_store *store, const struct scenario *scenario) {
    bool taken = !scenario->by_another_program;
    for (uint64_t count = 0;; count++) {
        if (!taken && count * scenario->value_size > scenario->capacity_bytes / 2) {
            if (scenario->flush_is_behind) {
                count = fill_flush_queue(store, count, scenario->value_size);
            }
            sim_disk_set_capacity(store->disk, sim_disk_used_bytes(store->disk));
            sim_disk_set_fault(store->disk, (struct sim_fault){0});
            taken = true;
        }
        const int status = put_numbered(store->db, count, scenario->value_size);
        if (status < 0) {
            assert_status(status, -ENOSPC);
            assert_int_equal(mt_last_seq(store->db), count);
            return count;
        }
    }
}

static void restart(struct sim_store *store, enum interlude interlude) {
    assert_ok(mt_sync(store->db));
    if (interlude == REOPEN) {
        assert_ok(sim_store_close(store));
    } else if (interlude != NOTHING) {
        sim_store_crash(store, interlude == KILL ? SIM_KILL : SIM_LOSE_ALL, 0);
    }
    assert_ok(store->db == NULL ? sim_store_open(store) : 0);
}

/* Returns how far it got: a full disk may ask for a prune before all is deleted. */
static uint64_t delete_some(mt_db *db, uint64_t first, uint64_t end) {
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(db, MT_BATCH_USE_RESERVE, &batch));
    for (; first < end; first += DELETES_PER_BATCH) {
        for (uint64_t number = first; number < MIN(first + DELETES_PER_BATCH, end); number++) {
            (void)mt_batch_delete(batch, (mt_slice){&number, sizeof number});
        }
        const int status = mt_batch_commit(batch, NULL);
        if (status < 0) {
            assert_status(status, -ENOSPC);
            break;
        }
    }
    mt_batch_free(batch);
    return first;
}

static void play(struct sim_store *store, const struct scenario *scenario) {
    sim_disk_set_capacity(store->disk, scenario->capacity_bytes);
    store->options.memtable_bytes = scenario->memtable_bytes;
    store->options.single_threaded = !scenario->with_threads;
    assert_ok(sim_store_open(store));

    const uint64_t count = fill(store, scenario);
    assert_true(count * scenario->value_size >= scenario->capacity_bytes / 8);
    restart(store, scenario->interlude);
    assert_numbered(store->db, 0, scenario->value_size);

    /* Pruning has the most to rewrite when much is kept. */
    const uint64_t doomed = count / 2;
    for (uint64_t deleted = 0; deleted < doomed;) {
        const uint64_t before = deleted;
        deleted = delete_some(store->db, deleted, doomed);
        assert_true(deleted > before);
        assert_ok(mt_prune(store->db, mt_last_seq(store->db), NULL));
    }
    assert_ok(put_numbered(store->db, count, scenario->value_size));

    restart(store, POWER_CUT);
    assert_numbered(store->db, count - 1, scenario->value_size);
    assert_numbered(store->db, count, scenario->value_size);
    assert_ok(recovery_check_store(store->db));
}

static void play_with_values_of(size_t value_size) {
    const uint64_t first_seed = test_seed(1);
    for (uint64_t seed = first_seed; seed < first_seed + test_rounds(8); seed++) {
        struct random random = {seed + value_size};
        struct scenario scenario = {.value_size = value_size,
                                    .by_another_program = seed % 2 == 0,
                                    .flush_is_behind = seed / 4 % 2 == 0,
                                    .memtable_bytes = seed / 2 % 2 == 0 ? 64 * KIB : 64 * MIB};
        scenario.capacity_bytes = 4 * MIB + random_below(&random, 4 * MIB);
        scenario.with_threads = random_one_in(&random, 2);
        scenario.interlude = (enum interlude)random_below(&random, INTERLUDES);
        print_message("TEST_SEED=%ju\n", (uintmax_t)seed);
        struct sim_store store = sim_store_new();
        play(&store, &scenario);
        sim_store_free(&store);
    }
}

static void recovers_when_filled_by_values_in_tables(void **state) {
    (void)state;
    play_with_values_of(200);
}

static void recovers_when_filled_by_values_in_packs(void **state) {
    (void)state;
    play_with_values_of(4 * KIB);
}

static void recovers_when_filled_by_large_values(void **state) {
    (void)state;
    play_with_values_of(128 * KIB);
}

static int put_zeros(mt_db *db, uint64_t number) {
    static const uint8_t zeros[4 * KIB];
    return mt_put(db, (mt_slice){&number, sizeof number}, (mt_slice){zeros, sizeof zeros});
}

/* Less comes back than the whole queue could need, but each flush frees more than it takes. */
static void the_flush_resumes_by_itself_once_it_has_room(void **state) {
    struct sim_store *store = *state;
    store->options.single_threaded = false;
    sim_disk_set_capacity(store->disk, 256 * MIB);
    assert_ok(sim_store_open(store));
    sim_disk_set_fault(store->disk, NO_TABLES);
    uint64_t count = 0;
    while (put_zeros(store->db, count) == 0) {
        count++;
    }
    sim_disk_set_capacity(store->disk, sim_disk_used_bytes(store->disk));
    sim_disk_set_fault(store->disk, (struct sim_fault){0});
    assert_status(put_numbered(store->db, count, 12 * MIB), -ENOSPC);

    sim_disk_set_capacity(store->disk, sim_disk_used_bytes(store->disk) + 40 * MIB);
    const uint64_t deadline_ns = clock_monotonic_ns() + 120 * NS_PER_SECOND;
    while (put_zeros(store->db, count) == -ENOSPC && clock_monotonic_ns() < deadline_ns) {
        clock_sleep_ns(10 * NS_PER_MS);
    }
    assert_int_equal(mt_last_seq(store->db), count + 1);
}

static void a_large_delete_gets_through_after_many_failed_prunes(void **state) {
    enum { LARGE_VALUES = 32, SMALL_VALUES = 2000, PRUNES = 70 };
    struct sim_store *store = *state;
    store->options.single_threaded = false;
    sim_disk_set_capacity(store->disk, 512 * MIB);
    assert_ok(sim_store_open(store));
    for (uint64_t number = SMALL_VALUES; number < SMALL_VALUES + LARGE_VALUES; number++) {
        assert_ok(put_numbered(store->db, number, MIB));
    }
    assert_ok(mt_flush(store->db));
    for (uint64_t number = 0; number < SMALL_VALUES; number++) {
        assert_ok(put_numbered(store->db, number, 4 * KIB));
    }
    sim_disk_set_capacity(store->disk, sim_disk_used_bytes(store->disk));
    for (uint64_t number = 0; number < PRUNES; number++) {
        assert_true(delete_some(store->db, number, number + 1) > number);
        assert_status(mt_prune(store->db, MT_NOW, NULL), -ENOSPC);
    }
    const uint64_t end = SMALL_VALUES + LARGE_VALUES;
    assert_int_equal(delete_some(store->db, SMALL_VALUES, end), end);
    assert_ok(mt_prune(store->db, MT_NOW, NULL));
    assert_numbered(store->db, PRUNES, 4 * KIB);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recovers_when_filled_by_values_in_tables),
        cmocka_unit_test(recovers_when_filled_by_values_in_packs),
        cmocka_unit_test(recovers_when_filled_by_large_values),
        sim_store_test(the_flush_resumes_by_itself_once_it_has_room),
        sim_store_test(a_large_delete_gets_through_after_many_failed_prunes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
