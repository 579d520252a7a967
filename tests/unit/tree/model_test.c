/* Random operations agree with the model, now and in the past, whatever the store does beneath. */
#include "support/scratch.h"
#include "support/tree_model.h"
#include "unit/tree/fixture.h"

enum { STEPS = 1200, STEPS_BETWEEN_CHECKS = 25 };

struct trial {
    const char *path;
    mt_options *options;
    struct tree_model *run;
    struct random random;
};

static void open_and_attach(const struct trial *trial) {
    assert_ok(tree_open(trial->path, trial->options, MT_MODE_CREATE, &tree));
    assert_ok(tree_model_attach(trial->run, tree));
}

static void detach_and_close(const struct trial *trial) {
    assert_ok(tree_model_detach(trial->run));
    close_tree();
}

static void disturb_and_verify(struct trial *trial) {
    const uint64_t choice = random_below(&trial->random, 12);
    if (choice == 0) {
        assert_ok(mt_flush(tree_db(tree)));
    } else if (choice == 1) {
        assert_ok(mt_compact(tree_db(tree), NULL));
    } else if (choice == 2) {
        detach_and_close(trial);
        open_and_attach(trial);
    }
    assert_ok(tree_model_verify(trial->run, MT_NOW));
    assert_ok(tree_model_verify(trial->run, random_below(&trial->random, last_seq() + 1)));
    assert_sound(tree);
}

static void run_trial(const char *path, enum mt_index index, uint64_t memtable_bytes) {
    const uint64_t seed = test_seed(1) * 4 + 2 * index + (memtable_bytes == 0);
    struct trial trial = {.path = path, .run = tree_model_new(seed), .random = {~seed}};
    assert_ok(mt_options_new(&trial.options));
    assert_ok(mt_options_set(trial.options, MT_OPTION_INDEX, index));
    if (memtable_bytes != 0) {
        assert_ok(mt_options_set(trial.options, MT_OPTION_MEMTABLE_SIZE, memtable_bytes));
    }
    open_and_attach(&trial);
    for (uint64_t step = 1, steps = test_rounds(1) * STEPS; step <= steps; step++) {
        assert_ok(tree_model_step(trial.run));
        if (step % STEPS_BETWEEN_CHECKS == 0) {
            disturb_and_verify(&trial);
        }
    }
    assert_true(last_seq() > STEPS / 2);
    detach_and_close(&trial);
    mt_options_free(trial.options);
    tree_model_free(trial.run);
}

static void radix_tree_and_small_memtables(void **state) {
    run_trial(*state, MT_INDEX_ART, 64 << 10);
}

static void radix_tree_and_default_memtables(void **state) {
    run_trial(*state, MT_INDEX_ART, 0);
}

static void skiplist_and_small_memtables(void **state) {
    run_trial(*state, MT_INDEX_SKIPLIST, 64 << 10);
}

static void skiplist_and_default_memtables(void **state) {
    run_trial(*state, MT_INDEX_SKIPLIST, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(radix_tree_and_small_memtables),
        scratch_test(radix_tree_and_default_memtables),
        scratch_test(skiplist_and_small_memtables),
        scratch_test(skiplist_and_default_memtables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
