/* Random adds, gets and cursor moves, compared with a sorted array. */
#include <inttypes.h>

#include "indexes.h"
#include "support/random.h"

enum { KEY_SIZE_MAX = 24, STEPS = 6000, MOVES_PER_WALK = 12 };

struct version {
    uint8_t key[KEY_SIZE_MAX];
    size_t key_size;
    uint64_t seq;
    enum entry_type type;
    uint64_t value;
};

/* Which keys are drawn: `stem_size` mostly zero bytes, then up to `tail_size` from an alphabet. */
struct key_shape {
    size_t stem_size;
    size_t tail_size;
    unsigned alphabet;
};

struct model {
    struct memtable *memtable;
    struct random random;
    struct key_shape shape;
    uint64_t seq;
    size_t count;
    struct version versions[STEPS];
};

static uint64_t seed;

static mt_slice key_of(const struct version *version) {
    return (mt_slice){version->key, version->key_size};
}

static struct entry entry_of(const struct version *version) {
    const size_t size = version->type == ENTRY_TOMBSTONE ? 0 : sizeof version->value;
    return (struct entry){key_of(version), version->seq, version->type, {&version->value, size}};
}

static struct version random_version(struct model *model) {
    struct random *random = &model->random;
    struct version version = {.seq = random_below(random, model->seq + 2)};
    if (model->count > 0 && random_one_in(random, 3)) {
        const struct version *known = &model->versions[random_below(random, model->count)];
        memcpy(version.key, known->key, sizeof version.key);
        version.key_size =
            random_one_in(random, 4) ? random_below(random, known->key_size + 1) : known->key_size;
        return version;
    }
    const struct key_shape *shape = &model->shape;
    version.key_size = shape->stem_size + random_below(random, shape->tail_size + 1);
    for (size_t i = 0; i < version.key_size; i++) {
        if (i >= shape->stem_size || random_one_in(random, 200)) {
            version.key[i] = random_below(random, shape->alphabet) * 255 / (shape->alphabet - 1);
        }
    }
    return version;
}

static size_t lower_bound(const struct model *model, const struct version *target) {
    size_t low = 0;
    size_t high = model->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        const struct version *version = &model->versions[middle];
        if (version_compare(key_of(version), version->seq, key_of(target), target->seq) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool has_key_at(const struct model *model, size_t place, const struct version *target) {
    return place < model->count && slice_equal(key_of(&model->versions[place]), key_of(target));
}

static void assert_entry_is(const struct entry *actual, const struct version *version) {
    const struct entry expected = entry_of(version);
    assert_slice_equal(actual->key, expected.key);
    assert_int_equal(actual->seq, expected.seq);
    assert_int_equal(actual->type, expected.type);
    assert_slice_equal(actual->value, expected.value);
}

static void add_random(struct model *model) {
    struct version version = random_version(model);
    model->seq += random_one_in(&model->random, 8) ? 2 : 0;
    version.seq = model->seq;
    version.type = random_below(&model->random, ENTRY_TYPE_MAX + 1);
    version.value = random_next(&model->random);
    const struct entry entry = entry_of(&version);
    assert_ok(memtable_add(model->memtable, &entry));

    const size_t place = lower_bound(model, &version);
    struct version *stored = &model->versions[place];
    if (!has_key_at(model, place, &version) || stored->seq != version.seq) {
        memmove(stored + 1, stored, (model->count++ - place) * sizeof *stored);
    }
    *stored = version;
}

static void get_random(struct model *model) {
    const struct version target = random_version(model);
    const size_t place = lower_bound(model, &target);
    struct entry entry;
    const int outcome = memtable_get(model->memtable, key_of(&target), target.seq, &entry);
    if (has_key_at(model, place, &target)) {
        const struct version *version = &model->versions[place];
        assert_int_equal(outcome, version->type == ENTRY_TOMBSTONE ? MT_DELETED : MT_FOUND);
        assert_entry_is(&entry, version);
    } else {
        assert_int_equal(outcome, MT_ABSENT);
    }
}

/* A place before the first wraps around, and so is past the end too. */
static bool check_cursor(const struct model *model, const struct cursor *cursor, size_t place) {
    assert_int_equal(cursor->valid, place < model->count);
    if (cursor->valid) {
        assert_entry_is(&cursor->entry, &model->versions[place]);
    }
    return cursor->valid;
}

static void walk_random(struct model *model, struct cursor *cursor) {
    const struct version target = random_version(model);
    size_t place = lower_bound(model, &target);
    assert_ok(cursor_seek(cursor, key_of(&target), target.seq));
    for (int move = 0; check_cursor(model, cursor, place) && move < MOVES_PER_WALK; move++) {
        const bool forward = random_one_in(&model->random, 2);
        assert_ok(forward ? cursor_next(cursor) : cursor_prev(cursor));
        place = forward ? place + 1 : place - 1;
    }
}

static void check_all(const struct model *model, struct cursor *cursor) {
    uint64_t tombstones = 0;
    assert_ok(cursor_first(cursor));
    for (size_t place = 0; check_cursor(model, cursor, place); place++) {
        tombstones += cursor->entry.type == ENTRY_TOMBSTONE;
        assert_ok(cursor_next(cursor));
    }
    assert_ok(cursor_last(cursor));
    for (size_t place = model->count - 1; check_cursor(model, cursor, place); place--) {
        assert_ok(cursor_prev(cursor));
    }
    assert_int_equal(memtable_entry_count(model->memtable), model->count);
    assert_int_equal(memtable_tombstone_count(model->memtable), tombstones);
}

static void agree_with_model(struct memtable *memtable, struct key_shape shape) {
    struct model *model = calloc(1, sizeof *model);
    assert_non_null(model);
    model->memtable = memtable;
    model->random.state = seed;
    model->shape = shape;
    model->seq = 1;
    struct cursor *cursor;
    assert_ok(memtable_cursor_open(memtable, &cursor));
    for (unsigned step = 0; step < STEPS; step++) {
        if ((step & (step - 1)) == 0) {
            check_all(model, cursor);
        }
        get_random(model);
        walk_random(model, cursor);
        add_random(model);
    }
    check_all(model, cursor);
    cursor_close(cursor);
    free(model);
}

static void few_keys_with_many_versions(void **state) {
    agree_with_model(*state, (struct key_shape){.tail_size = 2, .alphabet = 2});
}

static void keys_that_are_prefixes_of_each_other(void **state) {
    agree_with_model(*state, (struct key_shape){.tail_size = KEY_SIZE_MAX, .alphabet = 2});
}

static void keys_with_a_long_shared_stem(void **state) {
    agree_with_model(*state, (struct key_shape){.stem_size = 19, .tail_size = 4, .alphabet = 12});
}

static void keys_that_fill_middle_nodes(void **state) {
    agree_with_model(*state, (struct key_shape){.tail_size = 3, .alphabet = 48});
}

static void keys_of_any_bytes(void **state) {
    agree_with_model(*state, (struct key_shape){.stem_size = 1, .tail_size = 3, .alphabet = 256});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        test_both_indexes(few_keys_with_many_versions),
        test_both_indexes(keys_that_are_prefixes_of_each_other),
        test_both_indexes(keys_with_a_long_shared_stem),
        test_both_indexes(keys_that_fill_middle_nodes),
        test_both_indexes(keys_of_any_bytes),
    };
    int failures = 0;
    seed = test_seed(1);
    for (uint64_t rounds = test_rounds(1); failures == 0 && rounds > 0; rounds--, seed++) {
        print_message("seed %" PRIu64 "\n", seed);
        failures = cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures;
}
