/* Ways in which storage engines have lost data, each written out. */
#include <errno.h>
#include <limits.h>

#include "base/units.h"
#include "fault/store.h"
#include "fault/windows.h"

enum { SMALL = 20, MEDIUM = 1000, LARGE = 12 * 1024, CHANGES = 4, CUTS = 2000 };

static struct file_name only_file(struct sim_disk *disk, const char *part) {
    const struct sim_listing listing = sim_files_list(disk, part);
    assert_int_equal(listing.count, 1);
    const struct file_name name = listing.names[0];
    free(listing.names);
    return name;
}

static bool forbid_removal(void *context, enum sim_call call, const char *name) {
    (void)context;
    (void)name;
    assert_int_equal(call & (SIM_REMOVE | SIM_TRUNCATE | SIM_RENAME), 0);
    return true;
}

/* Where the last value ends. */
static size_t end_of_records(struct sim_store *store, const char *name) {
    struct buffer wal = sim_files_load(store->disk, name);
    struct buffer last = seeded_bytes(CHANGES, SMALL);
    const uint8_t *found = memmem(wal.data, wal.size, last.data, last.size);
    assert_non_null(found);
    const size_t end = (size_t)(found - wal.data) + SMALL;
    buffer_free(&wal);
    buffer_free(&last);
    return end;
}

static void assert_refused_untouched(struct sim_store *store, const char *name, uint64_t bit) {
    sim_files_flip_bit(store->disk, name, bit);
    sim_disk_set_observer(store->disk, forbid_removal, NULL);
    assert_status(sim_store_open(store), -EIO);
    sim_disk_set_observer(store->disk, NULL, NULL);
    assert_message_has(name);
    assert_message_has("offset");
    sim_files_flip_bit(store->disk, name, bit);
}

static void damage_in_a_synced_wal_is_refused_with_file_and_offset(void **state) {
    struct sim_store *store = *state;
    assert_ok(sim_store_open(store));
    for (uint64_t number = 1; number <= CHANGES; number++) {
        assert_ok(put_numbered(store->db, number, SMALL));
    }
    assert_ok(mt_sync(store->db));
    sim_store_crash(store, SIM_KILL, 0);

    const struct file_name wal = only_file(store->disk, ".wal");
    const size_t end = end_of_records(store, wal.text);
    for (size_t offset = 0; offset < end; offset++) {
        assert_refused_untouched(store, wal.text, offset * CHAR_BIT + offset % CHAR_BIT);
    }

    sim_files_flip_bit(store->disk, wal.text, (end - 1) * CHAR_BIT);
    store->options.mode = MT_MODE_SALVAGE;
    assert_ok(sim_store_open(store));
    assert_int_equal(mt_last_seq(store->db), CHANGES - 1);
}

/* Recovery drops a change whose value is torn, but only if the change was never synced. */
static void damage_in_a_synced_value_does_not_roll_the_store_back(void **state) {
    struct sim_store *store = *state;
    assert_ok(sim_store_open(store));
    assert_ok(put_numbered(store->db, 1, LARGE));
    assert_ok(put_numbered(store->db, 2, SMALL));
    assert_ok(mt_sync(store->db));
    sim_store_crash(store, SIM_KILL, 0);
    sim_files_flip_bit(store->disk, only_file(store->disk, ".vlog").text, LARGE);
    assert_ok(sim_store_open(store));
    assert_int_equal(mt_last_seq(store->db), 2);
    assert_numbered(store->db, 2, SMALL);
}

/* A file that is gone, empty or cut short must not pass for a shorter history. */
static void a_missing_or_shortened_file_is_never_silent(void **state) {
    struct sim_store *store = *state;
    static const size_t sizes[] = {SMALL, MEDIUM, LARGE};
    assert_ok(sim_store_open(store));
    for (uint64_t number = 0; number < 2 * ARRAY_LENGTH(sizes); number++) {
        assert_ok(put_numbered(store->db, number, sizes[number % ARRAY_LENGTH(sizes)]));
        assert_ok(number + 1 == ARRAY_LENGTH(sizes) ? mt_flush(store->db) : 0);
    }
    assert_ok(sim_store_close(store));

    const struct sim_listing listing = sim_files_list(store->disk, "");
    for (size_t trial = 0; trial < 3 * listing.count; trial++) {
        const char *name = listing.names[trial / 3].text;
        struct sim_store damaged = {sim_disk_crash(store->disk, SIM_KILL, 0), store->options, NULL};
        struct buffer file = sim_files_load(damaged.disk, name);
        sim_files_store(damaged.disk, name, (mt_slice){file.data, trial % 3 * file.size / 4});
        assert_ok(trial % 3 == 0 ? io_remove(sim_disk_io(damaged.disk), name) : 0);
        buffer_free(&file);
        const int status = sim_store_open(&damaged);
        if (status == 0 ? mt_last_seq(damaged.db) != 2 * ARRAY_LENGTH(sizes) : status != -EIO) {
            fail_msg("%s, trial %zu: status %d, %s", name, trial % 3, status, mt_error_message());
        }
        sim_store_free(&damaged);
    }
    free(listing.names);
}

static void after_one_failed_sync_the_next_fails_too(void **state) {
    struct sim_store *store = *state;
    static const struct sim_fault faults[] = {
        {.calls = SIM_SYNC, .name = ".wal", .error = -EIO},
        {.calls = SIM_SYNC, .name = ".vlog", .error = -EIO},
        {.calls = SIM_SYNC_DIRECTORY, .error = -EIO},
    };
    for (uint64_t round = 0; round < ARRAY_LENGTH(faults); round++) {
        assert_ok(sim_store_open(store));
        assert_ok(put_numbered(store->db, 2 * round, SMALL));
        assert_ok(mt_sync(store->db));
        assert_ok(put_numbered(store->db, 2 * round + 1, LARGE));
        sim_disk_set_fault(store->disk, faults[round]);
        assert_status(mt_sync(store->db), -EIO);

        sim_disk_set_observer(store->disk, forbid_removal, NULL);
        assert_status(mt_sync(store->db), -EIO);
        assert_status(put_numbered(store->db, 0, SMALL), -EROFS);
        assert_numbered(store->db, 2 * round, SMALL);
        assert_true(sim_store_close(store) < 0);
        sim_disk_set_observer(store->disk, NULL, NULL);
    }
    assert_ok(sim_store_open(store));
    assert_numbered(store->db, 0, SMALL);
}

/* The blocks of the failed write have good checksums, and taking them back is not durable. */
static void a_value_whose_write_failed_does_not_pass_for_the_next(void **state) {
    struct sim_store *store = *state;
    assert_ok(sim_store_open(store));
    assert_ok(put_numbered(store->db, 1, LARGE));
    assert_ok(mt_sync(store->db));
    sim_disk_set_fault(
        store->disk,
        (struct sim_fault){.calls = SIM_WRITE, .name = ".vlog", .error = -ENOSPC, .partial = true});
    assert_status(put_numbered(store->db, 0, 4 * LARGE), -ENOSPC);
    assert_ok(put_numbered(store->db, 2, LARGE));
    for (uint64_t seed = 0; seed < CUTS; seed++) {
        struct sim_store after = {sim_disk_crash(store->disk, SIM_LOSE_SOME, seed), store->options,
                                  NULL};
        after.options.mode = MT_MODE_READ_ONLY;
        assert_ok(sim_store_open(&after));
        assert_numbered(after.db, mt_last_seq(after.db), LARGE);
        sim_store_free(&after);
    }
}

static int choose_all(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)context;
    (void)key;
    (void)seq;
    (void)value;
    return 1;
}

static void a_power_cut_does_not_bring_erased_bytes_back(void **state) {
    struct sim_store *store = *state;
    static const size_t sizes[] = {SMALL, MEDIUM, LARGE};
    assert_ok(sim_store_open(store));
    for (size_t round = 0; round < 2 * ARRAY_LENGTH(sizes); round++) {
        assert_ok(put_numbered(store->db, 1, sizes[round / 2]));
        assert_ok(round % 2 == 0 ? mt_sync(store->db) : mt_flush(store->db));
        struct buffer secret = seeded_bytes(1, SMALL);
        assert_true(sim_files_contain(store->disk, buffer_slice(&secret)));
        assert_ok(mt_erase(store->db, choose_all, NULL, NULL));
        sim_store_crash(store, SIM_LOSE_ALL, 0);
        assert_false(sim_files_contain(store->disk, buffer_slice(&secret)));
        buffer_free(&secret);
        assert_ok(sim_store_open(store));
    }
}

static void power_loss_round_a_rotation_leaves_an_unbroken_prefix(void **state) {
    (void)state;
    assert_ok(window_after_rotation());
}

static void a_collection_does_not_cost_a_batch_that_has_returned(void **state) {
    (void)state;
    assert_ok(window_before_collection());
}

int main(void) {
    const struct CMUnitTest tests[] = {
        sim_store_test(damage_in_a_synced_wal_is_refused_with_file_and_offset),
        sim_store_test(damage_in_a_synced_value_does_not_roll_the_store_back),
        sim_store_test(a_missing_or_shortened_file_is_never_silent),
        sim_store_test(after_one_failed_sync_the_next_fails_too),
        sim_store_test(a_value_whose_write_failed_does_not_pass_for_the_next),
        sim_store_test(a_power_cut_does_not_bring_erased_bytes_back),
        cmocka_unit_test(power_loss_round_a_rotation_leaves_an_unbroken_prefix),
        cmocka_unit_test(a_collection_does_not_cost_a_batch_that_has_returned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
