/*
 * Usage: sync_sites_test [PATTERN]
 * Shows that the crash tests bite, and that no sync is needless: with any one of the engine's sync
 * calls left out, a crash must break a promise. A new call is tried like the others.
 */
#include <stdio.h>

#include "base/units.h"
#include "fault/sweep/sweeps.h"
#include "fault/sync_site.h"
#include "fault/windows.h"
#include "support/test.h"

enum { QUICK_STRIDE = 24, SEEDS_MAX = 4, SITES_MAX = 64, NAME_SIZE = 128 };

/* The functions whose syncs keep no promise that a crash could test. */
static const char *const exempt_callers[] = {
    "append_to_value_log", /* bounds the descriptors of unsynced segments */
    "collection_begin",    /* closes sealed segments, so that removing them frees their space */
    "sync_if_due",         /* the timer, which tests/shell/kill.bats covers */
};

extern const struct sync_site *first_site[] __asm__("__start_sync_sites");
extern const struct sync_site *end_of_sites[] __asm__("__stop_sync_sites");

static const struct sync_site *left_out;

bool sync_site_is_left_out(const struct sync_site *site) {
    return site == left_out;
}

static int sweep(uint64_t seed, uint64_t stride) {
    struct plan *plan = NULL;
    int status = plan_new(&engine_workload, seed, &plan);
    status = status < 0 ? status : sweep_crashes(plan, stride);
    plan_free(plan);
    return status;
}

static int crash_quickly(void) {
    int status = 0;
    for (uint64_t seed = 1; status == 0 && seed <= 2; seed++) {
        status = sweep(seed, QUICK_STRIDE);
    }
    status = status < 0 ? status : window_before_collection();
    return status < 0 ? status : window_after_rotation();
}

static void is_needed(void **state) {
    left_out = *state;
    int status = crash_quickly();
    for (uint64_t seed = 1; status == 0 && seed <= SEEDS_MAX; seed++) {
        status = sweep(seed, 1);
    }
    left_out = NULL;
    if (status == 0) {
        fail_msg("no crash misses this sync: remove it, or add a case to windows.c");
    }
    print_message("without it: %s\n", mt_error_message());
}

static size_t exemptions_of(const struct sync_site *site) {
    size_t count = 0;
    for (size_t index = 0; index < ARRAY_LENGTH(exempt_callers); index++) {
        count += strcmp(site->caller, exempt_callers[index]) == 0;
    }
    return count;
}

/* Or the other tests would prove nothing. */
static void with_every_sync_the_engine_passes(void **state) {
    (void)state;
    size_t exemptions = 0;
    for (const struct sync_site **site = first_site; site != end_of_sites; site++) {
        exemptions += exemptions_of(*site);
    }
    assert_int_equal(exemptions, ARRAY_LENGTH(exempt_callers));
    assert_ok(crash_quickly());
}

int main(int argument_count, char **arguments) {
    static char names[SITES_MAX][NAME_SIZE];
    struct CMUnitTest tests[SITES_MAX] = {cmocka_unit_test(with_every_sync_the_engine_passes)};
    size_t count = 1;
    for (const struct sync_site **site = first_site; site != end_of_sites; site++) {
        assert_true(count < SITES_MAX);
        (void)snprintf(names[count], NAME_SIZE, "%s:%d: %s in %s", strrchr((*site)->file, '/') + 1,
                       (*site)->line, (*site)->callee, (*site)->caller);
        tests[count] = (struct CMUnitTest){
            .name = names[count], .test_func = is_needed, .initial_state = (void *)*site};
        count += exemptions_of(*site) == 0;
    }
    if (argument_count > 1) {
        cmocka_set_test_filter(arguments[1]);
    }
    return _cmocka_run_group_tests("sync sites", tests, count, NULL, NULL);
}
