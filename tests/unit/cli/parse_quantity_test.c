#include "history/parse_quantity.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/units.h"
#include "history/time_zone.h"
#include "support/random.h"
#include "support/test.h"

static uint64_t size_of(const char *text) {
    uint64_t size_bytes = 0;
    assert_ok(parse_size(text, &size_bytes));
    return size_bytes;
}

static int64_t duration_of(const char *text) {
    int64_t duration_ns = -1;
    assert_ok(parse_duration(text, &duration_ns));
    return duration_ns;
}

static void numbers_are_digits_alone(void **state) {
    (void)state;
    uint64_t number = 0;
    assert_ok(parse_number("18446744073709551615", &number));
    assert_int_equal(number, UINT64_MAX);
    assert_status(parse_number("18446744073709551616", &number), -ERANGE);
    const char *const bad[] = {"", "-1", "+1", " 1", "1 ", "1.0", "0x10", "1k"};
    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++) {
        assert_status(parse_number(bad[i], &number), -EINVAL);
    }
}

static void sizes_take_any_case_and_fractions(void **state) {
    (void)state;
    const char *const same[] = {"64m", "64M", "64mb", "64MiB", "64 MIB", "65536k", "67108864"};
    for (size_t i = 0; i < ARRAY_LENGTH(same); i++) {
        assert_int_equal(size_of(same[i]), 64 << 20);
    }
    assert_int_equal(size_of("1.5G"), 3U << 29);
    assert_int_equal(size_of("0.1k"), 102);
    assert_int_equal(size_of("15.99999999999999999999999E"), UINT64_MAX);
}

static void bad_sizes_are_refused_with_the_forms(void **state) {
    (void)state;
    uint64_t size_bytes = 0;
    const char *const bad[] = {"", "M", "-1M", "1.M", ".5M", "1.5", "1,5M", "1MM", "1M1K", "1e3"};
    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++) {
        assert_status(parse_size(bad[i], &size_bytes), -EINVAL);
        assert_message_has("64M");
    }
    assert_status(parse_size("16E", &size_bytes), -ERANGE);
    assert_status(parse_size("99999999999999999999", &size_bytes), -ERANGE);
}

static void durations_take_any_case_and_several_terms(void **state) {
    (void)state;
    const char *const same[] = {"90m", "90M", "1h30m", "1.5H", "1 hour 30 Minutes", "5400000ms"};
    for (size_t i = 0; i < ARRAY_LENGTH(same); i++) {
        assert_int_equal(duration_of(same[i]), 5400 * SECOND_NS);
    }
    assert_int_equal(duration_of("0"), 0);
    assert_int_equal(duration_of("2w"), duration_of("14D"));
    assert_int_equal(duration_of("106751d"), 106751 * SECOND_NS * DAY_SECONDS);
}

static void bad_durations_are_refused_with_the_forms(void **state) {
    (void)state;
    int64_t duration_ns = 0;
    const char *const malformed[] = {"", "30", "h", "1h30", "-1h", "1x", "2h ago", "1y-old"};
    for (size_t i = 0; i < ARRAY_LENGTH(malformed); i++) {
        assert_status(parse_duration(malformed[i], &duration_ns), -EINVAL);
        assert_message_has("30d");
    }
    const char *const unusable[] = {"1y", "3 months", "106752d", "106751d1d", "99999999999w"};
    for (size_t i = 0; i < ARRAY_LENGTH(unusable); i++) {
        assert_status(parse_duration(unusable[i], &duration_ns), -ERANGE);
        assert_message_has("30d");
    }
}

static void random_sizes_are_exact_or_too_large(void **state) {
    (void)state;
    struct random random = {test_seed(1)};
    for (uint64_t round = test_rounds(20000); round > 0; round--) {
        const uint64_t count = random_next(&random) >> random_below(&random, 64);
        const unsigned unit = (unsigned)random_below(&random, 7);
        const char *letters = random_one_in(&random, 2) ? "bkmgtpe" : "BKMGTPE";
        char text[32];
        (void)snprintf(text, sizeof text, "%" PRIu64 "%c", count, letters[unit]);
        if (count <= UINT64_MAX >> 10 * unit) {
            assert_int_equal(size_of(text), count << 10 * unit);
        } else {
            uint64_t size_bytes = 0;
            assert_status(parse_size(text, &size_bytes), -ERANGE);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_digits_alone),
        cmocka_unit_test(sizes_take_any_case_and_fractions),
        cmocka_unit_test(bad_sizes_are_refused_with_the_forms),
        cmocka_unit_test(durations_take_any_case_and_several_terms),
        cmocka_unit_test(bad_durations_are_refused_with_the_forms),
        cmocka_unit_test(random_sizes_are_exact_or_too_large),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
