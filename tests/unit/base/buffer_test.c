#include <errno.h>

#include "base/buffer.h"
#include "fault/sim/memory.h"
#include "support/test.h"

static void a_buffer_keeps_its_bytes_as_it_grows(void **state) {
    (void)state;
    struct buffer buffer = {0};
    assert_ok(buffer_append(&buffer, (mt_slice){0}));
    assert_non_null(buffer.data);
    for (uint32_t i = 0; i < 1000; i++) {
        assert_ok(buffer_append(&buffer, (mt_slice){&i, sizeof i}));
    }
    assert_int_equal(buffer.size, 4000);
    for (uint32_t i = 0; i < 1000; i++) {
        assert_memory_equal(buffer.data + i * sizeof i, &i, sizeof i);
    }
    assert_ok(buffer_assign(&buffer, LITERAL("new")));
    assert_slice_equal(buffer_slice(&buffer), LITERAL("new"));
    buffer_free(&buffer);
    assert_true(buffer.data == NULL && buffer.size == 0 && buffer.capacity == 0);
}

static void a_buffer_that_cannot_grow_is_untouched(void **state) {
    (void)state;
    struct buffer buffer = {0};
    assert_ok(buffer_assign(&buffer, LITERAL("kept")));
    assert_status(buffer_reserve(&buffer, SIZE_MAX), -ENOMEM);
    sim_memory_fail(0, false);
    assert_status(buffer_reserve(&buffer, buffer.capacity), -ENOMEM);
    assert_message_has("out of memory");
    assert_slice_equal(buffer_slice(&buffer), LITERAL("kept"));
    buffer_free(&buffer);
}

static void an_array_grows_or_stays_as_it_was(void **state) {
    (void)state;
    size_t *items = NULL;
    size_t capacity = 0;
    for (size_t count = 0; count < 100; count++) {
        items = array_grow(items, count, &capacity, sizeof *items);
        assert_true(capacity > count);
        items[count] = count;
    }
    const size_t full = capacity;
    assert_null(array_grow(items, full, &capacity, SIZE_MAX / full));
    sim_memory_fail(0, false);
    assert_null(array_grow(items, full, &capacity, sizeof *items));
    assert_int_equal(capacity, full);
    for (size_t i = 0; i < 100; i++) {
        assert_int_equal(items[i], i);
    }
    free(items);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_buffer_keeps_its_bytes_as_it_grows),
        cmocka_unit_test(a_buffer_that_cannot_grow_is_untouched),
        cmocka_unit_test(an_array_grows_or_stays_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
