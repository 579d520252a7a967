#include "base/error.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char last_message[ERROR_MESSAGE_SIZE];

/* Builds the text aside, because the arguments and `cause` may point into the last message. */
__attribute__((format(printf, 1, 0))) static void record(const char *format, va_list arguments,
                                                         const char *cause) {
    char text[ERROR_MESSAGE_SIZE] = "";
    (void)vsnprintf(text, sizeof text, format, arguments);
    const size_t length = strlen(text);
    if (cause != NULL) {
        (void)snprintf(text + length, sizeof text - length, ": %.*s", (int)(sizeof text - length),
                       cause);
    }
    memcpy(last_message, text, strlen(text) + 1);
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
