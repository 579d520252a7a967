/* Fails allocation 1, then 2, and so on: each gives -ENOMEM or the whole answer, and no leak. */
#include <errno.h>

#include "fault/sim/memory.h"
#include "history/diff.h"
#include "history/log.h"
#include "history/purge.h"
#include "unit/history/fixture.h"

/* Counts what it is shown, and returns 0 or an error. */
typedef int query_fn(struct tree *tree, uint64_t then, unsigned *count);

static void sweep(struct fixture *fixture, query_fn *query, unsigned expected) {
    put(fixture, "d/sub/f", "1");
    put(fixture, "d/edited", "1");
    const uint64_t then = hard_link(fixture, "d/edited", "d/link");
    remove_path(fixture, "d/sub");
    restore(fixture, then, "d");
    put(fixture, "d/edited", "2");
    move(fixture, "d/sub", "d/moved");
    for (uint64_t skip = 0, hits = 1; hits > 0; skip++) {
        unsigned count = 0;
        sim_memory_fail(skip, false);
        const int status = query(fixture->tree, then, &count);
        hits = sim_memory_fault_hits();
        sim_memory_mend();
        if (status != -ENOMEM || hits == 0) {
            assert_ok(status);
            assert_int_equal(count, expected);
            assert_true(skip > 0 || hits > 0);
        }
    }
}

static int count_entry(void *context, const struct history_entry *entry) {
    (void)entry;
    ++*(unsigned *)context;
    return 0;
}

static int count_difference(void *context, const struct history_difference *difference) {
    (void)difference;
    ++*(unsigned *)context;
    return 0;
}

static int count_path(void *context, const char *path, bool exists_now) {
    (void)path;
    (void)exists_now;
    ++*(unsigned *)context;
    return 0;
}

static int query_log(struct tree *tree, uint64_t then, unsigned *count) {
    const struct history_query query = {"d/sub/f", then, MT_NOW, UINT64_MAX};
    return history_log(tree, &query, count_entry, count);
}

static int query_diff(struct tree *tree, uint64_t then, unsigned *count) {
    return history_diff(tree, then, MT_NOW, "", NULL, count_difference, count);
}

static int query_purge(struct tree *tree, uint64_t then, unsigned *count) {
    (void)then;
    struct history_purge_summary summary;
    return history_purge_preview(tree, "d/sub", count_path, count, &summary);
}

static int query_restore(struct tree *tree, uint64_t then, unsigned *count) {
    const struct history_restore_request request = {then, "d", true, NULL, NULL};
    struct history_restore_result result;
    const int status = history_restore(tree, &request, &result);
    *count = (unsigned)(result.added + result.removed + result.modified);
    return status;
}

static void log_without_memory(void **state) {
    sweep(*state, query_log, 3);
}

static void diff_without_memory(void **state) {
    sweep(*state, query_diff, 3);
}

static void purge_preview_without_memory(void **state) {
    sweep(*state, query_purge, 2);
}

static void dry_run_without_memory(void **state) {
    sweep(*state, query_restore, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(log_without_memory),
        fixture_test(diff_without_memory),
        fixture_test(purge_preview_without_memory),
        fixture_test(dry_run_without_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
