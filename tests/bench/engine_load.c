#include "bench/engine_load.h"

#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/coding.h"
#include "base/units.h"
#include "support/random.h"
#include "support/scratch.h"

enum { KEY_SIZE = 16, VALUE_SIZE = 100, GETS_MAX = 1000000, SYNCED_PUTS_MAX = 2000 };

struct pair {
    uint8_t key[KEY_SIZE];
    uint8_t value[VALUE_SIZE];
};

struct load {
    const struct engine *engine;
    void *store;
    uint64_t key_count;
    uint64_t scanned_count;
    uint8_t last_scanned[KEY_SIZE];
};

static void make_key(uint64_t number, uint8_t key[KEY_SIZE]) {
    struct random random = {number};
    encode_u64(key, random_next(&random));
    encode_u64(key + sizeof(uint64_t), random_next(&random));
}

/* Cheap beside a step of a scan, and a function of the whole key. */
static void make_value(const uint8_t key[KEY_SIZE], uint8_t value[VALUE_SIZE]) {
    uint64_t word = load_u64(key) ^ load_u64(key + sizeof word);
    for (size_t at = 0; at < VALUE_SIZE / 2; at += sizeof word) {
        word = word * UINT64_C(0x9e3779b97f4a7c15) + 1;
        encode_u64(value + at, word);
    }
    memcpy(value + VALUE_SIZE / 2, value, VALUE_SIZE / 2);
}

static uint64_t put_range(const struct load *load, uint64_t first, uint64_t count, bool sync) {
    for (uint64_t number = first; number < first + count; number++) {
        struct pair pair;
        make_key(number, pair.key);
        make_value(pair.key, pair.value);
        load->engine->put(load->store, (mt_slice){pair.key, KEY_SIZE},
                          (mt_slice){pair.value, VALUE_SIZE}, sync);
    }
    return count;
}

static void verify_pair(void *context, mt_slice key, mt_slice value) {
    const struct load *load = context;
    if (key.size != KEY_SIZE || value.size != VALUE_SIZE) {
        errx(EXIT_FAILURE, "%s: a key or value has the wrong size", load->engine->name);
    }
    uint8_t expected[VALUE_SIZE];
    make_value(key.data, expected);
    if (memcmp(value.data, expected, VALUE_SIZE) != 0) {
        errx(EXIT_FAILURE, "%s: a value is wrong", load->engine->name);
    }
}

static void verify_next_pair(void *context, mt_slice key, mt_slice value) {
    struct load *load = context;
    verify_pair(load, key, value);
    if (load->scanned_count++ > 0 && memcmp(load->last_scanned, key.data, KEY_SIZE) >= 0) {
        errx(EXIT_FAILURE, "%s: a scan is out of order", load->engine->name);
    }
    memcpy(load->last_scanned, key.data, KEY_SIZE);
}

/* Each row returns how many operations it did. */
static uint64_t run_puts(struct load *load) {
    return put_range(load, 0, load->key_count, false);
}

static uint64_t run_gets(struct load *load) {
    const uint64_t count = MIN(load->key_count, GETS_MAX);
    struct random random = {UINT64_MAX / 2};
    for (uint64_t done = 0; done < count; done++) {
        uint8_t key[KEY_SIZE];
        make_key(random_below(&random, load->key_count), key);
        load->engine->get(load->store, (mt_slice){key, KEY_SIZE}, verify_pair, load);
    }
    return count;
}

static uint64_t run_scan(struct load *load) {
    load->engine->scan(load->store, verify_next_pair, load);
    if (load->scanned_count != load->key_count) {
        errx(EXIT_FAILURE, "%s: a scan has the wrong number of keys", load->engine->name);
    }
    return load->key_count;
}

static uint64_t run_synced_puts(struct load *load) {
    return put_range(load, load->key_count, MIN(load->key_count / 100 + 1, SYNCED_PUTS_MAX), true);
}

/* No row should pay for the one before. Not every engine can say when its background work is done,
 * but the process's use of the processor does. */
static void wait_until_idle(int directory_fd) {
    clock_t before;
    do {
        if (syncfs(directory_fd) != 0) {
            err(EXIT_FAILURE, "syncfs");
        }
        before = clock();
        clock_sleep_ns(300 * NS_PER_MS);
    } while (clock() - before > CLOCKS_PER_SEC / 50);
}

void load_run(const struct engine *engine, uint64_t key_count, double rates[LOAD_ROW_COUNT]) {
    static uint64_t (*const rows[LOAD_ROW_COUNT])(struct load *) = {run_puts, run_gets, run_scan,
                                                                    run_synced_puts};
    void *path = NULL;
    const int directory_fd = scratch_setup(&path) == 0 ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (directory_fd < 0) {
        err(EXIT_FAILURE, "cannot make a directory under TMPDIR");
    }
    struct load load = {.engine = engine, .store = engine->open(path), .key_count = key_count};
    for (int row = 0; row < LOAD_ROW_COUNT; row++) {
        wait_until_idle(directory_fd);
        const uint64_t start_ns = clock_monotonic_ns();
        const uint64_t count = rows[row](&load);
        rates[row] = (double)count * NS_PER_SECOND / (double)(clock_monotonic_ns() - start_ns);
    }
    engine->close(load.store);
    close(directory_fd);
    if (scratch_teardown(&path) != 0) {
        err(EXIT_FAILURE, "cannot remove the store of %s", engine->name);
    }
}
