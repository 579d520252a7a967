/* Figures in the words that all commands use for them. */
#ifndef CLI_WORDS_H
#define CLI_WORDS_H

#include <stdint.h>

/* Returned by value, so that `words_size(bytes).text` can be an argument. */
struct words {
    char text[64];
};

struct words words_number(uint64_t number);
/* "4 B", "1.5 KiB" */
struct words words_size(uint64_t size_bytes);
/* "1 file", "2 files" */
struct words words_count(uint64_t count, const char *noun);

#endif
