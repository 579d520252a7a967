#include "fuse/polling.h"

#include "support/test.h"

enum { MICROSECOND = 1000, MILLISECOND = 1000 * MICROSECOND };

/* Polls in vain, one try a microsecond. Returns how many it made. */
static unsigned miss(struct polling *polling, uint64_t *now_ns) {
    unsigned tries = 0;
    for (bool more = polling_begins(polling, *now_ns); more;
         more = polling_continues(polling, *now_ns)) {
        *now_ns += MICROSECOND;
        tries++;
    }
    *now_ns += MILLISECOND;
    return tries;
}

static void polls_for_as_long_as_it_pays(void **state) {
    (void)state;
    struct polling polling = {0};
    uint64_t now_ns = 0;
    for (int i = 0; i < 100; i++) {
        assert_int_equal(miss(&polling, &now_ns), 50);
        assert_true(polling_begins(&polling, now_ns));
        polling_succeeded(&polling, now_ns += MICROSECOND);
    }
}

static void only_probes_for_a_slow_client(void **state) {
    (void)state;
    struct polling polling = {0};
    uint64_t now_ns = 0;
    unsigned windows = 0;
    for (int i = 0; i < 1000; i++) {
        windows += miss(&polling, &now_ns) > 0;
    }
    assert_in_range(windows, 10, 100);
    while (!polling_begins(&polling, now_ns)) {
        now_ns += MILLISECOND;
    }
    polling_succeeded(&polling, now_ns);
    assert_true(polling_begins(&polling, now_ns));
}

static void stands_back_after_losing_the_core(void **state) {
    (void)state;
    struct polling polling = {0};
    assert_true(polling_begins(&polling, 0));
    polling_succeeded(&polling, 3 * MILLISECOND);
    assert_false(polling_begins(&polling, 10 * MILLISECOND));
    assert_true(polling_begins(&polling, 100 * MILLISECOND));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(polls_for_as_long_as_it_pays),
                                       cmocka_unit_test(only_probes_for_a_slow_client),
                                       cmocka_unit_test(stands_back_after_losing_the_core)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
