/* Steps shared by the parsers. Each moves `*at` past what it matched, and leaves it alone when it
 * matched nothing. They know ASCII alone, so no locale changes what a text means. */
#ifndef HISTORY_PARSE_SCAN_H
#define HISTORY_PARSE_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

enum { DECIMAL_BASE = 10 };

static inline bool scan_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline int scan_lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* One of `choices`, whose letters are in lower case and match either case. */
static inline bool scan_one_of(const char **at, const char *choices) {
    const bool found = **at != '\0' && strchr(choices, scan_lower(**at)) != NULL;
    *at += found;
    return found;
}

static inline bool scan_spaces(const char **at) {
    const size_t count = strspn(*at, " ");
    *at += count;
    return count > 0;
}

/* Returns how many there were. */
static inline size_t scan_digits(const char **at) {
    const size_t count = strspn(*at, "0123456789");
    *at += count;
    return count;
}

/* The first `length` letters of the lower-case `word`, in either case, with no letter after. */
static inline bool scan_letters(const char **at, const char *word, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (scan_lower((*at)[i]) != word[i]) {
            return false;
        }
    }
    const int next = scan_lower((*at)[length]);
    const bool ends = next < 'a' || next > 'z';
    *at += ends ? length : 0;
    return ends;
}

static inline bool scan_word(const char **at, const char *word) {
    return scan_letters(at, word, strlen(word));
}

#endif
