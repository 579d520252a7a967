/* Readers of one table, while the cache evicts its parts and other tables come and go. */
#include <pthread.h>

#include "base/units.h"
#include "unit/table/fixture.h"

enum { LOOKUPS = 200, THREADS = 4 };

struct reader {
    pthread_t thread;
    const struct sample *sample;
    const struct table_context *context;
    struct table *table;
    struct random random;
};

static void look_up(struct reader *reader, struct table *table) {
    const size_t position = random_below(&reader->random, reader->sample->count);
    assert_ok(sample_check_around(reader->sample, table, position));
}

static void *read_at_random(void *context) {
    struct reader *reader = context;
    for (uint64_t left = LOOKUPS * test_rounds(1); left > 0; left--) {
        look_up(reader, reader->table);
        if (random_one_in(&reader->random, 4)) {
            struct table *twin = NULL;
            assert_ok(table_new(reader->context, table_info_of(reader->table), &twin));
            look_up(reader, twin);
            table_unref(twin);
        }
    }
    return NULL;
}

static void readers_race_eviction_and_the_freeing_of_other_tables(void **state) {
    (void)state;
    struct random random = {test_seed(7)};
    struct sample sample = sample_random(&random, (struct sample_shape){8000, 0, 1, 400});
    struct fixture fixture = fixture_new(48 * KIB);
    struct table *table = sample_write(&sample, &fixture, TABLE_STYLE_LIVE);
    struct reader readers[THREADS];
    for (int at = 0; at < THREADS; at++) {
        readers[at] = (struct reader){0, &sample, &fixture.context, table, {random_next(&random)}};
        assert_ok(pthread_create(&readers[at].thread, NULL, read_at_random, &readers[at]));
    }
    for (int at = 0; at < THREADS; at++) {
        assert_ok(pthread_join(readers[at].thread, NULL));
    }
    table_unref(table);
    fixture_free(&fixture);
    sample_free(&sample);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_race_eviction_and_the_freeing_of_other_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
