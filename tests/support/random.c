#include "support/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint64_t test_seed(uint64_t fallback) {
    const char *text = getenv("TEST_SEED");
    const uint64_t seed = text == NULL ? fallback : strtoull(text, NULL, 0);
    (void)fprintf(stderr, "TEST_SEED=%" PRIu64 "\n", seed);
    return seed;
}

uint64_t test_rounds(uint64_t fallback) {
    const char *text = getenv("TEST_ROUNDS");
    return text == NULL ? fallback : strtoull(text, NULL, 0);
}

/* SplitMix64. */
uint64_t random_next(struct random *random) {
    uint64_t mixed = random->state += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ mixed >> 31;
}

uint64_t random_below(struct random *random, uint64_t bound) {
    return random_next(random) % bound;
}

bool random_one_in(struct random *random, uint64_t odds) {
    return random_below(random, odds) == 0;
}

void random_fill(struct random *random, void *buffer, size_t size) {
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        const uint64_t word = random_next(random);
        memcpy((char *)buffer + done, &word, size - done < sizeof word ? size - done : sizeof word);
    }
}
