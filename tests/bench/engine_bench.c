/*
 * Compares the engine with LevelDB and RocksDB, where those were found at build time.
 *
 *   engine_bench KEYS [ENGINE]   one round; a line for each result: engine, row, rate
 *   engine_bench                 1 and 10 million keys; a Markdown table of medians and ratios
 *
 * BENCH_PERCENT scales the second form, and BENCH_ROUNDS repeats its smaller size.
 */
#include <ctype.h>
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "bench/engine_load.h"

enum { ROUNDS_MAX = 15, EXIT_USAGE = 2 };
#define KEY_COUNT_MAX UINT64_C(10000000000)

static const struct engine *const engines[] = {
    &engine_memtable,
#ifdef HAVE_LEVELDB
    &engine_leveldb,
#endif
#ifdef HAVE_ROCKSDB
    &engine_rocksdb,
#endif
};

static const char *const row_names[LOAD_ROW_COUNT] = {"random puts", "random gets", "scan",
                                                      "synced puts"};

static uint64_t parse_count(const char *name, const char *text, uint64_t limit) {
    char *end = NULL;
    const uint64_t count = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end != '\0' || count == 0 || count > limit) {
        errx(EXIT_USAGE, "%s must be a number from 1 to %" PRIu64, name, limit);
    }
    return count;
}

static uint64_t setting(const char *name, uint64_t fallback, uint64_t limit) {
    const char *text = getenv(name);
    return text == NULL ? fallback : parse_count(name, text, limit);
}

static void measure(const struct engine *engine, uint64_t key_count, FILE *out,
                    double rates[LOAD_ROW_COUNT]) {
    load_run(engine, key_count, rates);
    for (int row = 0; row < LOAD_ROW_COUNT; row++) {
        (void)fprintf(out, "%s\t%s\t%.0f\n", engine->name, row_names[row], rates[row]);
    }
    (void)fflush(out);
}

static int compare_rates(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double rates[][LOAD_ROW_COUNT], size_t round_count, int row) {
    double sorted[ROUNDS_MAX];
    for (size_t round = 0; round < round_count; round++) {
        sorted[round] = rates[round][row];
    }
    qsort(sorted, round_count, sizeof *sorted, compare_rates);
    return (sorted[(round_count - 1) / 2] + sorted[round_count / 2]) / 2;
}

static void print_size(uint64_t key_count, size_t round_count) {
    double rates[ARRAY_LENGTH(engines)][ROUNDS_MAX][LOAD_ROW_COUNT];
    for (size_t round = 0; round < round_count; round++) {
        for (size_t at = 0; at < ARRAY_LENGTH(engines); at++) {
            measure(engines[at], key_count, stderr, rates[at][round]);
        }
    }
    for (int row = 0; row < LOAD_ROW_COUNT; row++) {
        printf("| %" PRIu64 " | %zu | %s |", key_count, round_count, row_names[row]);
        double best_peer = 0;
        for (size_t at = 0; at < ARRAY_LENGTH(engines); at++) {
            const double rate = median(rates[at], round_count, row);
            printf(" %.0f |", rate);
            best_peer = at == 0 ? 0 : MAX(best_peer, rate);
        }
        printf(" %.2f |\n", median(rates[0], round_count, row) / best_peer);
    }
}

static void print_table(void) {
    if (ARRAY_LENGTH(engines) == 1) {
        errx(EXIT_FAILURE,
             "nothing to compare with: install LevelDB or RocksDB and configure again");
    }
    const uint64_t percent = setting("BENCH_PERCENT", 100, 10000);
    const size_t round_count = setting("BENCH_ROUNDS", 3, ROUNDS_MAX);
    printf("| Keys | Rounds | Operations a second |");
    for (size_t at = 0; at < ARRAY_LENGTH(engines); at++) {
        printf(" %s |", engines[at]->name);
    }
    printf(" Ratio to the best peer |\n|--:|--:|---|");
    for (size_t at = 0; at <= ARRAY_LENGTH(engines); at++) {
        printf("--:|");
    }
    printf("\n");
    print_size(10000 * percent, round_count);
    print_size(100000 * percent, 1);
}

static void print_results(uint64_t key_count, const char *only) {
    bool found = false;
    for (size_t at = 0; at < ARRAY_LENGTH(engines); at++) {
        if (only == NULL || strcmp(only, engines[at]->name) == 0) {
            double rates[LOAD_ROW_COUNT];
            measure(engines[at], key_count, stdout, rates);
            found = true;
        }
    }
    if (!found) {
        errx(EXIT_USAGE, "this build has no engine of that name");
    }
}

int main(int argument_count, char **arguments) {
    if (argument_count > 3) {
        errx(EXIT_USAGE, "usage: engine_bench [KEYS [ENGINE]]");
    }
    if (argument_count == 1) {
        print_table();
    } else {
        print_results(parse_count("KEYS", arguments[1], KEY_COUNT_MAX), arguments[2]);
    }
    return EXIT_SUCCESS;
}
