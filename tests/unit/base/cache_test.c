#include "base/cache.h"

#include <pthread.h>

#include "support/random.h"
#include "support/test.h"

enum { ITEM_SIZE = 1000, ROOM_FOR = 10, CAPACITY = ROOM_FOR * (ITEM_SIZE + 90), SLOTS = 40 };
enum { THREADS = 4, RACE_STEPS = 20000 };

struct subject {
    struct cache *cache;
    struct cache_slot slots[SLOTS];
};

static int setup(void **state) {
    struct subject *subject = calloc(1, sizeof *subject);
    *state = subject;
    return subject == NULL ? -1 : cache_new(CAPACITY, &subject->cache);
}

static int teardown(void **state) {
    struct subject *subject = *state;
    for (int slot = SLOTS - 1; slot >= 0; slot--) {
        cache_drop(subject->cache, &subject->slots[slot]);
    }
    assert_int_equal(cache_used_bytes(subject->cache), 0);
    cache_free(subject->cache);
    free(subject);
    return 0;
}

/* Each item is filled with the number of its slot. */
static uint8_t *insert_pinned(struct subject *subject, int slot, struct cache_slot *parent) {
    void *item = cache_item_new(ITEM_SIZE);
    assert_non_null(item);
    return cache_insert(subject->cache, &subject->slots[slot], parent,
                        memset(item, slot, ITEM_SIZE));
}

static void insert_range(struct subject *subject, int first, int end) {
    for (int slot = first; slot < end; slot++) {
        insert_pinned(subject, slot, NULL);
        cache_unpin(&subject->slots[slot]);
    }
}

static bool is_cached(struct subject *subject, int slot) {
    const bool cached = cache_pin(&subject->slots[slot]) != NULL;
    if (cached) {
        cache_unpin(&subject->slots[slot]);
    }
    return cached;
}

static void the_oldest_unused_items_go_first(void **state) {
    struct subject *subject = *state;
    insert_range(subject, 0, ROOM_FOR);
    assert_true(is_cached(subject, 0));
    insert_range(subject, ROOM_FOR, ROOM_FOR + 2);
    for (int slot = 0; slot < ROOM_FOR + 2; slot++) {
        assert_int_equal(is_cached(subject, slot), slot != 1 && slot != 2);
    }
    assert_in_range(cache_used_bytes(subject->cache), ROOM_FOR * ITEM_SIZE, CAPACITY);
}

static void only_pinned_items_pass_the_capacity(void **state) {
    struct subject *subject = *state;
    for (int slot = 0; slot < 2 * ROOM_FOR; slot++) {
        insert_pinned(subject, slot, NULL);
    }
    for (int slot = 0; slot < 2 * ROOM_FOR; slot++) {
        assert_true(is_cached(subject, slot));
        cache_unpin(&subject->slots[slot]);
    }
    insert_range(subject, SLOTS - 1, SLOTS);
    assert_true(cache_used_bytes(subject->cache) <= CAPACITY);
}

static void a_parent_stays_as_long_as_its_child(void **state) {
    struct subject *subject = *state;
    insert_pinned(subject, 0, NULL);
    insert_pinned(subject, 1, &subject->slots[0]);
    cache_unpin(&subject->slots[0]);
    insert_range(subject, 2, SLOTS);
    assert_true(is_cached(subject, 0));

    cache_unpin(&subject->slots[1]);
    insert_range(subject, 2, SLOTS);
    insert_range(subject, 2, SLOTS);
    assert_false(is_cached(subject, 1));
    assert_false(is_cached(subject, 0));
}

static void the_first_of_two_insertions_wins(void **state) {
    struct subject *subject = *state;
    const uint8_t *first = insert_pinned(subject, 0, NULL);
    assert_ptr_equal(insert_pinned(subject, 0, NULL), first);
    cache_unpin(&subject->slots[0]);
    cache_unpin(&subject->slots[0]);
}

static void a_full_cache_wants_only_what_is_missed_again_and_again(void **state) {
    struct subject *subject = *state;
    struct cache_slot *slot = &subject->slots[SLOTS - 1];
    assert_true(cache_wants(subject->cache, slot, ITEM_SIZE));
    assert_false(cache_wants(subject->cache, slot, CAPACITY / 2));
    insert_range(subject, 0, ROOM_FOR);
    int misses = 1;
    while (misses < 100 && !cache_wants(subject->cache, slot, ITEM_SIZE)) {
        misses++;
    }
    assert_in_range(misses, 2, 16);
}

static void *use_at_random(void *context) {
    struct subject *subject = context;
    struct random random = {(uint64_t)pthread_self()};
    for (int step = 0; step < RACE_STEPS; step++) {
        const int slot = (int)random_below(&random, SLOTS / 2);
        const uint8_t *item = cache_pin(&subject->slots[slot]);
        if (item == NULL) {
            item = insert_pinned(subject, slot, NULL);
        }
        assert_int_equal(item[step % ITEM_SIZE], slot);
        cache_unpin(&subject->slots[slot]);
    }
    return NULL;
}

static void pins_race_insertions_and_evictions(void **state) {
    pthread_t threads[THREADS];
    for (int thread = 0; thread < THREADS; thread++) {
        assert_ok(pthread_create(&threads[thread], NULL, use_at_random, *state));
    }
    for (int thread = 0; thread < THREADS; thread++) {
        assert_ok(pthread_join(threads[thread], NULL));
    }
}

#define cache_test(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void) {
    const struct CMUnitTest tests[] = {
        cache_test(the_oldest_unused_items_go_first),
        cache_test(only_pinned_items_pass_the_capacity),
        cache_test(a_parent_stays_as_long_as_its_child),
        cache_test(the_first_of_two_insertions_wins),
        cache_test(a_full_cache_wants_only_what_is_missed_again_and_again),
        cache_test(pins_race_insertions_and_evictions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
