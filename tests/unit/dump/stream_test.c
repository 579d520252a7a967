/* The streaming reader and writer, without a store. */
#include <errno.h>
#include <stdio.h>

#include "base/units.h"
#include "dump/reader.h"
#include "support/dump.h"
#include "support/test.h"

/* Reads to the end or the first failure, taking the values or leaving them to be skipped. */
static int read_all(mt_slice dump, bool take_values) {
    struct dump_source source = {dump, 0};
    struct buffer value = {0};
    mt_dump_reader *reader;
    mt_dump_entry entry;
    int status = mt_dump_reader_open(dump_source_read, &source, &reader);
    while (status >= 0 && (status = mt_dump_reader_next(reader, &entry)) > 0) {
        status = take_values ? dump_reader_whole_value(reader, &value) : 0;
    }
    if (reader != NULL) {
        assert_status(mt_dump_reader_next(reader, &entry), status);
    }
    assert_true(value.capacity < MIB);
    mt_dump_reader_close(reader);
    buffer_free(&value);
    return status;
}

static void assert_refused(struct buffer dump, size_t offset, const char *cause) {
    char expected[128];
    (void)snprintf(expected, sizeof expected, "offset %zu: %s", offset, cause);
    for (int take_values = 0; take_values <= 1; take_values++) {
        assert_status(read_all(buffer_slice(&dump), take_values), -EBADMSG);
        assert_message_has(expected);
    }
    buffer_free(&dump);
}

static void copy_value(mt_dump_reader *reader, mt_dump_writer *writer, size_t size,
                       size_t piece_size) {
    static uint8_t piece[MIB];
    for (size_t done = 0; done < size; done += piece_size) {
        assert_ok(mt_dump_reader_value(reader, piece, MIN(piece_size, size - done)));
        assert_ok(mt_dump_writer_value(writer, piece, MIN(piece_size, size - done)));
    }
    assert_status(mt_dump_reader_value(reader, piece, 1), -EINVAL);
}

/* Passes a dump through the reader and the writer. */
static void assert_copies(struct buffer dump, size_t piece_size) {
    struct dump_source source = {buffer_slice(&dump), piece_size};
    struct buffer copy = {0};
    mt_dump_reader *reader;
    mt_dump_writer *writer;
    const uint32_t count = dump.data[4] + 256 * dump.data[5];
    assert_ok(mt_dump_reader_open(dump_source_read, &source, &reader));
    assert_ok(mt_dump_writer_open(dump_sink_write, &copy, count, &writer));
    mt_dump_entry entry;
    for (uint32_t i = 0; i < count; i++) {
        assert_status(mt_dump_reader_next(reader, &entry), 1);
        assert_ok(mt_dump_writer_next(writer, &entry));
        copy_value(reader, writer, entry.value_size, piece_size);
    }
    assert_ok(mt_dump_reader_next(reader, &entry));
    assert_ok(mt_dump_writer_finish(writer));
    mt_dump_reader_close(reader);
    mt_dump_writer_close(writer);
    assert_dumps_equal(copy, dump);
}

static void the_tests_encoder_gives_the_published_vectors(void **state) {
    (void)state;
    assert_dumps_equal(dump_empty(), dump_from_hex(DUMP_VECTOR_EMPTY));
    assert_dumps_equal(DUMP_OF("alpha=first", "beta"), dump_from_hex(DUMP_VECTOR_ALPHA_BETA));
}

static void dumps_pass_through_in_pieces_of_any_size(void **state) {
    (void)state;
    struct random random = {test_seed(1)};
    assert_copies(dump_from_hex(DUMP_VECTOR_EMPTY), 1);
    assert_copies(dump_from_hex(DUMP_VECTOR_ALPHA_BETA), 1);
    assert_copies(DUMP_OF("=", "a", "b="), 2);
    assert_copies(dump_random(&random, 300), 77);
    assert_copies(dump_random(&random, 1000), MIB);
}

static void keys_may_be_longer_than_a_store_takes(void **state) {
    (void)state;
    static const uint8_t key[MT_KEY_SIZE_MAX + 2];
    struct buffer dump = dump_empty();
    dump_append(&dump, (mt_slice){key, sizeof key - 1}, NULL);
    dump_append(&dump, (mt_slice){key, sizeof key}, &LITERAL("value"));
    assert_copies(dump, MIB);
}

static void a_cut_at_any_byte_is_refused(void **state) {
    (void)state;
    static const struct {
        size_t end;
        const char *cause;
    } parts[] = {
        {8, "truncated in the header"},
        {17, "truncated in the header of entry 1 of 2"},
        {22, "truncated in the key of entry 1 of 2"},
        {27, "truncated in the value of entry 1 of 2"},
        {36, "truncated in the header of entry 2 of 2"},
        {40, "truncated in the key of entry 2 of 2"},
    };
    size_t size = 0;
    for (size_t part = 0; part < ARRAY_LENGTH(parts); part++) {
        for (; size < parts[part].end; size++) {
            struct buffer dump = dump_from_hex(DUMP_VECTOR_ALPHA_BETA);
            dump.size = size;
            assert_refused(dump, size, parts[part].cause);
        }
    }
}

static void each_fault_has_its_own_cause_and_offset(void **state) {
    (void)state;
    assert_refused(dump_from_hex("4d4d543200000000"), 0, "wrong magic");
    assert_refused(dump_from_hex("6869"), 0, "wrong magic");
    assert_refused(dump_from_hex("4d4d543101000000010000000000000002"), 16, "unknown entry type 2");
    assert_refused(dump_from_hex("4d4d5431010000000100000001000000016162"), 8,
                   "tombstone with a value");
    assert_refused(DUMP_OF("b=1", "a=2"), 19, "key out of order");
    assert_refused(DUMP_OF("ab", "a"), 19, "key out of order");
    assert_refused(DUMP_OF("a=1", "a"), 19, "repeated key");
    assert_refused(DUMP_OF("", "="), 17, "repeated key");
    assert_refused(dump_from_hex(DUMP_VECTOR_EMPTY "00"), 8, "trailing bytes");
    assert_refused(dump_from_hex(DUMP_VECTOR_ALPHA_BETA "0a"), 40, "trailing bytes");
}

static void huge_claims_are_refused_where_the_bytes_end(void **state) {
    (void)state;
    assert_refused(dump_from_hex("4d4d5431ffffffff"), 8,
                   "truncated in the header of entry 1 of 4294967295");
    assert_refused(dump_from_hex("4d4d543101000000ffffffff000000000061"), 18,
                   "truncated in the key");
    assert_refused(dump_from_hex("4d4d54310100000001000000ffffffff006162"), 19,
                   "truncated in the value");
}

static int fail_to_read(void *context, void *buffer, size_t size, size_t *filled) {
    const int status = dump_source_read(context, buffer, size, filled);
    return *filled > 0 ? status : mt_error_set(-ECONNRESET, "the source broke");
}

static void a_failed_read_is_not_taken_for_the_end(void **state) {
    (void)state;
    struct buffer dump = dump_empty();
    struct dump_source source = {buffer_slice(&dump), 0};
    mt_dump_reader *reader;
    mt_dump_entry entry;
    assert_ok(mt_dump_reader_open(fail_to_read, &source, &reader));
    assert_status(mt_dump_reader_next(reader, &entry), -ECONNRESET);
    assert_status(mt_dump_reader_value(reader, NULL, 0), -ECONNRESET);
    assert_message_has("the source broke");
    mt_dump_reader_close(reader);
    buffer_free(&dump);
}

static int fail_to_write(void *context, const void *bytes, size_t size) {
    (void)context;
    (void)bytes;
    (void)size;
    return mt_error_set(-ENOSPC, "the sink is full");
}

/* Gives each entry one byte of value, unless it is a tombstone. */
static void assert_writing_fails(uint32_t announced, const mt_dump_entry *entries, size_t count,
                                 int code, const char *cause) {
    mt_dump_writer *writer;
    assert_ok(mt_dump_writer_open(fail_to_write, NULL, announced, &writer));
    for (size_t i = 0; i < count; i++) {
        (void)mt_dump_writer_next(writer, &entries[i]);
        (void)mt_dump_writer_value(writer, "v", !entries[i].deleted);
    }
    assert_status(mt_dump_writer_finish(writer), code);
    assert_message_has(cause);
    mt_dump_writer_close(writer);
}

static void the_writer_makes_no_bad_dump(void **state) {
    (void)state;
    const mt_dump_entry a = {LITERAL("a"), 1, false};
    const mt_dump_entry b = {LITERAL("b"), 0, true};
    assert_writing_fails(2, (mt_dump_entry[]){a, b}, 2, -ENOSPC, "the sink is full");
    assert_writing_fails(2, (mt_dump_entry[]){b, a}, 2, -EINVAL, "does not ascend");
    assert_writing_fails(2, (mt_dump_entry[]){a, a}, 2, -EINVAL, "does not ascend");
    assert_writing_fails(1, (mt_dump_entry[]){a, b}, 2, -EINVAL, "more entries");
    assert_writing_fails(2, &a, 1, -EINVAL, "fewer entries");
    assert_writing_fails(1, &(mt_dump_entry){a.key, 2, false}, 1, -EINVAL, "shorter");
    assert_writing_fails(1, &(mt_dump_entry){a.key, 0, false}, 1, -EINVAL, "longer");
    assert_writing_fails(1, &(mt_dump_entry){a.key, 1, true}, 1, -EINVAL, "tombstone");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tests_encoder_gives_the_published_vectors),
        cmocka_unit_test(dumps_pass_through_in_pieces_of_any_size),
        cmocka_unit_test(keys_may_be_longer_than_a_store_takes),
        cmocka_unit_test(a_cut_at_any_byte_is_refused),
        cmocka_unit_test(each_fault_has_its_own_cause_and_offset),
        cmocka_unit_test(huge_claims_are_refused_where_the_bytes_end),
        cmocka_unit_test(a_failed_read_is_not_taken_for_the_end),
        cmocka_unit_test(the_writer_makes_no_bad_dump),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
