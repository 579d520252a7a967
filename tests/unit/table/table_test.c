/* Undamaged tables give back what was written, within their bounds on memory and I/O. */
#include <endian.h>
#include <errno.h>

#include "base/cache.h"
#include "base/checksum.h"
#include "base/units.h"
#include "fault/sim/memory.h"
#include "unit/table/fixture.h"

enum { LOOKUPS = 150, STEPS = 3000 };

static const struct sample_shape many_keys = {20000, 0, 1, 100};

static void check_wandering(const struct sample *sample, struct table *table,
                            struct random *random) {
    struct cursor *cursor = NULL;
    assert_ok(table_cursor_open(table, random_below(random, 2), &cursor));
    size_t position = 0;
    bool forward = true;
    for (int step = 0; step < STEPS; step++) {
        forward ^= random_one_in(random, 10);
        if (!cursor->valid || random_one_in(random, 100)) {
            position = random_below(random, sample->count);
            const struct entry *entry = &sample->entries[position];
            assert_ok(cursor_seek(cursor, entry->key, entry->seq));
        } else {
            position = forward ? position + 1 : position - 1;
            assert_ok(forward ? cursor_next(cursor) : cursor_prev(cursor));
        }
        sample_assert_at(sample, position, cursor);
    }
    cursor_close(cursor);
}

static void check_table(const struct sample *sample, struct table *table, struct random *random,
                        int lookups) {
    const struct table_info *info = table_info_of(table);
    assert_int_equal(info->entry_count, sample->count);
    assert_int_equal(table_bound_compare(info->first, table_bound_of(sample->entries)), 0);
    assert_int_equal(
        table_bound_compare(info->last, table_bound_of(&sample->entries[sample->count - 1])), 0);
    assert_ok(table_verify(table));
    assert_ok(sample_check_scans(sample, table, random_below(random, 2)));
    assert_ok(sample_check_around(sample, table, 0));
    assert_ok(sample_check_around(sample, table, sample->count - 1));
    for (int lookup = 0; lookup < lookups; lookup++) {
        assert_ok(sample_check_around(sample, table, random_below(random, sample->count)));
    }
}

static void every_shape_of_data_round_trips(void **state) {
    (void)state;
    static const struct sample_shape shapes[] = {
        {1, 0, 1, 0},      {30, 0, 3, 10},     {8000, 0, 2, 100}, {3000, 9, 1, 0},
        {3, 5, 9000, 200}, {200, 3000, 3, 20}, {40, 0, 2, 40000},
    };
    static const size_t cache_sizes[] = {0, 64 * KIB, 64 * MIB};
    struct random random = {test_seed(1)};
    for (uint64_t round = 0; round < test_rounds(1) * ARRAY_LENGTH(shapes); round++) {
        struct sample sample = sample_random(&random, shapes[round % ARRAY_LENGTH(shapes)]);
        for (int style = 0; style < TABLE_STYLE_COUNT; style++) {
            struct fixture fixture =
                fixture_new(cache_sizes[(round + style) % ARRAY_LENGTH(cache_sizes)]);
            struct table *table = sample_write(&sample, &fixture, style);
            check_table(&sample, table, &random, LOOKUPS);
            check_wandering(&sample, table, &random);
            table_unref(table);
            fixture_free(&fixture);
        }
        sample_free(&sample);
    }
}

static void the_largest_keys_and_a_value_beyond_the_cache_round_trip(void **state) {
    (void)state;
    struct random random = {test_seed(2)};
    uint8_t *bytes = sim_allocate_zeroed(5 * MIB);
    struct sample sample = {0};
    sample_add(&sample, &(struct entry){{bytes, MT_KEY_SIZE_MAX - 1}, 1, ENTRY_TOMBSTONE, {0}});
    sample_add(&sample, &(struct entry){{bytes, MT_KEY_SIZE_MAX}, SEQ_MAX, ENTRY_VALUE, {0}});
    sample_add(&sample,
               &(struct entry){{bytes, MT_KEY_SIZE_MAX}, 9, ENTRY_VALUE, {bytes, 5 * MIB}});
    sample_add(&sample, &(struct entry){LITERAL("z"), 1, ENTRY_VALUE, LITERAL("small")});
    for (int style = 0; style < TABLE_STYLE_COUNT; style++) {
        struct fixture fixture = fixture_new(4 * MIB);
        struct table *table = sample_write(&sample, &fixture, style);
        check_table(&sample, table, &random, 2);
        table_unref(table);
        fixture_free(&fixture);
    }
    sample_free(&sample);
    free(bytes);
}

/* For the tests below: one large table. */
struct subject {
    struct random random;
    struct sample sample;
    struct fixture fixture;
    struct table *table;
    uint64_t reads;
};

static bool count_reads(void *context, enum sim_call call, const char *name) {
    (void)name;
    *(uint64_t *)context += call == SIM_READ;
    return true;
}

static void subject_init(struct subject *subject, size_t cache_bytes, enum table_style style) {
    *subject = (struct subject){.random = {test_seed(3)}, .fixture = fixture_new(cache_bytes)};
    subject->sample = sample_random(&subject->random, many_keys);
    subject->table = sample_write(&subject->sample, &subject->fixture, style);
}

static void subject_free(struct subject *subject) {
    table_unref(subject->table);
    fixture_free(&subject->fixture);
    sample_free(&subject->sample);
}

static void each_style_is_smaller_than_the_one_before(void **state) {
    (void)state;
    uint64_t previous_size = UINT64_MAX;
    for (int style = 0; style < TABLE_STYLE_COUNT; style++) {
        struct subject subject;
        subject_init(&subject, 0, style);
        assert_true(table_info_of(subject.table)->size_bytes < previous_size);
        previous_size = table_info_of(subject.table)->size_bytes;
        subject_free(&subject);
    }
}

static void the_filter_turns_most_absent_keys_away(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, MIB, TABLE_STYLE_LIVE);
    int passed = 0;
    for (uint64_t key = 0; key < 50000; key++) {
        passed += table_may_hold(subject.table, hash_key((mt_slice){&key, sizeof key}));
    }
    assert_in_range(passed, 250, 750);
    subject_free(&subject);
}

static void repeated_lookups_come_from_the_cache_and_scans_stay_out_of_it(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, 64 * MIB, TABLE_STYLE_LIVE);
    const uint64_t size_bytes = table_info_of(subject.table)->size_bytes;
    sim_disk_set_observer(subject.fixture.disk, count_reads, &subject.reads);
    assert_ok(sample_check_scans(&subject.sample, subject.table, TABLE_ACCESS_SCAN));
    assert_true(subject.reads < size_bytes / (8 * KIB));
    assert_true(cache_used_bytes(subject.fixture.context.cache) < size_bytes / 10);

    assert_ok(sample_check_around(&subject.sample, subject.table, subject.sample.count / 2));
    subject.reads = 0;
    assert_ok(sample_check_around(&subject.sample, subject.table, subject.sample.count / 2));
    assert_int_equal(subject.reads, 0);
    subject_free(&subject);
}

static void a_cache_smaller_than_index_and_filter_holds_its_bound(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, 24 * KIB, TABLE_STYLE_LIVE);
    check_table(&subject.sample, subject.table, &subject.random, LOOKUPS);
    assert_in_range(cache_used_bytes(subject.fixture.context.cache), 1, 24 * KIB);
    subject_free(&subject);
}

static int refuse(void *context, const struct entry *entry) {
    (void)context, (void)entry;
    return -ECANCELED;
}

static void a_table_is_recovered_from_its_file_and_removed_with_its_last_reference(void **state) {
    (void)state;
    struct subject subject;
    subject_init(&subject, MIB, TABLE_STYLE_HISTORY);
    struct table *table = NULL;
    assert_ok(table_recover(&subject.fixture.context, TABLE_NUMBER, &table));
    assert_true(table_info_equal(table_info_of(table), table_info_of(subject.table)));
    table_ref(table);
    table_condemn(table);
    table_unref(table);
    assert_status(table_get(table, subject.sample.entries->key, SEQ_MAX, refuse, NULL), -ECANCELED);
    table_unref(table);
    assert_status(table_recover(&subject.fixture.context, TABLE_NUMBER, &table), -EIO);
    assert_message_has(TABLE_NAME);
    subject_free(&subject);
}

enum { OLD_SEQ = 5, OLD_STRIDE = 9000 };

/* Returns how many entries it met, and asserts that they include every old one from `position`. */
static size_t walk_the_past(const struct sample *sample, struct cursor *cursor, size_t position,
                            bool forward) {
    size_t met = 0;
    for (; position < sample->count; position = forward ? position + 1 : position - 1) {
        if (cursor->valid && entry_compare(&cursor->entry, &sample->entries[position]) == 0) {
            assert_ok(forward ? cursor_next(cursor) : cursor_prev(cursor));
            met++;
        } else {
            assert_true(sample->entries[position].seq > OLD_SEQ);
        }
    }
    assert_false(cursor->valid);
    return met;
}

static struct sample sample_with_old_versions(size_t stride) {
    struct sample sample = {0};
    for (size_t i = 0; i < many_keys.key_count; i++) {
        static const uint8_t value[100];
        const uint32_t key = htobe32((uint32_t)i);
        const uint64_t seq = i % stride == stride / 9 ? OLD_SEQ : OLD_SEQ + 1;
        sample_add(&sample,
                   &(struct entry){{&key, sizeof key}, seq, ENTRY_VALUE, {value, sizeof value}});
    }
    return sample;
}

static void a_cursor_over_the_past_skips_blocks_of_later_versions(void **state) {
    (void)state;
    struct random random = {test_seed(7)};
    struct sample sample = sample_with_old_versions(OLD_STRIDE);
    struct fixture fixture = fixture_new(MIB);
    struct table *table = sample_write(&sample, &fixture, TABLE_STYLE_LIVE);
    assert_ok(table_verify(table));
    struct cursor *cursor = NULL;
    assert_ok(table_cursor_open_until(table, TABLE_ACCESS_CACHED, OLD_SEQ, &cursor));
    assert_ok(cursor_first(cursor));
    assert_in_range(walk_the_past(&sample, cursor, 0, true), 2, sample.count / 20);
    assert_ok(cursor_last(cursor));
    assert_in_range(walk_the_past(&sample, cursor, sample.count - 1, false), 2, sample.count / 20);
    for (int lookup = 0; lookup < LOOKUPS; lookup++) {
        const size_t position = random_below(&random, sample.count);
        assert_ok(cursor_seek(cursor, sample.entries[position].key, SEQ_MAX));
        assert_in_range(walk_the_past(&sample, cursor, position, true), 0, sample.count / 20);
    }
    cursor_close(cursor);
    table_unref(table);
    fixture_free(&fixture);
    sample_free(&sample);
}

static void a_scan_that_skips_blocks_stays_out_of_the_cache(void **state) {
    (void)state;
    struct sample sample = sample_with_old_versions(100);
    struct fixture fixture = fixture_new(64 * MIB);
    struct table *table = sample_write(&sample, &fixture, TABLE_STYLE_LIVE);
    for (int round = 0; round < 3; round++) {
        struct cursor *cursor = NULL;
        assert_ok(table_cursor_open_until(table, TABLE_ACCESS_CACHED, OLD_SEQ, &cursor));
        assert_ok(cursor_first(cursor));
        assert_in_range(walk_the_past(&sample, cursor, 0, true), 200, sample.count / 2);
        cursor_close(cursor);
    }
    assert_in_range(cache_used_bytes(fixture.context.cache), 1, 200 * KIB);
    table_unref(table);
    fixture_free(&fixture);
    sample_free(&sample);
}

static void entries_out_of_order_are_refused(void **state) {
    (void)state;
    const struct entry first = {.key = LITERAL("b"), .seq = 2};
    const struct entry seconds[] = {
        first, {.key = LITERAL("b"), .seq = 3}, {.key = LITERAL("a"), .seq = 1}};
    struct fixture fixture = fixture_new(MIB);
    for (size_t i = 0; i < ARRAY_LENGTH(seconds); i++) {
        struct entry entries[] = {first, seconds[i]};
        const struct sample sample = {entries, ARRAY_LENGTH(entries)};
        struct table *table = NULL;
        assert_status(sample_try_write(&sample, &fixture, TABLE_NUMBER, TABLE_STYLE_PLAIN, &table),
                      -EIO);
        assert_int_equal(sim_files_count(fixture.disk, TABLE_NAME), 0);
    }
    fixture_free(&fixture);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_of_data_round_trips),
        cmocka_unit_test(the_largest_keys_and_a_value_beyond_the_cache_round_trip),
        cmocka_unit_test(each_style_is_smaller_than_the_one_before),
        cmocka_unit_test(the_filter_turns_most_absent_keys_away),
        cmocka_unit_test(repeated_lookups_come_from_the_cache_and_scans_stay_out_of_it),
        cmocka_unit_test(a_cache_smaller_than_index_and_filter_holds_its_bound),
        cmocka_unit_test(a_table_is_recovered_from_its_file_and_removed_with_its_last_reference),
        cmocka_unit_test(a_cursor_over_the_past_skips_blocks_of_later_versions),
        cmocka_unit_test(a_scan_that_skips_blocks_stays_out_of_the_cache),
        cmocka_unit_test(entries_out_of_order_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
