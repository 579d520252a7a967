/* Seeded random numbers, the same on every machine. */
#ifndef SUPPORT_RANDOM_H
#define SUPPORT_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* TEST_SEED from the environment, or `fallback`. Printed, so that a failure can be repeated. */
uint64_t test_seed(uint64_t fallback);
/* TEST_ROUNDS from the environment, or `fallback`: how often a seeded test repeats its work. */
uint64_t test_rounds(uint64_t fallback);

uint64_t random_next(struct random *random);
/* From 0 to `bound` - 1. */
uint64_t random_below(struct random *random, uint64_t bound);
bool random_one_in(struct random *random, uint64_t odds);
void random_fill(struct random *random, void *buffer, size_t size);

#endif
