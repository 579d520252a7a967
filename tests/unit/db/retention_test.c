/* Pins, pruning, garbage collection and erasing. */
#include <errno.h>

#include "db/value.h"
#include "unit/db/rig.h"

static void pins_and_open_snapshots_survive_a_prune(void **state) {
    struct rig *rig = *state;
    for (size_t seq = 1; seq <= 5; seq++) {
        put_noise(rig->db, "key", 10 * KIB, seq);
    }
    mt_snapshot *snapshot = NULL;
    assert_ok(mt_pin(rig->db, "pin", 1));
    assert_ok(mt_snapshot_open(rig->db, 3, &snapshot));
    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
    assert_value(rig->db, 3, "key", noise(10 * KIB, 3));
    assert_status(mt_check_seq(rig->db, 3), -ESTALE);
    mt_snapshot_close(snapshot);

    rig_reopen(rig);
    assert_int_equal(mt_oldest_seq(rig->db), 5);
    assert_value(rig->db, 1, "key", noise(10 * KIB, 1));
    assert_outcome(rig->db, 2, "key", -ESTALE);
    assert_outcome(rig->db, 3, "key", -ESTALE);
    assert_status(mt_pin(rig->db, "late", 4), -ESTALE);
    assert_true(rig_stats(rig).value_bytes < 31 * KIB);
    assert_ok(mt_unpin(rig->db, "pin"));
    assert_ok(mt_prune(rig->db, 0, NULL));
    assert_int_equal(mt_oldest_seq(rig->db), 5);
    assert_true(rig_stats(rig).value_bytes < 11 * KIB);
}

static int collect_name(void *context, const char *name, uint64_t seq) {
    (void)seq;
    return buffer_append(context, text_slice(name));
}

static void pins_are_durable_and_listed_by_name(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    assert_ok(mt_pin(rig->db, "b", MT_NOW));
    assert_ok(mt_pin(rig->db, "c", 0));
    assert_ok(mt_pin(rig->db, "a", 0));
    assert_status(mt_pin(rig->db, "b", 0), -EEXIST);
    assert_status(mt_pin(rig->db, "", 0), -EINVAL);
    assert_status(mt_pin(rig->db, "d", 2), -ERANGE);
    assert_status(mt_unpin(rig->db, "d"), -ENOENT);
    rig_crash(rig, SIM_LOSE_ALL);
    assert_ok(rig_open(rig));

    uint64_t seq = 0;
    struct buffer names = {0};
    assert_ok(mt_pin_find(rig->db, "b", &seq));
    assert_value(rig->db, seq, "key", LITERAL("value"));
    assert_ok(mt_pin_walk(rig->db, collect_name, &names));
    assert_slice_equal(buffer_slice(&names), LITERAL("abc"));
    buffer_free(&names);
}

static void one_prune_empties_a_store_whose_keys_were_all_deleted(void **state) {
    struct rig *rig = *state;
    for (size_t i = 0; i < 1200; i++) {
        put_noise(rig->db, numbered("k", i * 7 % 1000), i % 50 == 0 ? 30 * KIB : i % 400, i);
    }
    for (size_t i = 0; i < 1000; i++) {
        put_text(rig->db, numbered("k", i), NULL);
    }
    uint64_t live_bytes = 0;
    uint64_t history_bytes = 0;
    uint64_t freed_bytes = 0;
    assert_ok(mt_measure(rig->db, &live_bytes, &history_bytes));
    assert_ok(mt_prune_estimate(rig->db, MT_NOW, &freed_bytes));
    assert_int_equal(live_bytes, 0);
    assert_true(history_bytes > 24 * 30 * KIB);
    assert_true(freed_bytes > history_bytes * 9 / 10);

    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
    assert_int_equal(rig_file_count(rig, "0"), 0);
    rig_reopen(rig);
    assert_int_equal(mt_last_seq(rig->db), 2200);
}

static void shared_parts_outlive_the_collection_of_their_value(void **state) {
    struct rig *rig = *state;
    enum { PARTS = 300 }; /* more than one block of the map holds */
    put_noise(rig->db, "whole", 600 * KIB, 1);
    for (size_t i = 0; i < PARTS; i++) {
        put_shared(rig->db, numbered("part", i), "whole", i * 2000, 700);
    }
    put_text(rig->db, "whole", NULL);
    for (size_t step = 1; step <= 2; step++) {
        assert_ok(mt_prune(rig->db, MT_NOW, NULL));
        rig_reopen(rig);
        assert_true(rig_stats(rig).value_bytes < PARTS / step * 750);
        for (size_t i = 0; i < PARTS; i += step) {
            const mt_slice expected = slice_part(noise(600 * KIB, 1), i * 2000, 700);
            assert_value(rig->db, MT_NOW, numbered("part", i), expected);
        }
        for (size_t i = 1; i < PARTS; i += 2) { /* the second round rewrites the rewritten file */
            put_text(rig->db, numbered("part", i), NULL);
        }
    }
}

static void a_few_dead_bytes_are_counted_and_left(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "kept", 200 * KIB, 1);
    put_noise(rig->db, "gone", 10 * KIB, 2);
    put_text(rig->db, "gone", NULL);
    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
    rig_reopen(rig);
    assert_in_range(rig_stats(rig).value_dead_bytes, 10 * KIB, 11 * KIB);
    assert_int_equal(rig_file_count(rig, ".vpack"), 0);
}

static void a_value_read_before_a_prune_can_be_read_and_put_after_it(void **state) {
    struct rig *rig = *state;
    mt_value *value = NULL;
    mt_batch *batch = NULL;
    put_noise(rig->db, "key", 20 * KIB, 1);
    assert_status(mt_get(rig->db, MT_NOW, LITERAL("key"), &value), MT_FOUND);
    put_text(rig->db, "key", NULL);
    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
    assert_ok(mt_batch_new(rig->db, 0, &batch));
    assert_ok(mt_batch_put_part(batch, LITERAL("copy"), value, 0, 20 * KIB));
    mt_value_free(value);
    assert_ok(mt_prune(rig->db, MT_NOW, NULL)); /* while only the batch has the copy */
    assert_ok(mt_batch_commit(batch, NULL));
    mt_batch_free(batch);
    rig_reopen(rig);
    assert_value(rig->db, MT_NOW, "copy", noise(20 * KIB, 1));
}

static int is_secret(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)context;
    (void)seq;
    (void)value;
    return slice_equal(key, LITERAL("secret"));
}

static void erased_versions_are_in_no_file(void **state) {
    struct rig *rig = *state;
    const size_t sizes[] = {40, 1000, 30 * KIB};
    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        put_noise(rig->db, numbered("before", i), 10 * sizes[i], 10 + i);
        put_noise(rig->db, "secret", sizes[i], i);
        put_noise(rig->db, numbered("after", i), sizes[i], 20 + i);
    }
    assert_ok(mt_pin(rig->db, "pin", 2));
    assert_true(sim_files_contain(rig->disk, noise(32, 0)));
    assert_ok(mt_erase(rig->db, is_secret, NULL, NULL));
    rig_crash(rig, SIM_LOSE_ALL);
    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        assert_false(sim_files_contain(rig->disk, noise(32, i)));
    }
    assert_ok(rig_open(rig));
    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        assert_outcome(rig->db, 2 + 3 * i, "secret", MT_DELETED);
        assert_value(rig->db, MT_NOW, numbered("after", i), noise(sizes[i], 20 + i));
    }
}

static void erasing_says_when_a_reader_keeps_the_bytes(void **state) {
    struct rig *rig = *state;
    mt_value *value = NULL;
    put_noise(rig->db, "secret", 20 * KIB, 1);
    assert_status(mt_get(rig->db, MT_NOW, LITERAL("secret"), &value), MT_FOUND);
    assert_status(mt_erase(rig->db, is_secret, NULL, NULL), -EBUSY);
    mt_value_free(value);
    assert_ok(mt_erase(rig->db, is_secret, NULL, NULL));
    assert_false(sim_files_contain(rig->disk, noise(32, 1)));
}

static void all_upkeep_logs_the_damage_that_it_meets(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "secret", "value");
    assert_ok(mt_flush(rig->db));
    rig_close(rig);
    const struct file_name table = rig_only_file(rig, ".sst");
    sim_files_store(rig->disk, table.text, LITERAL("not a table"));
    assert_ok(rig_open(rig));

    assert_status(mt_prune(rig->db, MT_NOW, NULL), -EIO);
    assert_status(mt_compact(rig->db, NULL), -EIO);
    assert_status(mt_erase(rig->db, is_secret, NULL, NULL), -EIO);
    assert_int_equal(rig->log_lines, 3);
    assert_non_null(strstr(rig->last_log_line, table.text));
}

static size_t fill(struct rig *rig, size_t value_size) {
    size_t count = 0;
    int status = 0;
    for (; status == 0; count++) {
        status = try_noise(rig->db, numbered("k", count), value_size, count);
    }
    assert_status(status, -ENOSPC);
    return count - 1;
}

static void empty(struct rig *rig, size_t count) {
    for (size_t i = 0; i < count; i++) {
        put_text(rig->db, numbered("k", i), NULL);
    }
    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
}

static void a_disk_that_the_store_filled_can_be_emptied(void **state) {
    struct rig *rig = *state;
    const size_t sizes[] = {250, 2 * KIB, 50 * KIB};
    sim_disk_set_capacity(rig->disk, 2 * MIB);
    rig_close(rig);
    assert_ok(io_remove(sim_disk_io(rig->disk), "RESERVE")); /* it was sized for a larger disk */
    assert_ok(rig_open(rig));
    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        const size_t count = fill(rig, sizes[i]);
        assert_true(count * sizes[i] > MIB);
        assert_value(rig->db, MT_NOW, numbered("k", 0), noise(sizes[i], 0));
        rig_reopen(rig);
        empty(rig, count);
    }
    assert_int_equal(rig->log_lines, 0);
}

static void the_ballast_serves_when_another_program_fills_the_disk(void **state) {
    struct rig *rig = *state;
    for (size_t i = 0; i < 100; i++) {
        put_noise(rig->db, numbered("k", i), 50 * KIB, i);
    }
    sim_disk_set_capacity(rig->disk, sim_disk_used_bytes(rig->disk));
    assert_status(try_noise(rig->db, "more", 50 * KIB, 1), -ENOSPC);
    empty(rig, 100);
    assert_int_equal(rig_file_count(rig, "0"), 0);
    sim_disk_set_capacity(rig->disk, GIB);
    put_noise(rig->db, "more", 50 * KIB, 1);
    assert_int_equal(rig_file_count(rig, "RESERVE"), 1);
}

static int report_one(void *context, uint64_t done, uint64_t total) {
    (void)context;
    (void)done;
    (void)total;
    return 1;
}

static void a_positive_result_from_progress_cuts_no_work_short(void **state) {
    struct rig *rig = *state;
    enum { KEYS = 17000 }; /* more than any pass takes between two reports */
    const mt_progress progress = {report_one, NULL};
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(rig->db, 0, &batch));
    for (size_t i = 0; i < KEYS; i++) {
        assert_ok(mt_batch_put(batch, text_slice(numbered("k", i)), LITERAL("value")));
    }
    assert_ok(mt_batch_commit(batch, NULL));
    mt_batch_free(batch);
    put_noise(rig->db, "last", 20 * KIB, 1);

    assert_status(mt_prune(rig->db, MT_NOW, &progress), 0);
    assert_value(rig->db, MT_NOW, "last", noise(20 * KIB, 1));
    assert_status(mt_compact(rig->db, &progress), 0);
    assert_value(rig->db, MT_NOW, numbered("k", KEYS - 1), LITERAL("value"));
}

static void erasing_is_not_misled_by_a_part_as_long_as_its_compressed_value(void **state) {
    struct rig *rig = *state;
    uint8_t secret[1000] = {0};
    memcpy(secret + sizeof secret - 32, noise(32, 1).data, 32);
    assert_ok(mt_put(rig->db, LITERAL("secret"), (mt_slice){secret, sizeof secret}));
    put_noise(rig->db, "other", 2 * KIB, 2);
    assert_ok(mt_flush(rig->db));
    put_text(rig->db, "other", NULL);
    assert_ok(mt_prune(rig->db, MT_NOW, NULL)); /* so that the pack has a map */

    mt_value *value = NULL;
    assert_status(mt_get(rig->db, MT_NOW, LITERAL("secret"), &value), MT_FOUND);
    const size_t size = value->pointer.compressed_size;
    mt_value_free(value);
    assert_in_range(size, 32, 100);
    put_shared(rig->db, "part", "secret", 0, size);
    assert_true(sim_files_contain(rig->disk, noise(32, 1)));
    assert_ok(mt_erase(rig->db, is_secret, NULL, NULL));
    assert_false(sim_files_contain(rig->disk, noise(32, 1)));
    assert_value(rig->db, MT_NOW, "part", (mt_slice){secret, size});
}

static void leave_free(struct rig *rig, uint64_t free_bytes) {
    sim_disk_set_capacity(rig->disk, sim_disk_used_bytes(rig->disk) + free_bytes);
}

static void deletes_resume_after_a_prune_however_far_the_disk_has_filled(void **state) {
    struct rig *rig = *state;
    for (size_t i = 0; i < 3; i++) {
        put_text(rig->db, numbered("k", i), "value");
    }
    leave_free(rig, 0);
    assert_status(try_noise(rig->db, "more", 9 * MIB, 1), -ENOSPC);
    put_text(rig->db, numbered("k", 0), NULL); /* which gives up the ballast */
    leave_free(rig, MIB);                      /* and the other program takes most of that */
    assert_ok(mt_prune(rig->db, MT_NOW, NULL));
    put_text(rig->db, numbered("k", 1), NULL);
}

static void a_ballast_that_a_crash_left_empty_is_made_again(void **state) {
    struct rig *rig = *state;
    rig_close(rig);
    const uint64_t used_bytes = sim_disk_used_bytes(rig->disk);
    sim_files_store(rig->disk, "RESERVE", LITERAL(""));
    assert_ok(rig_open(rig));
    assert_int_equal(sim_disk_used_bytes(rig->disk), used_bytes);
}

static void a_full_quota_is_a_full_disk(void **state) {
    struct rig *rig = *state;
    const struct sim_fault quota = {.calls = SIM_CREATE, .error = -EDQUOT};
    sim_disk_set_fault(rig->disk, quota);
    assert_status(mt_put(rig->db, LITERAL("key"), LITERAL("value")), -ENOSPC);
    sim_disk_set_fault(rig->disk, quota);
    put_text(rig->db, "key", NULL);
    assert_int_equal(rig_file_count(rig, "RESERVE"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        rig_test(pins_and_open_snapshots_survive_a_prune),
        rig_test(pins_are_durable_and_listed_by_name),
        rig_test(one_prune_empties_a_store_whose_keys_were_all_deleted),
        rig_test(shared_parts_outlive_the_collection_of_their_value),
        rig_test(a_few_dead_bytes_are_counted_and_left),
        rig_test(a_value_read_before_a_prune_can_be_read_and_put_after_it),
        rig_test(erased_versions_are_in_no_file),
        rig_test(erasing_says_when_a_reader_keeps_the_bytes),
        rig_test(all_upkeep_logs_the_damage_that_it_meets),
        rig_test(a_disk_that_the_store_filled_can_be_emptied),
        rig_test(the_ballast_serves_when_another_program_fills_the_disk),
        rig_test(a_positive_result_from_progress_cuts_no_work_short),
        rig_test(erasing_is_not_misled_by_a_part_as_long_as_its_compressed_value),
        rig_test(deletes_resume_after_a_prune_however_far_the_disk_has_filled),
        rig_test(a_ballast_that_a_crash_left_empty_is_made_again),
        rig_test(a_full_quota_is_a_full_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
