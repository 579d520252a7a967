/* One test for each shape of log that a crash or damage can leave. */
#include <errno.h>
#include <stdio.h>

#include "db/edit.h"
#include "unit/db/rig.h"

enum { BATCHES = 6 };

/* Each batch sets two keys, so that half of one would show. */
static void write_pair(mt_db *db, size_t number) {
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(db, 0, &batch));
    assert_ok(mt_batch_put(batch, LITERAL("left"), text_slice(numbered("v", number))));
    assert_ok(mt_batch_put(batch, LITERAL("right"), text_slice(numbered("v", number))));
    assert_ok(mt_batch_commit(batch, NULL));
    mt_batch_free(batch);
}

static void assert_pairs_up_to(mt_db *db, size_t last) {
    assert_int_equal(mt_last_seq(db), last);
    assert_outcome(db, 0, "left", MT_ABSENT);
    for (size_t seq = 1; seq <= last; seq++) {
        assert_value(db, seq, "left", text_slice(numbered("v", seq)));
        assert_value(db, seq, "right", text_slice(numbered("v", seq)));
    }
}

/* Leaves where each record ends in `ends`. */
static void write_pairs(struct rig *rig, uint64_t ends[BATCHES]) {
    for (size_t i = 0; i < BATCHES; i++) {
        write_pair(rig->db, i + 1);
        ends[i] = rig_stats(rig).wal_bytes;
    }
}

static void cut_file(struct rig *rig, const char *name, size_t size) {
    struct buffer bytes = sim_files_load(rig->disk, name);
    sim_files_store(rig->disk, name, (mt_slice){bytes.data, size});
    buffer_free(&bytes);
}

static void a_wal_cut_at_any_byte_opens_at_the_last_whole_batch(void **state) {
    struct rig *rig = *state;
    uint64_t ends[BATCHES];
    write_pairs(rig, ends);
    rig_crash(rig, SIM_KILL);
    const struct file_name wal = rig_only_file(rig, ".wal");
    size_t whole = 0;
    for (size_t size = 0; size <= ends[BATCHES - 1]; size++) {
        struct rig copy = {sim_disk_crash(rig->disk, SIM_KILL, 1), rig->options, NULL, 0, ""};
        cut_file(&copy, wal.text, size);
        whole += size == ends[whole];
        assert_ok(rig_open(&copy));
        assert_pairs_up_to(copy.db, whole);

        write_pair(copy.db, whole + 1);
        rig_crash(&copy, SIM_KILL);
        assert_ok(rig_open(&copy));
        assert_pairs_up_to(copy.db, whole + 1);
        rig_close(&copy);
        sim_disk_free(copy.disk);
    }
    assert_int_equal(whole, BATCHES);
}

static void records_behind_a_torn_one_never_come_back(void **state) {
    struct rig *rig = *state;
    uint64_t ends[BATCHES];
    write_pairs(rig, ends);
    rig_crash(rig, SIM_KILL);
    sim_files_flip_bit(rig->disk, rig_only_file(rig, ".wal").text, ends[2] * 8 - 1);
    assert_ok(rig_open(rig));
    assert_pairs_up_to(rig->db, 2);
    write_pair(rig->db, 3);
    rig_crash(rig, SIM_KILL);
    assert_ok(rig_open(rig));
    assert_pairs_up_to(rig->db, 3);
}

static void assert_refused_at(struct rig *rig, const char *name, uint64_t offset) {
    char place[80];
    snprintf(place, sizeof place, "%s is damaged at offset %zu:", name, (size_t)offset);
    assert_status(rig_open(rig), -EIO);
    assert_message_has(place);
}

static void damage_before_a_sync_is_refused_and_salvaged(void **state) {
    struct rig *rig = *state;
    uint64_t ends[BATCHES];
    write_pairs(rig, ends);
    assert_ok(mt_sync(rig->db));
    rig_crash(rig, SIM_KILL);
    const struct file_name wal = rig_only_file(rig, ".wal");
    sim_files_flip_bit(rig->disk, wal.text, ends[2] * 8);
    assert_refused_at(rig, wal.text, ends[2]);

    rig->options.mode = MT_MODE_SALVAGE;
    assert_ok(rig_open(rig));
    assert_pairs_up_to(rig->db, 3);
    assert_non_null(strstr(rig->last_log_line, "changes 4 to 6"));
}

static void a_closed_store_notices_a_shortened_wal(void **state) {
    struct rig *rig = *state;
    uint64_t ends[BATCHES];
    write_pairs(rig, ends);
    rig_close(rig);
    const struct file_name wal = rig_only_file(rig, ".wal");
    cut_file(rig, wal.text, ends[4]);
    assert_refused_at(rig, wal.text, ends[4]);
}

static void a_closed_store_notices_a_missing_wal(void **state) {
    struct rig *rig = *state;
    write_pair(rig->db, 1);
    rig_close(rig);
    assert_ok(io_remove(sim_disk_io(rig->disk), rig_only_file(rig, ".wal").text));
    assert_status(rig_open(rig), -EIO);
    assert_message_has("missing");
}

static void a_batch_with_a_torn_value_ends_the_log(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "whole", 20 * KIB, 1);
    put_noise(rig->db, "torn", 20 * KIB, 2);
    put_text(rig->db, "after", "it");
    rig_crash(rig, SIM_KILL);
    sim_files_flip_bit(rig->disk, rig_only_file(rig, ".vlog").text, 30 * KIB * 8);
    assert_ok(rig_open(rig));
    assert_int_equal(mt_last_seq(rig->db), 1);
    assert_value(rig->db, MT_NOW, "whole", noise(20 * KIB, 1));
}

static void a_failing_read_is_not_taken_for_a_torn_value(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "key", 20 * KIB, 1);
    rig_crash(rig, SIM_KILL);
    const struct sim_fault fault = {.calls = SIM_READ, .name = ".vlog", .skip = 1, .error = -EIO};
    sim_disk_set_fault(rig->disk, fault);
    assert_status(rig_open(rig), -EIO);
    assert_ok(rig_open(rig));
    assert_value(rig->db, MT_NOW, "key", noise(20 * KIB, 1));
}

static void a_damaged_synced_value_fails_only_its_own_blocks(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "key", 20 * KIB, 1);
    rig_close(rig);
    const struct file_name segment = rig_only_file(rig, ".vlog");
    sim_files_flip_bit(rig->disk, segment.text, 10 * KIB * 8);
    assert_ok(rig_open(rig));

    mt_value *value = NULL;
    uint8_t page[4 * KIB];
    assert_status(mt_get(rig->db, MT_NOW, LITERAL("key"), &value), MT_FOUND);
    assert_ok(mt_value_read(value, 12 * KIB, page, sizeof page));
    assert_memory_equal(page, (const uint8_t *)noise(20 * KIB, 1).data + 12 * KIB, sizeof page);
    assert_status(mt_value_read(value, 8 * KIB, page, sizeof page), -EIO);
    assert_non_null(strstr(rig->last_log_line, segment.text));
    assert_int_equal(rig_stats(rig).errors, 1);
    mt_value_free(value);
}

static void several_unflushed_segments_are_replayed_in_order(void **state) {
    struct rig *rig = *state;
    const struct sim_fault no_tables = {
        .calls = SIM_CREATE, .name = ".sst", .error = -ENOSPC, .lasting = true};
    sim_disk_set_fault(rig->disk, no_tables);
    size_t count = 0;
    while (rig_stats(rig).wal_segments < 3) {
        write_pair(rig->db, ++count);
    }
    assert_int_equal(rig_stats(rig).memtables_waiting, 2);
    rig_crash(rig, SIM_KILL);
    assert_ok(rig_open(rig));
    assert_int_equal(rig_stats(rig).wal_segments, 3);
    assert_pairs_up_to(rig->db, count);
}

static void a_lost_manifest_is_refused_and_salvaged(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "packed", KIB, 1);
    put_text(rig->db, "changed", "old");
    put_text(rig->db, "deleted", "old");
    assert_ok(mt_flush(rig->db));
    put_text(rig->db, "changed", "new");
    const uint64_t flushed_seq = put_text(rig->db, "deleted", NULL);
    assert_ok(mt_flush(rig->db));
    put_noise(rig->db, "logged", 20 * KIB, 2);
    rig_close(rig);
    assert_ok(io_remove(sim_disk_io(rig->disk), "MANIFEST"));
    assert_status(rig_open(rig), -EIO);

    rig->options.mode = MT_MODE_SALVAGE;
    assert_ok(rig_open(rig));
    assert_int_equal(rig->log_lines, 1);
    assert_int_equal(mt_oldest_seq(rig->db), flushed_seq);
    assert_value(rig->db, MT_NOW, "packed", noise(KIB, 1));
    assert_value(rig->db, MT_NOW, "changed", LITERAL("new"));
    assert_value(rig->db, MT_NOW, "logged", noise(20 * KIB, 2));
    assert_outcome(rig->db, MT_NOW, "deleted", MT_DELETED);
}

static void files_that_no_manifest_names_are_removed(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    const struct file_name wal = rig_only_file(rig, ".wal");
    assert_ok(mt_flush(rig->db));
    rig_close(rig);
    const char *const leftovers[] = {wal.text, "000900.sst", "000901.vpack"};
    for (size_t i = 0; i < ARRAY_LENGTH(leftovers); i++) {
        sim_files_store(rig->disk, leftovers[i], LITERAL("left over"));
    }
    sim_files_store(rig->disk, "900.sst", LITERAL("not ours"));
    assert_ok(rig_open(rig));
    assert_false(sim_files_contain(rig->disk, LITERAL("left over")));
    assert_true(sim_files_contain(rig->disk, LITERAL("not ours")));
    assert_value(rig->db, MT_NOW, "key", LITERAL("value"));
}

static void a_manifest_that_names_a_missing_table_has_no_file_removed(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "old", "value");
    assert_ok(mt_flush(rig->db));
    struct buffer stale = sim_files_load(rig->disk, "MANIFEST");
    put_text(rig->db, "new", "only copy");
    assert_ok(mt_compact(rig->db, NULL));
    rig_close(rig);
    sim_files_store(rig->disk, "MANIFEST", buffer_slice(&stale)); /* as in a copy left half done */
    buffer_free(&stale);
    assert_ok(rig_open(rig));
    assert_outcome(rig->db, MT_NOW, "old", -EIO);
    assert_true(sim_files_contain(rig->disk, LITERAL("only copy")));
}

static void a_new_segment_never_takes_the_number_of_a_lost_one(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "first", "so that the WAL has the lower number");
    put_noise(rig->db, "lost", 20 * KIB, 1);
    assert_ok(mt_sync(rig->db));
    rig_crash(rig, SIM_KILL);
    assert_ok(io_remove(sim_disk_io(rig->disk), rig_only_file(rig, ".vlog").text));
    assert_ok(rig_open(rig));
    put_noise(rig->db, "new", 20 * KIB, 2);

    mt_value *value = NULL;
    mt_slice bytes;
    assert_status(mt_get(rig->db, MT_NOW, LITERAL("lost"), &value), MT_FOUND);
    const int status = mt_value_bytes(value, &bytes);
    mt_value_free(value);
    assert_status(status, -EIO);
}

static bool write_during_a_read(void *context, enum sim_call call, const char *name) {
    (void)name;
    struct rig *rig = context;
    if (call == SIM_READ) {
        sim_disk_set_observer(rig->disk, NULL, NULL);
        put_noise(rig->db, "z", 20 * KIB, 2);
    }
    return true;
}

static void ignore_damage(void *context, const char *message, const mt_slice *key, uint64_t seq) {
    (void)context;
    (void)message;
    (void)key;
    (void)seq;
}

static void a_check_takes_no_write_beside_it_for_damage(void **state) {
    struct rig *rig = *state;
    put_noise(rig->db, "a", 20 * KIB, 1);
    rig_reopen(rig); /* the next large value starts a segment */
    sim_disk_set_observer(rig->disk, write_during_a_read, rig);
    assert_status(mt_check(rig->db, ignore_damage, NULL, NULL), 0);
    assert_int_equal(mt_last_seq(rig->db), 2);
}

static void a_count_in_the_manifest_sizes_no_allocation(void **state) {
    struct rig *rig = *state;
    put_text(rig->db, "key", "value");
    assert_ok(mt_flush(rig->db));
    struct layout *layout = db_pin_layout(rig->db);
    struct table_info claim = *layout->tables.items[0].info;
    claim.entry_count = claim.size_bytes = UINT64_C(1) << 55;
    struct table *table = NULL;
    struct edit edit = {0};
    assert_ok(table_new(&rig->db->tables, &claim, &table));
    assert_ok(placement_list_add(&edit.added_tables, table, LEVEL_HISTORY, 1));
    assert_ok(edit_commit(rig->db, &edit));
    edit_finish(rig->db, &edit);
    table_unref(table);
    layout_unref(layout);

    rig_reopen(rig);
    assert_status(mt_prune(rig->db, MT_NOW, NULL), -EIO);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        rig_test(a_wal_cut_at_any_byte_opens_at_the_last_whole_batch),
        rig_test(records_behind_a_torn_one_never_come_back),
        rig_test(damage_before_a_sync_is_refused_and_salvaged),
        rig_test(a_closed_store_notices_a_shortened_wal),
        rig_test(a_closed_store_notices_a_missing_wal),
        rig_test(a_batch_with_a_torn_value_ends_the_log),
        rig_test(a_failing_read_is_not_taken_for_a_torn_value),
        rig_test(a_damaged_synced_value_fails_only_its_own_blocks),
        rig_test(several_unflushed_segments_are_replayed_in_order),
        rig_test(a_lost_manifest_is_refused_and_salvaged),
        rig_test(a_count_in_the_manifest_sizes_no_allocation),
        rig_test(files_that_no_manifest_names_are_removed),
        rig_test(a_manifest_that_names_a_missing_table_has_no_file_removed),
        rig_test(a_new_segment_never_takes_the_number_of_a_lost_one),
        rig_test(a_check_takes_no_write_beside_it_for_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
