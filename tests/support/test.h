/* cmocka with the headers it needs, and assertions that show the library's message. */
#ifndef SUPPORT_TEST_H
#define SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "memtable.h"

/* A slice over a string literal, which may hold zero bytes. */
#define LITERAL(literal) ((mt_slice){(literal), sizeof(literal) - 1})

static inline mt_slice text_slice(const char *text) {
    return (mt_slice){text, strlen(text)};
}

static inline void check_status(long actual, long expected, const char *file, int line) {
    if (actual != expected) {
        print_error("got %ld, not %ld; last error: %s\n", actual, expected, mt_error_message());
        _fail(file, line);
        abort(); /* not reached, which the analyzer cannot know */
    }
}

#define assert_status(call, expected) check_status((call), (expected), __FILE__, __LINE__)
#define assert_ok(call) assert_status(call, 0)

static inline void assert_message_has(const char *part) {
    if (strstr(mt_error_message(), part) == NULL) {
        fail_msg("\"%s\" is not in \"%s\"", part, mt_error_message());
    }
}

static inline void assert_slice_equal(mt_slice actual, mt_slice expected) {
    assert_int_equal(actual.size, expected.size);
    if (expected.size > 0) {
        assert_memory_equal(actual.data, expected.data, expected.size);
    }
}

#endif
