#include "base/coding.h"
#include "support/test.h"

static void fixed_integers_are_little_endian(void **state) {
    (void)state;
    uint8_t bytes[13] = {0xee};
    assert_ptr_equal(encode_u64(encode_u32(bytes + 1, 0x04030201), 0xfc0b0a0908070605), bytes + 13);
    assert_memory_equal(bytes, "\xee\1\2\3\4\5\6\7\x08\x09\x0a\x0b\xfc", sizeof bytes);

    struct decoder decoder = decoder_over((mt_slice){bytes, sizeof bytes});
    assert_int_equal(decode_u8(&decoder), 0xee);
    assert_int_equal(decode_u32(&decoder), 0x04030201);
    assert_false(decoder_finished(&decoder));
    assert_int_equal(decode_u64(&decoder), 0xfc0b0a0908070605);
    assert_true(decoder_finished(&decoder));
}

static void assert_varint_takes(uint64_t value, size_t size) {
    uint8_t bytes[VARINT64_SIZE_MAX];
    assert_int_equal(varint_size(value), size);
    assert_ptr_equal(encode_varint(bytes, value), bytes + size);
    for (size_t given = 0; given <= size; given++) {
        struct decoder decoder = decoder_over((mt_slice){bytes, given});
        assert_int_equal(decode_varint(&decoder), given == size ? value : 0);
        assert_int_equal(decoder_finished(&decoder), given == size);
    }
}

static void varints_take_a_byte_for_seven_bits_and_fail_when_cut(void **state) {
    (void)state;
    uint8_t bytes[VARINT64_SIZE_MAX];
    encode_varint(bytes, 300);
    assert_memory_equal(bytes, "\xac\x02", 2);
    assert_varint_takes(0, 1);
    assert_varint_takes(UINT32_MAX, VARINT32_SIZE_MAX);
    assert_varint_takes(UINT64_MAX, VARINT64_SIZE_MAX);
    for (size_t size = 1; size < VARINT64_SIZE_MAX; size++) {
        assert_varint_takes((UINT64_C(1) << 7 * size) - 1, size);
        assert_varint_takes(UINT64_C(1) << 7 * size, size + 1);
    }
}

static void varints_that_overflow_fail(void **state) {
    (void)state;
    struct decoder decoder = decoder_over(LITERAL("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02"));
    assert_int_equal(decode_varint(&decoder), 0);
    assert_true(decoder.failed);
    decoder = decoder_over(LITERAL("\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x00"));
    assert_int_equal(decode_varint(&decoder), 0);
    assert_true(decoder.failed);
    decoder = decoder_over(LITERAL("\xff\xff\xff\xff\x0f\x80\x80\x80\x80\x10"));
    assert_int_equal(decode_varint32(&decoder), UINT32_MAX);
    assert_int_equal(decode_varint32(&decoder), 0);
    assert_true(decoder.failed);
}

static void sized_bytes_come_back(void **state) {
    (void)state;
    uint8_t bytes[5];
    assert_ptr_equal(encode_sized(encode_sized(bytes, LITERAL("a\0b")), (mt_slice){0}), bytes + 5);
    struct decoder decoder = decoder_over((mt_slice){bytes, sizeof bytes});
    assert_slice_equal(decode_sized(&decoder), LITERAL("a\0b"));
    assert_int_equal(decode_sized(&decoder).size, 0);
    assert_true(decoder_finished(&decoder));
}

static void a_read_that_does_not_fit_fails_for_good(void **state) {
    (void)state;
    struct decoder decoder = decoder_over(LITERAL("\x04xyz"));
    assert_int_equal(decode_sized(&decoder).size, 0);
    assert_int_equal(decode_u8(&decoder), 0);
    assert_int_equal(decode_u32(&decoder), 0);
    assert_int_equal(decode_u64(&decoder), 0);
    assert_false(decoder_finished(&decoder));
}

static void slices_compare_as_unsigned_bytes(void **state) {
    (void)state;
    assert_true(slice_compare(LITERAL("\x7f"), LITERAL("\x80")) < 0);
    assert_true(slice_compare(LITERAL("a\0"), LITERAL("a")) > 0);
    assert_true(slice_compare(LITERAL("a\0b"), LITERAL("b")) < 0);
    assert_int_equal(slice_compare((mt_slice){0}, LITERAL("")), 0);
    assert_true(slice_equal((mt_slice){0}, LITERAL("")));
    assert_false(slice_equal(LITERAL("a\0b"), LITERAL("a\0c")));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixed_integers_are_little_endian),
        cmocka_unit_test(varints_take_a_byte_for_seven_bits_and_fail_when_cut),
        cmocka_unit_test(varints_that_overflow_fail),
        cmocka_unit_test(sized_bytes_come_back),
        cmocka_unit_test(a_read_that_does_not_fit_fails_for_good),
        cmocka_unit_test(slices_compare_as_unsigned_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
