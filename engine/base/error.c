#include "base/error.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define ELLIPSIS "..."

enum { FORMATTED_SIZE = 2 * PATH_MAX };

static _Thread_local char last_message[ERROR_MESSAGE_SIZE];

/* A text that is too long loses its middle: a long path makes it so, and the cause comes last. */
static void keep(const char *text) {
    const size_t size = strlen(text) + 1;
    if (size <= sizeof last_message) {
        memcpy(last_message, text, size);
        return;
    }
    const size_t head_size = sizeof last_message / 2;
    const size_t tail_size = sizeof last_message - head_size - strlen(ELLIPSIS);
    char *tail = stpcpy(mempcpy(last_message, text, head_size), ELLIPSIS);
    memcpy(tail, text + size - tail_size, tail_size);
}

/* Builds the text aside, because the arguments and `cause` may point into the last message. */
__attribute__((format(printf, 1, 0))) static void record(const char *format, va_list arguments,
                                                         const char *cause) {
    char text[FORMATTED_SIZE + sizeof ": " + sizeof last_message];
    text[0] = '\0';
    (void)vsnprintf(text, FORMATTED_SIZE, format, arguments);
    if (cause != NULL) {
        const size_t length = strlen(text);
        (void)snprintf(text + length, sizeof text - length, ": %s", cause);
    }
    keep(text);
}

const char *mt_error_message(void) {
    return last_message;
}

int mt_error_set(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(format, arguments, NULL);
    va_end(arguments);
    return code;
}

int mt_error_wrap(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(format, arguments, last_message);
    va_end(arguments);
    return code;
}

int error_system(int code, const char *format, ...) {
    char cause[128];
    va_list arguments;
    va_start(arguments, format);
    record(format, arguments, strerror_r(-code, cause, sizeof cause));
    va_end(arguments);
    return code;
}

int error_damage(const char *file, uint64_t offset, const char *what) {
    return mt_error_set(-EIO, "%s is damaged at offset %" PRIu64 ": %s", file, offset, what);
}

int error_save(struct saved_error *saved, int code) {
    saved->code = code;
    memcpy(saved->message, last_message, sizeof saved->message);
    return code;
}

int error_restore(const struct saved_error *saved) {
    memcpy(last_message, saved->message, sizeof last_message);
    return saved->code;
}
