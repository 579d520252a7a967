/* Ways to fail beside mt_error_set(). Each returns the code that it recorded. */
#ifndef CLI_FAILURE_H
#define CLI_FAILURE_H

#include "tree/common.h"

/* A failure that is no errno value: `mt_error_set(COMMAND_MISUSED, ...)` exits 2 with a hint. */
enum { COMMAND_MISUSED = -4096 };

static inline int fail_no_memory(void) {
    return tree_no_memory();
}

/* "cannot <action> <object>: <the system's words for errno>". */
static inline int fail_system(const char *action, const char *object) {
    const int code = errno > 0 ? -errno : -EIO;
    char cause[128];
    (void)mt_error_set(code, "cannot %s %s: %s", action, object,
                       strerror_r(-code, cause, sizeof cause));
    return code < 0 ? code : -EIO;
}

/* Passes on the outcome of opening a store, adding the way out if it is damaged. */
static inline int fail_if_damaged(int status, const char *store) {
    if (status == -EIO) {
        (void)mt_error_set(status,
                           "%s; 'memtablefs check %s --salvage NEW_STORE' copies what is readable",
                           mt_error_message(), store);
    }
    return status;
}

#endif
