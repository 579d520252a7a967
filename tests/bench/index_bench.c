/*
 * Compares the memtable's two indexes on BENCH_PERCENT of a million entries, BENCH_ROUNDS times.
 *
 * The radix tree should do 2x the skiplist's inserts and 3x its lookups on random keys, in at most
 * 1.2x its memory; a ratio that misses is marked. The other figures are shown for comparison.
 * Rates are medians over the rounds, in processor time.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/units.h"
#include "mem/mem.h"

enum {
    KEY_SIZE = 16,
    VALUE_SIZE = 100,
    ROUNDS_MAX = 15,
    ENTRIES_PER_PERCENT = 10000,
    ENTRIES_PER_LOOKUP = 5
};
enum figure { INSERTS, LOOKUPS, SEEKS, STEPS, MEMORY, FIGURE_COUNT };

#define INSERT_RATIO_MIN 2.0
#define LOOKUP_RATIO_MIN 3.0
#define MEMORY_RATIO_MAX 1.2

static const char *const figure_names[FIGURE_COUNT] = {"inserts/s", "lookups/s", "seeks/s",
                                                       "steps/s", "bytes/entry"};

struct load {
    const char *name;
    void (*make_key)(uint64_t number, uint8_t key[KEY_SIZE]);
    bool has_targets;
};

/* The finalizer of SplitMix64: no two numbers give the same result. */
static uint64_t scramble(uint64_t number) {
    number = (number ^ number >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    number = (number ^ number >> 27) * UINT64_C(0x94d049bb133111eb);
    return number ^ number >> 31;
}

static void put_halves(uint8_t key[KEY_SIZE], uint64_t first, uint64_t second) {
    const uint64_t halves[] = {htobe64(first), htobe64(second)};
    memcpy(key, halves, KEY_SIZE);
}

static void random_bytes(uint64_t number, uint8_t key[KEY_SIZE]) {
    put_halves(key, scramble(number), scramble(~number));
}

static void random_digits(uint64_t number, uint8_t key[KEY_SIZE]) {
    uint64_t digits = scramble(number);
    for (int i = 0; i < KEY_SIZE; i++, digits /= 10) {
        key[i] = '0' + digits % 10;
    }
}

/* As a filesystem's changes: a hot key, a directory, a new inode and a hashed name. */
static void file_changes(uint64_t number, uint8_t key[KEY_SIZE]) {
    const uint64_t file = number / 4;
    const uint64_t directory = file / 1000;
    const uint64_t firsts[] = {0, directory, file, directory};
    const uint64_t kind = number % 4;
    put_halves(key, kind << 56 | firsts[kind], kind == 3 ? scramble(file) : 0);
}

static void require(bool condition, const char *what) {
    if (!condition) {
        (void)fprintf(stderr, "index_bench: %s\n", what);
        exit(2);
    }
}

static double seconds_used(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static void insert_all(const struct load *load, struct memtable *memtable, uint64_t count) {
    uint8_t key[KEY_SIZE];
    uint8_t value[VALUE_SIZE] = {0};
    struct entry entry = {{key, sizeof key}, 0, ENTRY_VALUE, {value, sizeof value}};
    for (entry.seq = 1; entry.seq <= count; entry.seq++) {
        load->make_key(entry.seq, key);
        memcpy(value, &entry.seq, sizeof entry.seq);
        require(memtable_add(memtable, &entry) == 0, "an insert failed");
    }
}

/* Through the cursor if there is one. */
static void find_random(const struct load *load, const struct memtable *memtable,
                        struct cursor *cursor, uint64_t count) {
    uint8_t bytes[KEY_SIZE];
    const mt_slice key = {bytes, sizeof bytes};
    for (uint64_t i = 0; i < count / ENTRIES_PER_LOOKUP; i++) {
        const uint64_t seq = 1 + scramble(i) % count;
        load->make_key(seq, bytes);
        struct entry entry;
        if (cursor == NULL) {
            require(memtable_get(memtable, key, seq, &entry) == MT_FOUND, "a lookup failed");
        } else {
            require(cursor_seek(cursor, key, seq) == 0 && cursor->valid, "a seek failed");
            entry = cursor->entry;
        }
        require(memcmp(entry.value.data, &seq, sizeof seq) == 0, "a value is wrong");
    }
}

static void scan_all(struct cursor *cursor, uint64_t count) {
    uint64_t seen = 0;
    for (int status = cursor_first(cursor); status == 0 && cursor->valid; seen++) {
        status = cursor_next(cursor);
    }
    require(seen == count, "a scan is incomplete");
}

static void run_round(const struct load *load, enum mt_index index, uint64_t count, size_t round,
                      double figures[FIGURE_COUNT][ROUNDS_MAX]) {
    struct memtable *memtable;
    struct cursor *cursor;
    require(memtable_new(index, 64 * MIB, &memtable) == 0, "no memtable");
    require(memtable_cursor_open(memtable, &cursor) == 0, "no cursor");
    for (enum figure figure = INSERTS; figure <= STEPS; figure++) {
        const double start = seconds_used();
        if (figure == INSERTS) {
            insert_all(load, memtable, count);
        } else if (figure == STEPS) {
            scan_all(cursor, count);
        } else {
            find_random(load, memtable, figure == SEEKS ? cursor : NULL, count);
        }
        const uint64_t done =
            figure == LOOKUPS || figure == SEEKS ? count / ENTRIES_PER_LOOKUP : count;
        figures[figure][round] = (double)done / (seconds_used() - start);
    }
    figures[MEMORY][round] = (double)memtable_memory_bytes(memtable) / (double)count;
    cursor_close(cursor);
    memtable_unref(memtable);
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *samples, size_t count) {
    qsort(samples, count, sizeof *samples, compare_doubles);
    return samples[count / 2];
}

static bool meets_target(enum figure figure, double ratio) {
    return (figure != INSERTS || ratio >= INSERT_RATIO_MIN) &&
           (figure != LOOKUPS || ratio >= LOOKUP_RATIO_MIN) &&
           (figure != MEMORY || ratio <= MEMORY_RATIO_MAX);
}

static void compare_indexes(const struct load *load, uint64_t count, size_t rounds) {
    double art[FIGURE_COUNT][ROUNDS_MAX];
    double skiplist[FIGURE_COUNT][ROUNDS_MAX];
    for (size_t round = 0; round < rounds; round++) {
        run_round(load, MT_INDEX_ART, count, round, art);
        run_round(load, MT_INDEX_SKIPLIST, count, round, skiplist);
    }
    for (enum figure figure = INSERTS; figure < FIGURE_COUNT; figure++) {
        const double ours = median(art[figure], rounds);
        const double theirs = median(skiplist[figure], rounds);
        const bool met = !load->has_targets || meets_target(figure, ours / theirs);
        printf("| %s | %s | %.0f | %.0f | %.2f%s |\n", load->name, figure_names[figure], ours,
               theirs, ours / theirs, met ? "" : " (misses its target)");
    }
}

static uint64_t setting(const char *name, uint64_t fallback) {
    const char *text = getenv(name);
    return text == NULL ? fallback : strtoull(text, NULL, 10);
}

int main(void) {
    static const struct load loads[] = {
        {"random bytes", random_bytes, true},
        {"random digits", random_digits, true},
        {"file changes", file_changes, false},
    };
    const uint64_t count = ENTRIES_PER_PERCENT * setting("BENCH_PERCENT", 100);
    const size_t rounds = setting("BENCH_ROUNDS", 3);
    require(count > 0, "BENCH_PERCENT must be at least 1");
    require(rounds > 0 && rounds <= ROUNDS_MAX, "BENCH_ROUNDS must be from 1 to 15");

    puts("| Keys | Figure | Radix tree | Skiplist | Ratio |\n|---|---|--:|--:|--:|");
    for (size_t i = 0; i < ARRAY_LENGTH(loads); i++) {
        compare_indexes(&loads[i], count, rounds);
    }
    return EXIT_SUCCESS;
}
