/* Pruning by hand and by limits, and the figures that show its effect. */
#include "history/retention.h"

#include <errno.h>
#include <jansson.h>
#include <unistd.h>

#include "history/policy.h"
#include "history/prune.h"
#include "history/status.h"
#include "history/tags.h"
#include "history/time_zone.h"
#include "unit/history/fixture.h"

static const int64_t MINUTE_NS = MINUTE_SECONDS * SECOND_NS;

static uint64_t oldest_seq(const struct fixture *fixture) {
    return mt_oldest_seq(tree_db(fixture->tree));
}

static uint64_t history_bytes(const struct fixture *fixture) {
    struct history_status status;
    assert_ok(history_status(fixture->tree, NULL, &status));
    return status.history_bytes;
}

static struct history_policy policy_for(const struct fixture *fixture, uint64_t keep_ns,
                                        uint64_t cap_bytes) {
    return (struct history_policy){.tree = fixture->tree, .limits = {keep_ns, cap_bytes}};
}

static int64_t apply(const struct fixture *fixture, struct history_policy *policy) {
    int64_t due_ns = 0;
    assert_ok(history_policy_apply(policy, fixture->now_ns, &due_ns));
    return due_ns;
}

static void pruning_frees_the_space_and_spares_tags(void **state) {
    struct fixture *fixture = *state;
    const uint64_t tagged = put(fixture, "small", "tagged");
    assert_ok(history_tag_set(fixture->tree, "kept", tagged));
    put(fixture, "small", "newer");
    put_noise(fixture, "large", 8 * MIB, 1);
    const uint64_t last = remove_path(fixture, "large");
    assert_in_range(history_bytes(fixture), 8 * MIB, 9 * MIB);

    struct history_prune_plan plan;
    assert_ok(history_prune_plan(fixture->tree, MT_NOW, &plan));
    assert_int_equal(plan.floor, last);
    assert_int_equal(plan.tags_kept, 1);
    assert_in_range(plan.freed_bytes, 7 * MIB, 9 * MIB);
    assert_int_equal(oldest_seq(fixture), 0);

    uint64_t freed_bytes = 0;
    assert_ok(history_prune(fixture->tree, MT_NOW, NULL, &freed_bytes));
    assert_in_range(freed_bytes, 7 * MIB, 10 * MIB);
    assert_in_range(store_size_bytes(fixture), 0, 2 * MIB);
    assert_int_equal(fixture->past_announcements, 1);
    assert_content(fixture, tagged, "small", "tagged");
    assert_status(mt_check_seq(tree_db(fixture->tree), tagged + 1), -ESTALE);
    prune(fixture, 1);
    assert_int_equal(oldest_seq(fixture), last);
}

static void an_age_limit_keeps_every_time_within_it(void **state) {
    struct fixture *fixture = *state;
    struct history_policy policy = policy_for(fixture, 80 * MINUTE_NS, HISTORY_UNLIMITED);
    assert_int_equal(apply(fixture, &policy), HISTORY_NEVER);
    for (uint64_t minute = 1; minute <= 200; minute++) {
        fixture->now_ns += MINUTE_NS;
        assert_int_equal(set_mode(fixture, "", minute), minute);
        assert_true(apply(fixture, &policy) > fixture->now_ns);
        assert_in_range(minute - oldest_seq(fixture), minute < 80 ? minute : 80, 92);
    }
    assert_in_range(policy.scans, 9, 12);

    /* Left alone, it prunes down to the present and then has nothing to wake up for. */
    for (int64_t due_ns = fixture->now_ns; due_ns != HISTORY_NEVER;) {
        fixture->now_ns = due_ns;
        due_ns = apply(fixture, &policy);
    }
    assert_int_equal(oldest_seq(fixture), 200);
    assert_in_range(policy.scans, 16, 21);
}

static void rewrites_level_off_near_the_cap(void **state) {
    struct fixture *fixture = *state;
    const uint64_t cap_bytes = 4 * MIB;
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, cap_bytes);
    for (uint64_t round = 0; round < 256; round++) {
        put_noise(fixture, "f", 64 * KIB, round);
        assert_int_equal(apply(fixture, &policy), HISTORY_NEVER);
        if (round > 64) {
            assert_in_range(history_bytes(fixture), cap_bytes / 2, cap_bytes + cap_bytes / 4);
        }
    }
    const uint64_t scans = policy.scans;
    assert_in_range(scans, 1, 50);
    apply(fixture, &policy);
    assert_int_equal(policy.scans, scans);
}

static void small_changes_level_off_too(void **state) {
    struct fixture *fixture = *state;
    const uint64_t cap_bytes = 256 * KIB;
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, cap_bytes);
    for (uint64_t round = 0; round < 10000; round++) {
        put_noise(fixture, "f", 40, round);
        apply(fixture, &policy);
        if (round % 500 == 0) {
            assert_in_range(history_bytes(fixture), 0, 2 * cap_bytes);
        }
    }
    assert_in_range(last_seq(fixture) - oldest_seq(fixture), 500, 9000);
}

static void one_large_deletion_is_pruned_past(void **state) {
    struct fixture *fixture = *state;
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, MIB);
    put_noise(fixture, "large", 4 * MIB, 1);
    apply(fixture, &policy);
    assert_int_equal(oldest_seq(fixture), 0);
    const uint64_t deleted = remove_path(fixture, "large");
    put(fixture, "f", "1");
    apply(fixture, &policy);
    assert_int_equal(oldest_seq(fixture), deleted);
    assert_in_range(history_bytes(fixture), 0, MIB);
}

static void tags_over_the_cap_do_not_cost_the_newest_history(void **state) {
    struct fixture *fixture = *state;
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, MIB);
    put_noise(fixture, "large", 4 * MIB, 1);
    assert_ok(history_tag_set(fixture->tree, "kept", MT_NOW));
    remove_path(fixture, "large");
    for (uint64_t round = 0; round < 64; round++) {
        put_noise(fixture, "f", 32 * KIB, round);
        apply(fixture, &policy);
    }
    assert_in_range(last_seq(fixture) - oldest_seq(fixture), 8, 32);
}

static void rewrite(struct fixture *fixture, uint64_t rounds) {
    for (uint64_t round = 0; round < rounds; round++) {
        put_noise(fixture, "f", 64 * KIB, round);
    }
}

static void assert_pruned_to_most_of(struct fixture *fixture, uint64_t cap_bytes) {
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, cap_bytes);
    assert_true(history_bytes(fixture) > cap_bytes);
    apply(fixture, &policy);
    struct history_status status;
    assert_ok(history_status(fixture->tree, NULL, &status));
    assert_in_range(status.history_bytes - status.engine.value_dead_bytes, cap_bytes / 2,
                    cap_bytes);
}

static void a_deletion_that_fits_the_cap_can_be_undone(void **state) {
    struct fixture *fixture = *state;
    rewrite(fixture, 16);
    const uint64_t whole = put_noise(fixture, "large", 3 * MIB + MIB / 2, 1);
    remove_path(fixture, "large");
    assert_pruned_to_most_of(fixture, 4 * MIB);
    assert_int_equal(restore(fixture, whole, "large").added, 1);
}

static void deleted_copies_that_shared_their_data_cost_no_history(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "large", 8 * MIB, 1);
    rewrite(fixture, 20);
    struct tree_file *copy = open_file(fixture, "copy", 0);
    const struct tree_source source = {MT_NOW, ino_at(fixture, MT_NOW, "large"), 0};
    assert_status(tree_copy_range(copy, &actor, 0, &source, 8 * MIB), 8 * MIB);
    assert_ok(tree_file_close(copy));
    remove_path(fixture, "copy");
    assert_pruned_to_most_of(fixture, MIB);
}

static void what_a_dropped_tag_held_goes_before_any_history(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "large", 4 * MIB, 1);
    assert_ok(history_tag_set(fixture->tree, "dropped", MT_NOW));
    const uint64_t floor = remove_path(fixture, "large");
    prune(fixture, floor);
    rewrite(fixture, 5);
    assert_ok(history_tag_drop(fixture->tree, "dropped"));
    struct history_policy policy = policy_for(fixture, HISTORY_UNLIMITED, MIB);
    apply(fixture, &policy);
    assert_in_range(history_bytes(fixture), 0, MIB);
    assert_int_equal(oldest_seq(fixture), floor);
}

static void fail_on_log(void *context, enum mt_log_level level, const char *message) {
    (void)context;
    (void)level;
    print_error("%s\n", message);
    abort();
}

static void the_thread_prunes_when_a_change_or_the_time_comes(void **state) {
    struct fixture *fixture = *state;
    struct history_retention *retention = NULL;
    struct history_limits limits = {HISTORY_UNLIMITED, HISTORY_UNLIMITED};
    assert_ok(history_retention_start(fixture->tree, &limits, fail_on_log, NULL, &retention));
    assert_null(retention);
    history_retention_stop(retention);

    limits.keep_ns = SECOND_NS / 10;
    assert_ok(history_retention_start(fixture->tree, &limits, fail_on_log, NULL, &retention));
    for (int round = 0; round < 2; round++) {
        fixture->now_ns = time_now_ns();
        const uint64_t last = put(fixture, "f", "1");
        for (int waits = 0; oldest_seq(fixture) < last; waits++) {
            assert_in_range(waits, 0, 6000);
            usleep(10 * 1000);
        }
    }
    history_retention_stop(retention);
}

static json_int_t number_in(const json_t *object, const char *name) {
    assert_true(json_is_integer(json_object_get(object, name)));
    return json_integer_value(json_object_get(object, name));
}

static void the_figures_are_valid_json(void **state) {
    struct fixture *fixture = *state;
    put_noise(fixture, "f", 2 * MIB, 1);
    const uint64_t last = put_noise(fixture, "f", MIB, 2);
    prune(fixture, 1);
    struct history_meter meter = HISTORY_METER_INITIALIZER;
    struct history_status status;
    assert_ok(history_status(fixture->tree, &meter, &status));
    strcpy(status.engine.last_error, "cannot read \xff\n");
    char *text = NULL;
    assert_ok(history_status_json(&status, &text));
    json_t *object = json_loads(text, 0, NULL);
    assert_int_equal(number_in(object, "seq"), last);
    assert_int_equal(number_in(object, "oldest_seq"), 1);
    assert_int_equal(number_in(object, "pid"), getpid());
    assert_int_equal(number_in(object, "inodes"), 2);
    assert_in_range(number_in(object, "live_bytes"), MIB, MIB + 100 * KIB);
    assert_in_range(number_in(object, "history_bytes"), 2 * MIB, 2 * MIB + 100 * KIB);
    assert_true(json_is_false(json_object_get(object, "failed")));
    assert_string_equal(json_string_value(json_object_get(object, "last_error")),
                        "cannot read ?\n");
    json_decref(object);
    free(text);
}

static void a_slow_measurement_is_reused_until_a_prune(void **state) {
    struct fixture *fixture = *state;
    put(fixture, "f", "1");
    struct history_meter meter = HISTORY_METER_INITIALIZER;
    struct history_status status;
    meter.expires_ns = UINT64_MAX;
    meter.live_bytes = 1024 * MIB;
    assert_ok(history_status(fixture->tree, &meter, &status));
    assert_int_equal(status.live_bytes, 1024 * MIB);
    prune(fixture, MT_NOW);
    assert_ok(history_status(fixture->tree, &meter, &status));
    assert_in_range(status.live_bytes, 1, MIB);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(pruning_frees_the_space_and_spares_tags),
        fixture_test(an_age_limit_keeps_every_time_within_it),
        fixture_test(rewrites_level_off_near_the_cap),
        fixture_test(small_changes_level_off_too),
        fixture_test(one_large_deletion_is_pruned_past),
        fixture_test(tags_over_the_cap_do_not_cost_the_newest_history),
        fixture_test(a_deletion_that_fits_the_cap_can_be_undone),
        fixture_test(deleted_copies_that_shared_their_data_cost_no_history),
        fixture_test(what_a_dropped_tag_held_goes_before_any_history),
        fixture_test(the_thread_prunes_when_a_change_or_the_time_comes),
        fixture_test(the_figures_are_valid_json),
        fixture_test(a_slow_measurement_is_reused_until_a_prune),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
