#include "fuzz/target.h"

#include <stdio.h>
#include <stdlib.h>

#include "fault/sim/memory.h"

const struct fuzz_target *const fuzz_targets[] = {
    &fuzz_wal,     &fuzz_manifest, &fuzz_stored_table, &fuzz_table, &fuzz_value_log,
    &fuzz_records, &fuzz_dump,     &fuzz_times,        NULL,
};

void fuzz_seeds_add(struct fuzz_seeds *seeds, mt_slice head, mt_slice rest) {
    struct buffer seed = {0};
    fuzz_require(buffer_append(&seed, head) == 0 && buffer_append(&seed, rest) == 0);
    seeds->items = sim_resize(seeds->items, seeds->count + 1, sizeof seed);
    seeds->items[seeds->count++] = seed;
}

void fuzz_seeds_free(struct fuzz_seeds *seeds) {
    for (size_t index = 0; index < seeds->count; index++) {
        buffer_free(&seeds->items[index]);
    }
    free(seeds->items);
}

void fuzz_fail(const char *property, const char *file, int line) {
    (void)fprintf(stderr, "%s:%d: not true: %s\nlast error: %s\n", file, line, property,
                  mt_error_message());
    abort();
}
