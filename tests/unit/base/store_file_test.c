#include <errno.h>

#include "base/checksum.h"
#include "base/coding.h"
#include "base/store_file.h"
#include "base/units.h"
#include "support/scratch.h"
#include "support/test.h"

enum { VERSION_OFFSET = 8, CHECKSUM_OFFSET = 12 };

static void names_carry_the_kind_and_number(void **state) {
    (void)state;
    assert_string_equal(file_name_of(FILE_WAL, 7).text, "000007.wal");
    assert_string_equal(file_name_of(FILE_TABLE, 1234567).text, "1234567.sst");
    assert_string_equal(file_name_of(FILE_MANIFEST, 0).text, "MANIFEST");
    for (enum file_kind kind = FILE_WAL; kind < FILE_MANIFEST; kind++) {
        enum file_kind parsed;
        uint64_t number;
        assert_true(file_name_parse(file_name_of(kind, INT64_MAX).text, &parsed, &number));
        assert_int_equal(parsed, kind);
        assert_int_equal(number, INT64_MAX);
    }
}

static void other_names_are_not_the_stores(void **state) {
    (void)state;
    const char *const names[] = {
        "",           "MANIFEST",   "7.wal",       "0000007.wal", "000000.wal",
        "-00007.wal", " 00007.wal", "000007.wal~", "000007.",     "99999999999999999999.sst"};
    for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
        enum file_kind kind;
        uint64_t number;
        assert_false(file_name_parse(names[i], &kind, &number));
    }
}

static void a_header_fits_one_file_only(void **state) {
    (void)state;
    uint8_t header[FILE_HEADER_SIZE];
    file_header_encode(header, FILE_TABLE, 5);
    assert_ok(file_header_check(header, FILE_TABLE, 5));
    assert_status(file_header_check(header, FILE_TABLE, 6), -EIO);
    assert_status(file_header_check(header, FILE_WAL, 5), -EIO);
    assert_message_has("000005.wal is damaged at offset 0");
}

static void any_flipped_bit_in_a_header_is_damage(void **state) {
    (void)state;
    for (size_t bit = 0; bit < 8 * FILE_HEADER_SIZE; bit++) {
        uint8_t header[FILE_HEADER_SIZE];
        file_header_encode(header, FILE_MANIFEST, 0);
        header[bit / 8] ^= 1 << bit % 8;
        assert_status(file_header_check(header, FILE_MANIFEST, 0), -EIO);
    }
}

static void a_newer_format_is_refused_by_name(void **state) {
    (void)state;
    uint8_t header[FILE_HEADER_SIZE];
    file_header_encode(header, FILE_WAL, 5);
    encode_u32(header + VERSION_OFFSET, FORMAT_VERSION + 1);
    encode_u32(header + CHECKSUM_OFFSET, checksum_at(5, 0, header, CHECKSUM_OFFSET));
    assert_status(file_header_check(header, FILE_WAL, 5), -ENOTSUP);
    assert_message_has("000005.wal has format version 2");
}

static void a_file_is_created_with_its_header_and_discarded_quietly(void **state) {
    struct io *io;
    struct io_file *file;
    uint8_t header[FILE_HEADER_SIZE];
    assert_ok(io_posix_open(*state, false, 0, &io));
    assert_ok(store_file_create(io, FILE_VALUES, 3, &file));
    io_close(file);
    assert_ok(io_open(io, "000003.vlog", IO_READ, &file));
    assert_ok(io_read(file, 0, header, sizeof header));
    assert_ok(file_header_check(header, FILE_VALUES, 3));
    io_close(file);

    store_file_discard(io, FILE_VALUES, 3);
    assert_status(io_open(io, "000003.vlog", IO_READ, &file), -ENOENT);
    store_file_discard(io, FILE_VALUES, 4);
    assert_message_has("cannot open 000003.vlog");
    io_release(io);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_carry_the_kind_and_number),
        cmocka_unit_test(other_names_are_not_the_stores),
        cmocka_unit_test(a_header_fits_one_file_only),
        cmocka_unit_test(any_flipped_bit_in_a_header_is_damage),
        cmocka_unit_test(a_newer_format_is_refused_by_name),
        scratch_test(a_file_is_created_with_its_header_and_discarded_quietly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
