/* Readers race the writer, and must see all that was added before they began. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "indexes.h"
#include "support/random.h"

enum { READERS = 3, BATCHES = 8000, BATCHES_PER_READ = 200, KEY_SIZE_MAX = 6 };

#define HOT_KEY LITERAL("hot")

struct race {
    struct memtable *memtable;
    uint64_t seed;
    _Atomic uint64_t published; /* each batch up to this one has added two entries */
    _Atomic uint64_t reads;
    _Atomic(const char *) fault; /* cmocka's assertions are for the main thread alone */
};

/* Short keys repeat and fill nodes of every kind; long ones part inside skipped bytes. */
static mt_slice key_of_batch(const struct race *race, uint64_t seq, uint8_t key[KEY_SIZE_MAX]) {
    struct random random = {race->seed + seq};
    const size_t size = random_below(&random, KEY_SIZE_MAX + 1);
    for (size_t i = 0; i < size; i++) {
        key[i] = random_below(&random, i == 1 ? 256 : 3);
    }
    return (mt_slice){key, size};
}

static bool is_whole(const struct entry *entry) {
    return slice_equal(entry->value, (mt_slice){&entry->seq, sizeof entry->seq});
}

static bool finds(const struct race *race, struct cursor *cursor, mt_slice key, uint64_t seq) {
    struct entry entry;
    return memtable_get(race->memtable, key, seq, &entry) == MT_FOUND && entry.seq == seq &&
           is_whole(&entry) && cursor_seek(cursor, key, seq) == 0 && cursor->valid &&
           entry_compare(&cursor->entry, &entry) == 0;
}

static bool scans(struct cursor *cursor, uint64_t published, bool forward) {
    uint64_t seen = 0;
    int status = forward ? cursor_first(cursor) : cursor_last(cursor);
    while (status == 0 && cursor->valid) {
        const struct entry entry = cursor->entry;
        seen += entry.seq <= published;
        status = forward ? cursor_next(cursor) : cursor_prev(cursor);
        const int order = cursor->valid ? entry_compare(&entry, &cursor->entry) : 0;
        if (!is_whole(&entry) || (cursor->valid && (forward ? order >= 0 : order <= 0))) {
            return false;
        }
    }
    return status == 0 && seen == 2 * published;
}

static const char *read_once(struct race *race, struct cursor *cursor, struct random *random) {
    const uint64_t published = atomic_load(&race->published);
    for (uint64_t back = 0; back < MIN(published, 50); back++) {
        const uint64_t seq = published - (back % 2 ? random_below(random, published) : back);
        uint8_t key[KEY_SIZE_MAX];
        if (!finds(race, cursor, key_of_batch(race, seq, key), seq) ||
            !finds(race, cursor, HOT_KEY, seq)) {
            return "a lookup missed a published entry";
        }
    }
    if (random_one_in(random, 4) && !scans(cursor, published, random_one_in(random, 2))) {
        return "a scan was incomplete or out of order";
    }
    return NULL;
}

static void *run_reader(void *context) {
    struct race *race = context;
    struct random random = {race->seed + atomic_fetch_add(&race->reads, 1)};
    struct cursor *cursor = NULL;
    const char *fault = memtable_cursor_open(race->memtable, &cursor) < 0 ? "no cursor" : NULL;
    while (fault == NULL && atomic_load(&race->published) < BATCHES) {
        fault = read_once(race, cursor, &random);
        if (memtable_memory_bytes(race->memtable) == 0) {
            fault = "no memory is in use";
        }
        /* Relaxed, so that pacing the writer gives TSan no order that the index lacks. */
        atomic_fetch_add_explicit(&race->reads, 1, memory_order_relaxed);
    }
    if (fault != NULL) {
        atomic_store(&race->fault, fault);
    }
    cursor_close(cursor);
    memtable_unref(race->memtable);
    return NULL;
}

static void wait_for_a_read(struct race *race) {
    const uint64_t reads = atomic_load_explicit(&race->reads, memory_order_relaxed);
    while (atomic_load_explicit(&race->reads, memory_order_relaxed) == reads &&
           atomic_load(&race->fault) == NULL) {
        sched_yield();
    }
}

static void readers_race_the_writer(void **state) {
    struct race race = {.memtable = *state, .seed = test_seed(1)};
    pthread_t readers[READERS];
    for (int i = 0; i < READERS; i++) {
        memtable_ref(race.memtable);
        assert_ok(pthread_create(&readers[i], NULL, run_reader, &race));
    }
    for (uint64_t seq = 1; seq <= BATCHES; seq++) {
        if (seq % BATCHES_PER_READ == 1) {
            wait_for_a_read(&race);
        }
        uint8_t key[KEY_SIZE_MAX];
        const mt_slice value = {&seq, sizeof seq};
        add_value(race.memtable, HOT_KEY, seq, value);
        for (uint64_t copies = 1 + seq % 2; copies > 0; copies--) {
            add_value(race.memtable, key_of_batch(&race, seq, key), seq, value);
        }
        atomic_store(&race.published, seq);
    }
    for (int i = 0; i < READERS; i++) {
        assert_ok(pthread_join(readers[i], NULL));
    }
    if (race.fault != NULL) {
        fail_msg("%s", race.fault);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {test_both_indexes(readers_race_the_writer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
