/* The memtable's encoding, order and lookups, case by case. */
#include <errno.h>

#include "fault/sim/memory.h"
#include "indexes.h"
#include "mem/arena.h"
#include "mem/record.h"

static void assert_finds(const struct memtable *memtable, mt_slice key, uint64_t seq,
                         mt_slice value) {
    struct entry entry;
    assert_status(memtable_get(memtable, key, seq, &entry), MT_FOUND);
    assert_slice_equal(entry.key, key);
    assert_slice_equal(entry.value, value);
}

static int outcome_of(const struct memtable *memtable, mt_slice key, uint64_t seq) {
    struct entry entry;
    return memtable_get(memtable, key, seq, &entry);
}

static void assert_at(const struct cursor *cursor, mt_slice key, uint64_t seq) {
    assert_true(cursor->valid);
    assert_slice_equal(cursor->entry.key, key);
    assert_int_equal(cursor->entry.seq, seq);
}

static void a_record_matches_the_test_vector(void **state) {
    (void)state;
    const uint8_t expected[] = {0x0B, 0x66, 0x6F, 0x6F, 0x01, 0x64, 0x00, 0x00,
                                0x00, 0x00, 0x00, 0x00, 0x03, 0x62, 0x61, 0x72};
    const struct entry entry = {LITERAL("foo"), 100, ENTRY_VALUE, LITERAL("bar")};
    uint8_t record[sizeof expected];
    assert_int_equal(record_size(&entry), sizeof expected);
    record_encode(record, &entry);
    assert_memory_equal(record, expected, sizeof expected);

    struct entry decoded;
    record_decode(expected, &decoded);
    assert_int_equal(entry_compare(&decoded, &entry), 0);
    assert_int_equal(decoded.type, ENTRY_VALUE);
    assert_slice_equal(decoded.value, entry.value);
}

static void a_lookup_key_has_three_views(void **state) {
    (void)state;
    struct lookup_space space;
    struct lookup_key key;
    assert_ok(lookup_key_make(&space, LITERAL("foo"), 100, &key));
    assert_slice_equal(lookup_key_whole(key), LITERAL("\013foo\002\144\0\0\0\0\0\0"));
    assert_slice_equal(lookup_key_internal(key), LITERAL("foo\002\144\0\0\0\0\0\0"));
    assert_slice_equal(lookup_key_user(key), LITERAL("foo"));
    lookup_space_release(&space);
}

static void the_arena_aligns_and_counts_what_it_hands_out(void **state) {
    (void)state;
    enum { OBJECTS = 3000 };
    uint8_t *objects[OBJECTS];
    struct arena arena;
    size_t total = 0;
    arena_init(&arena, 64 * MIB);
    assert_int_equal(arena_used_bytes(&arena), 0);
    for (size_t size = 1; size < OBJECTS; size++) {
        const size_t alignment = (size_t)1 << size % 4;
        objects[size] = arena_allocate(&arena, size, alignment);
        assert_int_equal((uintptr_t)objects[size] % alignment, 0);
        memset(objects[size], (uint8_t)size, size);
        total += size;
        assert_true(arena_used_bytes(&arena) >= total);
    }
    assert_true(arena_used_bytes(&arena) < total + total / 50);
    for (size_t size = 1; size < OBJECTS; size++) {
        assert_int_equal(objects[size][0], (uint8_t)size);
        assert_int_equal(objects[size][size - 1], (uint8_t)size);
    }
    assert_null(arena_allocate(&arena, SIZE_MAX, 1));
    arena_free(&arena);
}

static void a_get_finds_the_newest_version_not_after_its_number(void **state) {
    const mt_slice key = LITERAL("key");
    add_value(*state, key, 100, LITERAL("old"));
    add_value(*state, key, 200, LITERAL("middle"));
    add_value(*state, key, 300, LITERAL(""));
    assert_int_equal(outcome_of(*state, key, 0), MT_ABSENT);
    assert_int_equal(outcome_of(*state, key, 99), MT_ABSENT);
    assert_finds(*state, key, 199, LITERAL("old"));
    assert_finds(*state, key, 200, LITERAL("middle"));
    assert_finds(*state, key, 299, LITERAL("middle"));
    assert_finds(*state, key, MT_NOW, LITERAL(""));

    assert_ok(memtable_add(*state, &(struct entry){.key = key, .seq = SEQ_MAX}));
    assert_int_equal(outcome_of(*state, key, MT_NOW), MT_DELETED);
    assert_finds(*state, key, SEQ_MAX - 1, LITERAL(""));
    assert_int_equal(outcome_of(*state, LITERAL("ke"), MT_NOW), MT_ABSENT);
    assert_int_equal(outcome_of(*state, LITERAL("key\0"), MT_NOW), MT_ABSENT);
}

static void keys_ascend_by_bytes_and_versions_descend(void **state) {
    const mt_slice keys[] = {{NULL, 0},      LITERAL("\0"), LITERAL("\0\0"), LITERAL("a"),
                             LITERAL("a\0"), LITERAL("ab"), LITERAL("\x7f"), LITERAL("\xff")};
    const size_t count = ARRAY_LENGTH(keys);
    for (size_t i = 0; i < 2 * count; i++) {
        add_value(*state, keys[i * 5 % count], i < count ? 255 : 256, LITERAL("v"));
    }
    struct cursor *cursor;
    assert_ok(memtable_cursor_open(*state, &cursor));
    assert_ok(cursor_first(cursor));
    for (size_t i = 0; i < 2 * count; i++) {
        assert_at(cursor, keys[i / 2], 256 - i % 2);
        assert_ok(cursor_next(cursor));
    }
    assert_false(cursor->valid);
    cursor_close(cursor);
}

static void the_same_key_and_number_replaces(void **state) {
    assert_ok(memtable_add(*state, &(struct entry){.key = LITERAL("key"), .seq = 1}));
    assert_int_equal(memtable_tombstone_count(*state), 1);
    add_value(*state, LITERAL("key"), 1, LITERAL("last"));
    assert_finds(*state, LITERAL("key"), 1, LITERAL("last"));
    assert_int_equal(memtable_entry_count(*state), 1);
    assert_int_equal(memtable_tombstone_count(*state), 0);
}

static void a_hot_key_keeps_every_version(void **state) {
    enum { VERSIONS = 70000 };
    for (uint64_t seq = 2; seq <= 2 * VERSIONS; seq += 2) {
        add_value(*state, LITERAL("hot"), seq, (mt_slice){&seq, sizeof seq});
    }
    for (uint64_t seq = 2; seq <= 2 * VERSIONS; seq += 2) {
        assert_finds(*state, LITERAL("hot"), seq + seq / 2 % 2, (mt_slice){&seq, sizeof seq});
    }
}

static void keys_may_be_huge_and_nest_thousands_deep(void **state) {
    enum { DEPTH = 2000 };
    static const uint8_t zeros[MT_KEY_SIZE_MAX];
    const mt_slice longest = {zeros, sizeof zeros};
    add_value(*state, longest, 1, longest);
    for (size_t i = 0; i < DEPTH; i++) {
        add_value(*state, (mt_slice){zeros, i * 7 % DEPTH}, 1, LITERAL("v"));
    }
    assert_finds(*state, longest, 1, longest);

    struct cursor *cursor;
    assert_ok(memtable_cursor_open(*state, &cursor));
    assert_ok(cursor_seek(cursor, (mt_slice){zeros, DEPTH}, 1));
    assert_at(cursor, longest, 1);
    for (size_t size = DEPTH; size-- > 0;) {
        assert_ok(cursor_prev(cursor));
        assert_at(cursor, (mt_slice){zeros, size}, 1);
    }
    cursor_close(cursor);
}

static void a_reference_keeps_the_memtable_alive(void **state) {
    add_value(*state, LITERAL("key"), 1, LITERAL("value"));
    memtable_ref(*state);
    memtable_unref(*state);
    assert_finds(*state, LITERAL("key"), 1, LITERAL("value"));
}

/* Each add first meets a failure wherever it needs a new block: for a record, a node or a leaf. */
static void an_add_without_memory_changes_nothing(void **state) {
    enum { ADDS = 30000 };
    size_t failures = 0;
    for (uint64_t seq = 1; seq <= ADDS; seq++) {
        const uint16_t number = seq % 9000 * 7;
        const struct entry entry = {{&number, sizeof number}, seq, ENTRY_VALUE, {&seq, sizeof seq}};
        sim_memory_fail(0, true);
        const int status = memtable_add(*state, &entry);
        sim_memory_mend();
        if (status < 0) {
            failures++;
            assert_int_equal(status, -ENOMEM);
            assert_int_equal(memtable_entry_count(*state), seq - 1);
            struct entry found = {0};
            assert_true(memtable_get(*state, entry.key, seq, &found) >= 0 && found.seq < seq);
            assert_ok(memtable_add(*state, &entry));
        }
    }
    assert_true(failures > 10);
    for (uint64_t seq = 1; seq <= ADDS; seq++) {
        const uint16_t number = seq % 9000 * 7;
        assert_finds(*state, (mt_slice){&number, sizeof number}, seq, (mt_slice){&seq, sizeof seq});
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_matches_the_test_vector),
        cmocka_unit_test(a_lookup_key_has_three_views),
        cmocka_unit_test(the_arena_aligns_and_counts_what_it_hands_out),
        test_both_indexes(a_get_finds_the_newest_version_not_after_its_number),
        test_both_indexes(keys_ascend_by_bytes_and_versions_descend),
        test_both_indexes(the_same_key_and_number_replaces),
        test_both_indexes(a_hot_key_keeps_every_version),
        test_both_indexes(keys_may_be_huge_and_nest_thousands_deep),
        test_both_indexes(a_reference_keeps_the_memtable_alive),
        test_both_indexes(an_add_without_memory_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
