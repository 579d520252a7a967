/* History is read and restored while another thread writes and a third prunes to the present. */
#include <errno.h>
#include <pthread.h>

#include "history/diff.h"
#include "history/log.h"
#include "history/point.h"
#include "history/prune.h"
#include "history/saves.h"
#include "history/status.h"
#include "history/tags.h"
#include "support/random.h"
#include "unit/history/fixture.h"

enum { PRUNES = 15, WRITE_PAUSE_NS = 100 * 1000 };

struct race {
    struct tree *tree;
    struct tree_file *file;
    uint64_t prunes;
    atomic_bool over;
    atomic_int failure;
};

static void note_status(struct race *race, int status) {
    if (status != 0) {
        print_error("%s\n", mt_error_message());
        race->failure = status;
    }
}

static void *write_on(void *context) {
    struct race *race = context;
    while (!race->over) {
        note_status(race, tree_write(race->file, &actor, 0, LITERAL("later")));
        note_status(race, tree_setxattr(race->tree, &actor, tree_file_ino(race->file), "user.a",
                                        LITERAL("b"), 0));
        nanosleep(&(struct timespec){.tv_nsec = WRITE_PAUSE_NS}, NULL);
    }
    return NULL;
}

static void *prune_on(void *context) {
    struct race *race = context;
    for (uint64_t round = 0; round < race->prunes; round++) {
        uint64_t freed_bytes = 0;
        note_status(race, history_prune(race->tree, MT_NOW, NULL, &freed_bytes));
    }
    race->over = true;
    return NULL;
}

static int expect_descending(void *context, const struct history_entry *entry) {
    uint64_t *previous = context;
    const bool descends = entry->seq < *previous;
    *previous = entry->seq;
    return descends ? 0 : mt_error_set(-EINVAL, "the log is out of order");
}

static int expect_the_file(void *context, const struct history_difference *difference) {
    (void)context;
    return difference->kind == HISTORY_MODIFIED && strcmp(difference->after.path, "d/f") == 0
               ? 0
               : mt_error_set(-EINVAL, "more than the file differs");
}

static void use_history(struct race *race, uint64_t tagged) {
    struct tree *tree = race->tree;
    const char *const paths[] = {"", "d", "d/f"};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        uint64_t previous = MT_NOW;
        const struct history_query query = {paths[i], 0, MT_NOW, 100};
        note_status(race, history_log(tree, &query, expect_descending, &previous));
    }
    uint64_t saves[8];
    struct history_status figures;
    struct history_restore_result result;
    size_t count = 0;
    uint64_t seq = 0;
    const struct history_restore_request request = {tagged, "d", false, &actor, NULL};
    note_status(race, history_list_saves(tree, saves, 8, &count));
    note_status(race, history_status(tree, NULL, &figures));
    note_status(race, history_diff(tree, tagged, MT_NOW, "", NULL, expect_the_file, NULL));
    note_status(race, history_restore(tree, &request, &result));
    note_status(race, history_resolve_bound(tree, &(struct point){.kind = POINT_TIME}, NULL, &seq));
}

static void pruning_disturbs_no_other_use(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "d/same", "1");
    const uint64_t tagged = put(fixture, "d/f", "first");
    assert_ok(history_tag_set(fixture->tree, "first", tagged));
    struct race race = {
        .tree = fixture->tree, .file = open_file(fixture, "d/f", 0), .prunes = test_rounds(PRUNES)};
    pthread_t writer;
    pthread_t pruner;
    assert_ok(pthread_create(&writer, NULL, write_on, &race));
    assert_ok(pthread_create(&pruner, NULL, prune_on, &race));
    while (!race.over) {
        use_history(&race, tagged);
    }
    assert_ok(pthread_join(writer, NULL));
    assert_ok(pthread_join(pruner, NULL));
    assert_ok(race.failure);
    restore(fixture, tagged, "d");
    assert_same_subtree(fixture, tagged, MT_NOW, "d");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(pruning_disturbs_no_other_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
