/* From a batch through the memtable to the two trees. */
#include <errno.h>

#include "unit/db/rig.h"

static const struct sim_fault NO_TABLES = {
    .calls = SIM_CREATE, .name = ".sst", .error = -ENOSPC, .lasting = true};

static void reads_see_the_newest_version_not_after_their_number(void **state) {
    struct rig *rig = *state;
    const uint64_t first = put_text(rig->db, "key", "one");
    put_text(rig->db, "other", "");
    const uint64_t second = put_text(rig->db, "key", "two");
    const uint64_t deleted = put_text(rig->db, "key", NULL);
    for (int stage = 0; stage < 3; stage++) {
        assert_outcome(rig->db, first - 1, "key", MT_ABSENT);
        assert_value(rig->db, first, "key", LITERAL("one"));
        assert_value(rig->db, second - 1, "key", LITERAL("one"));
        assert_value(rig->db, second, "key", LITERAL("two"));
        assert_outcome(rig->db, deleted, "key", MT_DELETED);
        assert_value(rig->db, MT_NOW, "other", LITERAL(""));
        assert_outcome(rig->db, deleted + 1, "key", -ERANGE);
        assert_ok(stage == 0 ? mt_flush(rig->db) : mt_compact(rig->db, NULL));
    }
}

static void a_batch_takes_one_number_and_its_last_write_wins(void **state) {
    struct rig *rig = *state;
    mt_batch *batch = NULL;
    uint64_t seq = 99;
    assert_ok(mt_batch_new(rig->db, 0, &batch));
    assert_ok(mt_batch_commit(batch, &seq));
    assert_int_equal(seq, 0);
    assert_ok(mt_batch_delete(batch, LITERAL("kept")));
    assert_ok(mt_batch_put(batch, LITERAL("kept"), LITERAL("value")));
    assert_ok(mt_batch_put(batch, LITERAL("gone"), LITERAL("value")));
    assert_ok(mt_batch_delete(batch, LITERAL("gone")));
    assert_ok(mt_batch_commit(batch, &seq));
    mt_batch_free(batch);
    assert_int_equal(seq, 1);
    rig_reopen(rig);
    assert_value(rig->db, 1, "kept", LITERAL("value"));
    assert_outcome(rig->db, 1, "gone", MT_DELETED);
}

static void a_batch_that_lost_an_entry_does_not_commit(void **state) {
    struct rig *rig = *state;
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(rig->db, 0, &batch));
    assert_ok(mt_batch_put(batch, LITERAL("before"), LITERAL("value")));
    assert_status(mt_batch_delete(batch, noise(MT_KEY_SIZE_MAX + 1, 1)), -EINVAL);
    assert_status(mt_batch_put(batch, LITERAL("after"), LITERAL("value")), -EINVAL);
    assert_status(mt_batch_commit(batch, NULL), -EINVAL);
    assert_message_has("over the limit");
    assert_int_equal(mt_last_seq(rig->db), 0);

    assert_ok(mt_batch_put(batch, LITERAL("again"), LITERAL("value")));
    assert_ok(mt_batch_commit(batch, NULL));
    assert_outcome(rig->db, MT_NOW, "before", MT_ABSENT);
    mt_batch_free(batch);
}

static mt_batch *large_batch(struct rig *rig) {
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(rig->db, 0, &batch));
    for (size_t i = 0; i < 2000; i++) {
        assert_ok(mt_batch_put(batch, text_slice(numbered("k", i % 1500)), noise(300, i)));
    }
    return batch;
}

static void a_large_batch_is_one_change_without_the_wal(void **state) {
    struct rig *rig = *state;
    rig->options.batch_memory_bytes = 32 * KIB;
    rig_reopen(rig);
    mt_batch_free(large_batch(rig));
    assert_int_equal(rig_file_count(rig, "0"), 0);

    put_text(rig->db, "k000000", "older");
    mt_batch *batch = large_batch(rig);
    uint64_t seq = 0;
    assert_ok(mt_batch_commit(batch, &seq));
    mt_batch_free(batch);
    assert_int_equal(seq, 2);
    assert_int_equal(rig_stats(rig).wal_bytes, 0);
    rig_crash(rig, SIM_LOSE_ALL);
    assert_ok(rig_open(rig));
    assert_value(rig->db, 1, "k000000", LITERAL("older"));
    assert_outcome(rig->db, 1, "k000001", MT_ABSENT);
    for (size_t i = 500; i < 2000; i++) {
        assert_value(rig->db, 2, numbered("k", i % 1500), noise(300, i));
    }
}

static void a_full_memtable_is_flushed_and_its_segment_released(void **state) {
    struct rig *rig = *state;
    for (size_t i = 0; i < 2000; i++) {
        put_noise(rig->db, numbered("k", i), 200, i);
        assert_true(rig_stats(rig).wal_bytes <= 64 * KIB);
    }
    assert_true(rig_stats(rig).flushes >= 3);
    assert_int_equal(rig_file_count(rig, ".wal"), 1);
}

static void a_full_queue_passes_the_flush_error_to_writers(void **state) {
    struct rig *rig = *state;
    sim_disk_set_fault(rig->disk, NO_TABLES);
    int status = 0;
    for (size_t i = 0; status == 0 && i < 1000; i++) {
        status = try_noise(rig->db, numbered("k", i), KIB, i);
    }
    assert_status(status, -ENOSPC);
    assert_int_equal(rig_stats(rig).wal_segments, 3);
    assert_true(rig_stats(rig).stalls > 0);
    sim_disk_set_fault(rig->disk, (struct sim_fault){0});
    put_text(rig->db, "again", "value");
}

static int delete_from_reserve(struct rig *rig, mt_slice key) {
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(rig->db, MT_BATCH_USE_RESERVE, &batch));
    assert_ok(mt_batch_delete(batch, key));
    const int status = mt_batch_commit(batch, NULL);
    mt_batch_free(batch);
    return status;
}

static void deletes_lengthen_a_queue_that_has_no_room_to_drain_up_to_a_bound(void **state) {
    struct rig *rig = *state;
    sim_disk_set_fault(rig->disk, NO_TABLES);
    uint64_t deleted = 0;
    int status = 0;
    while (deleted < 10000 && (status = delete_from_reserve(rig, noise(4 * KIB, deleted))) == 0) {
        deleted++;
    }
    assert_status(status, -ENOSPC);
    assert_int_equal(rig_stats(rig).wal_segments, 64);
    rig_reopen(rig);
    assert_int_equal(mt_last_seq(rig->db), deleted);
    sim_disk_set_fault(rig->disk, (struct sim_fault){0});
    assert_ok(mt_flush(rig->db));
    assert_int_equal(rig_stats(rig).wal_segments, 0);
}

static void failed_flushes_and_large_batches_take_no_places_in_the_queue(void **state) {
    struct rig *rig = *state;
    rig->options.batch_memory_bytes = 32 * KIB;
    rig_reopen(rig);
    for (size_t i = 0; i < 5; i++) {
        mt_batch *batch = large_batch(rig);
        sim_disk_set_fault(rig->disk, NO_TABLES);
        assert_ok(delete_from_reserve(rig, text_slice(numbered("a", i))));
        assert_status(mt_flush(rig->db), -ENOSPC);
        assert_ok(delete_from_reserve(rig, text_slice(numbered("b", i))));
        assert_status(mt_batch_commit(batch, NULL), -ENOSPC);
        mt_batch_free(batch);
        assert_int_equal(rig_stats(rig).wal_segments, 2);
        sim_disk_set_fault(rig->disk, (struct sim_fault){0});
    }
}

static void leave_writable(struct rig *rig, uint64_t size_bytes) {
    sim_disk_set_capacity(rig->disk, GIB);
    sim_disk_set_capacity(rig->disk, GIB - rig_stats(rig).free_bytes + size_bytes);
}

static void a_background_compaction_leaves_room_for_writers(void **state) {
    struct rig *rig = *state;
    for (size_t run = 0; run < 4; run++) {
        for (size_t i = run; i < 400; i += 4) {
            put_noise(rig->db, numbered("k", i), 200, i);
        }
        assert_ok(mt_flush(rig->db));
    }
    const uint64_t table_bytes = rig_stats(rig).live_table_bytes;
    leave_writable(rig, 2 * table_bytes);
    assert_status(mt_settle(rig->db), -ENOSPC);
    assert_int_equal(rig_stats(rig).live_runs, 4);
    leave_writable(rig, 4 * table_bytes);
    assert_ok(mt_settle(rig->db));
    assert_int_equal(rig_stats(rig).live_runs, 1);
    leave_writable(rig, 0);
    assert_ok(mt_compact(rig->db, NULL));
}

static void the_present_never_opens_history(void **state) {
    struct rig *rig = *state;
    for (size_t i = 0; i < 3000; i++) {
        put_noise(rig->db, "hot", 50, i);
        put_text(rig->db, numbered("gone", i / 2), i % 2 == 0 ? "value" : NULL);
    }
    assert_ok(mt_compact(rig->db, NULL));
    assert_int_equal(rig_stats(rig).live_tables, 1);
    assert_true(rig_stats(rig).live_table_bytes < KIB);
    rig_close(rig);
    const struct sim_listing tables = sim_files_list(rig->disk, ".sst");
    for (size_t i = 0; i < tables.count; i++) {
        struct buffer bytes = sim_files_load(rig->disk, tables.names[i].text);
        if (bytes.size >= KIB) {
            assert_ok(io_remove(sim_disk_io(rig->disk), tables.names[i].text));
        }
        buffer_free(&bytes);
    }
    free(tables.names);

    assert_ok(rig_open(rig));
    mt_value *value = NULL;
    mt_iter *iter = NULL;
    assert_value(rig->db, MT_NOW, "hot", noise(50, 2999));
    assert_status(mt_get_live(rig->db, MT_NOW, text_slice(numbered("gone", 7)), &value), MT_ABSENT);
    assert_ok(mt_iter_open(rig->db, MT_NOW, 0, NULL, NULL, &iter));
    assert_status(mt_iter_first(iter), 1);
    assert_status(mt_iter_next(iter), 0);
    mt_iter_close(iter);
    assert_outcome(rig->db, 100, "hot", -EIO);
}

static void list_everything(mt_db *db) {
    mt_iter *iter = NULL;
    assert_ok(mt_iter_open(db, MT_NOW, 0, NULL, NULL, &iter));
    int status = mt_iter_first(iter);
    while (status > 0) {
        status = mt_iter_next(iter);
    }
    assert_ok(status);
    mt_iter_close(iter);
}

static void tombstones_in_a_readers_way_are_cleared(void **state) {
    struct rig *rig = *state;
    rig->options.memtable_bytes = 4 * MIB;
    rig_reopen(rig);
    for (size_t i = 0; i < 2000; i++) {
        put_text(rig->db, numbered("gone", i), "value");
    }
    assert_ok(mt_flush(rig->db));
    for (size_t i = 0; i < 10000; i++) { /* too few tombstones to count as dense */
        put_text(rig->db, numbered(i < 2000 ? "gone" : "kept", i), i < 2000 ? NULL : "value");
    }
    assert_int_equal(rig_stats(rig).flushes, 1);
    list_everything(rig->db);
    assert_ok(mt_settle(rig->db));
    assert_int_equal(rig_stats(rig).memtable_entries, 0);
    list_everything(rig->db);
    assert_ok(mt_settle(rig->db));
    assert_int_equal(rig_stats(rig).live_runs, 1);
    assert_int_equal(rig_stats(rig).history_runs, 1);
}

static void a_seek_in_the_past_passes_later_keys_across_blocks_and_tables(void **state) {
    enum { FIRST = 10000, LAST = 16000, OLD_STRIDE = 100 }; /* of one length, so in order */
    struct rig *rig = *state;
    uint64_t past = 0;
    for (size_t i = FIRST; i <= LAST; i += OLD_STRIDE) {
        past = put_text(rig->db, numbered("k", i), "old");
    }
    for (size_t i = FIRST; i <= LAST; i++) {
        if (i % OLD_STRIDE != 0) {
            put_noise(rig->db, numbered("k", i), 200, i);
        }
    }
    assert_ok(mt_compact(rig->db, NULL));
    assert_true(rig_file_count(rig, ".sst") > 1);
    mt_iter *iter = NULL;
    assert_ok(mt_iter_open(rig->db, past, 0, NULL, NULL, &iter));
    for (size_t i = FIRST + 1; i <= LAST; i++) {
        const size_t next_old = (i + OLD_STRIDE - 1) / OLD_STRIDE * OLD_STRIDE;
        assert_int_equal(mt_iter_seek(iter, text_slice(numbered("k", i))), 1);
        assert_true(slice_equal(mt_iter_key(iter), text_slice(numbered("k", next_old))));
        assert_int_equal(mt_iter_prev(iter), 1);
        assert_true(
            slice_equal(mt_iter_key(iter), text_slice(numbered("k", next_old - OLD_STRIDE))));
    }
    mt_iter_close(iter);
}

static void a_part_of_a_large_value_is_shared(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "whole", 100 * KIB, 1);
    const uint64_t value_bytes = rig_stats(rig).value_bytes;
    put_shared(rig->db, "part", "whole", 5000, 50000);
    put_shared(rig->db, "part of part", "part", 1, 3);
    assert_int_equal(rig_stats(rig).value_bytes, value_bytes);
    assert_value(rig->db, MT_NOW, "part", slice_part(noise(100 * KIB, 1), 5000, 50000));
    assert_value(rig->db, MT_NOW, "part of part", slice_part(noise(100 * KIB, 1), 5001, 3));
}

static int describe_version(void *context, unsigned memtable, mt_slice key, uint64_t seq,
                            mt_value *value) {
    const char line[] = {(char)('0' + memtable), *(const char *)key.data, (char)('0' + seq),
                         value == NULL ? '-' : (char)('0' + mt_value_size(value)), ' '};
    return buffer_append(context, (mt_slice){line, sizeof line});
}

static void the_memtables_are_walked_in_comparator_order(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "b", "x");
    put_text(rig->db, "a", "xy");
    put_text(rig->db, "b", NULL);
    struct buffer lines = {0};
    assert_ok(mt_walk_memtables(rig->db, describe_version, &lines));
    assert_slice_equal(buffer_slice(&lines), LITERAL("0a22 0b3- 0b11 "));
    buffer_free(&lines);
}

static void a_failed_sync_is_never_followed_by_success(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    sim_disk_set_fault(rig->disk, (struct sim_fault){.calls = SIM_SYNC, .error = -EIO});
    assert_status(mt_sync(rig->db), -EIO);
    assert_status(mt_sync(rig->db), -EIO);
    assert_status(try_noise(rig->db, "key", 1, 1), -EROFS);
    assert_message_has("cannot sync");
    assert_status(mt_flush(rig->db), -EROFS);
    assert_value(rig->db, MT_NOW, "key", LITERAL("value"));
    assert_true(rig_stats(rig).failed);
}

static void statistics_fit_an_older_callers_structure(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    mt_stats stats = {.durable_seq = 77};
    mt_get_stats(rig->db, &stats, sizeof stats.last_seq);
    assert_int_equal(stats.last_seq, 1);
    assert_int_equal(stats.durable_seq, 77);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        rig_test(reads_see_the_newest_version_not_after_their_number),
        rig_test(a_batch_takes_one_number_and_its_last_write_wins),
        rig_test(a_batch_that_lost_an_entry_does_not_commit),
        rig_test(a_large_batch_is_one_change_without_the_wal),
        rig_test(a_full_memtable_is_flushed_and_its_segment_released),
        rig_test(a_full_queue_passes_the_flush_error_to_writers),
        rig_test(deletes_lengthen_a_queue_that_has_no_room_to_drain_up_to_a_bound),
        rig_test(failed_flushes_and_large_batches_take_no_places_in_the_queue),
        rig_test(a_background_compaction_leaves_room_for_writers),
        rig_test(the_present_never_opens_history),
        rig_test(tombstones_in_a_readers_way_are_cleared),
        rig_test(a_seek_in_the_past_passes_later_keys_across_blocks_and_tables),
        rig_test(a_part_of_a_large_value_is_shared),
        rig_test(the_memtables_are_walked_in_comparator_order),
        rig_test(a_failed_sync_is_never_followed_by_success),
        rig_test(statistics_fit_an_older_callers_structure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
