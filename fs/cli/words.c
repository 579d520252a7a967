#include "cli/words.h"

#include <inttypes.h>
#include <stdio.h>

enum { UNIT_STEP = 1024 };

struct words words_number(uint64_t number) {
    struct words words;
    (void)snprintf(words.text, sizeof words.text, "%" PRIu64, number);
    return words;
}

struct words words_size(uint64_t size_bytes) {
    struct words words;
    if (size_bytes < UNIT_STEP) {
        (void)snprintf(words.text, sizeof words.text, "%" PRIu64 " B", size_bytes);
        return words;
    }
    const char *prefix = "KMGTPE";
    double amount = (double)size_bytes / UNIT_STEP;
    for (; amount >= UNIT_STEP - 0.05; prefix++) { /* what would round up to 1024.0 */
        amount /= UNIT_STEP;
    }
    (void)snprintf(words.text, sizeof words.text, "%.1f %ciB", amount, *prefix);
    return words;
}

struct words words_count(uint64_t count, const char *noun) {
    struct words words;
    (void)snprintf(words.text, sizeof words.text, "%" PRIu64 " %s%s", count, noun,
                   count == 1 ? "" : "s");
    return words;
}
