/* A parser to feed arbitrary bytes to. The same targets run under libFuzzer and, with a simple
 * seeded mutator, as tests. Checksums are switched off in both (checksum_off.c), so that a changed
 * byte reaches the code behind them. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include "base/buffer.h"

/* Inputs to start from, made by the product's own writers wherever it has them. */
struct fuzz_seeds {
    struct buffer *items;
    size_t count;
};

struct fuzz_target {
    const char *name;
    void (*make_seeds)(struct fuzz_seeds *seeds);
    /* Returns true if the input was accepted, as every seed must be. Aborts on a broken property.
     */
    bool (*run)(mt_slice input);
    unsigned test_inputs; /* how many the tests try */
};

extern const struct fuzz_target fuzz_wal, fuzz_manifest, fuzz_stored_table, fuzz_table;
extern const struct fuzz_target fuzz_value_log, fuzz_records, fuzz_dump, fuzz_times;
/* Ends with NULL. */
extern const struct fuzz_target *const fuzz_targets[];

/* The seed is `head` followed by `rest`. */
void fuzz_seeds_add(struct fuzz_seeds *seeds, mt_slice head, mt_slice rest);
void fuzz_seeds_free(struct fuzz_seeds *seeds);

_Noreturn void fuzz_fail(const char *property, const char *file, int line);

#define fuzz_require(property) ((property) ? (void)0 : fuzz_fail(#property, __FILE__, __LINE__))

#endif
