/*
 * Usage: sweep_test [PATTERN]
 * Runs every sweep over every workload, or those whose name matches, such as "engine crashes".
 *
 * By default each sweep tries a sample of its places. With TEST_ROUNDS it tries all of them, for
 * that many seeds from TEST_SEED. With TEST_CRASHES it goes on until it has verified so many
 * crashes.
 */
#include <stdio.h>

#include "base/units.h"
#include "fault/sweep/recovery.h"
#include "fault/sweep/sweeps.h"
#include "support/test.h"

struct sweep {
    const char *name;
    sweep_fn *run;
    uint64_t quick_stride;
};

static const struct sweep sweeps[] = {
    {"crashes", sweep_crashes, 4},
    {"crashes with threads", sweep_crashes_with_threads, 8},
    {"fault I/O errors", sweep_io_errors, 100},
    {"fault sync errors", sweep_sync_errors, 30},
    {"fault full disk", sweep_full_disk, 40},
    {"fault short transfers", sweep_short_transfers, 400},
    {"fault no memory", sweep_no_memory, 300},
    {"fault flipped bits", sweep_flipped_bits, 1000},
};

static const struct workload *const workloads[] = {&engine_workload, &tree_workload};

struct pairing {
    const struct workload *workload;
    const struct sweep *sweep;
    char name[64];
};

static uint64_t crashes_wanted(void) {
    const char *text = getenv("TEST_CRASHES");
    return text == NULL ? 0 : strtoull(text, NULL, 10);
}

static void keeps_its_promises(void **state) {
    const struct pairing *pairing = *state;
    const uint64_t first_seed = test_seed(1);
    const uint64_t crashes_before = recovery_crash_count();
    const bool thorough = test_rounds(0) > 0 || crashes_wanted() > 0;
    uint64_t crashes = 0;
    for (uint64_t round = 0; round < test_rounds(1) || crashes < crashes_wanted(); round++) {
        struct plan *plan = NULL;
        int status = plan_new(pairing->workload, first_seed + round, &plan);
        if (status == 0) {
            status = pairing->sweep->run(plan, thorough ? 1 : pairing->sweep->quick_stride);
        }
        plan_free(plan);
        assert_ok(status);
        crashes = recovery_crash_count() - crashes_before;
        assert_true(crashes > 0 || crashes_wanted() == 0);
    }
    print_message("%ju crashes verified\n", (uintmax_t)crashes);
}

int main(int argument_count, char **arguments) {
    struct pairing pairings[ARRAY_LENGTH(workloads) * ARRAY_LENGTH(sweeps)];
    struct CMUnitTest tests[ARRAY_LENGTH(pairings)];
    for (size_t index = 0; index < ARRAY_LENGTH(pairings); index++) {
        struct pairing *pairing = &pairings[index];
        pairing->workload = workloads[index / ARRAY_LENGTH(sweeps)];
        pairing->sweep = &sweeps[index % ARRAY_LENGTH(sweeps)];
        (void)snprintf(pairing->name, sizeof pairing->name, "%s %s", pairing->workload->name,
                       pairing->sweep->name);
        tests[index] = (struct CMUnitTest){
            .name = pairing->name, .test_func = keeps_its_promises, .initial_state = pairing};
    }
    if (argument_count > 1) {
        cmocka_set_test_filter(arguments[1]);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
