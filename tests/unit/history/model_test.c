/* Random file operations with restores, tags and prunes among them, against the model. */
#include <errno.h>
#include <inttypes.h>

#include "history/tags.h"
#include "unit/history/oracle.h"

enum { TAGS = 4, ROUNDS = 1500 };

struct session {
    struct fixture *fixture;
    struct tree_model *run;
    struct random random;
    uint64_t floor;
    uint64_t tags[TAGS]; /* 0 for none */
};

static uint64_t pick_seq(struct session *session) {
    const uint64_t tag = session->tags[random_below(&session->random, TAGS)];
    if (tag != 0 && random_one_in(&session->random, 3)) {
        return tag;
    }
    const uint64_t last = last_seq(session->fixture);
    const uint64_t reach = last - session->floor + 1;
    const bool nearby = reach > 20 && random_one_in(&session->random, 2);
    return last - random_below(&session->random, nearby ? 20 : reach);
}

/* A path of some retained number, copied because the models move. */
static struct model_file pick_file(struct session *session) {
    const struct model *model = tree_model_at(session->run, pick_seq(session));
    const struct model_file *file = &model->files[random_below(&session->random, model->count)];
    return model_is_handle(file) || random_one_in(&session->random, 4) ? *model_find(model, "")
                                                                       : *file;
}

static void toggle_tag(struct session *session) {
    const size_t index = random_below(&session->random, TAGS);
    const char name[] = {'t', (char)('a' + index), '\0'};
    if (session->tags[index] != 0) {
        assert_ok(history_tag_drop(session->fixture->tree, name));
        session->tags[index] = 0;
    } else if (last_seq(session->fixture) > 0) {
        const uint64_t seq = pick_seq(session);
        session->tags[index] = seq == 0 ? 1 : seq;
        assert_ok(history_tag_set(session->fixture->tree, name, session->tags[index]));
    }
}

static void prune_some(struct session *session) {
    const uint64_t floor = pick_seq(session);
    prune(session->fixture, floor);
    session->floor = floor > session->floor ? floor : session->floor;
    assert_int_equal(mt_oldest_seq(tree_db(session->fixture->tree)), session->floor);
    assert_ok(tree_model_verify(session->run, session->floor));
    for (size_t i = 0; i < TAGS; i++) {
        assert_ok(session->tags[i] == 0 ? 0 : tree_model_verify(session->run, session->tags[i]));
    }
}

static void step(struct session *session, uint64_t memtable_bytes) {
    struct fixture *fixture = session->fixture;
    const uint64_t choice = random_below(&session->random, 400);
    const struct model_file file = pick_file(session);
    const uint64_t seq = pick_seq(session);
    if (choice < 16) {
        oracle_restore(fixture, session->run, seq, file.path);
    } else if (choice < 80) {
        oracle_diff(fixture, session->run, seq, pick_seq(session), file.path);
    } else if (choice < 88) {
        oracle_log(fixture, session->run, file.path);
    } else if (choice < 96) {
        assert_ok(tree_model_verify(session->run, seq));
    } else if (choice < 102) {
        toggle_tag(session);
    } else if (choice < 104) {
        prune_some(session);
    } else if (choice < 105) {
        assert_ok(tree_model_detach(session->run));
        reopen(fixture, MT_MODE_EXISTING, memtable_bytes);
        assert_ok(tree_model_attach(session->run, fixture->tree));
    } else {
        assert_ok(tree_model_step(session->run));
    }
}

static void run_session(struct fixture *fixture, uint64_t seed, uint64_t memtable_bytes) {
    struct session session = {.fixture = fixture, .run = tree_model_new(seed), .random = {~seed}};
    reopen(fixture, MT_MODE_EXISTING, memtable_bytes);
    assert_ok(tree_model_attach(session.run, fixture->tree));
    for (uint64_t round = test_rounds(ROUNDS); round > 0; round--) {
        step(&session, memtable_bytes);
    }
    assert_ok(tree_model_verify(session.run, MT_NOW));
    assert_ok(tree_model_detach(session.run));
    tree_model_free(session.run);
}

static void agrees_with_the_model_in_memory(void **state) {
    run_session(*state, test_seed(1), 64 * MIB);
}

static void agrees_with_the_model_across_flushes(void **state) {
    run_session(*state, test_seed(1) + 1, 64 * KIB);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(agrees_with_the_model_in_memory),
        fixture_test(agrees_with_the_model_across_flushes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
