/* Ways to fail beside mt_error_set() and mt_error_wrap(). Each returns the code it recorded. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <errno.h>

#include "memtable.h"

enum { ERROR_MESSAGE_SIZE = 1024 };

static inline int error_no_memory(void) {
    (void)mt_error_set(-ENOMEM, "out of memory");
    return -ENOMEM;
}

/* "<context>: <the system's words for code>". */
int error_system(int code, const char *format, ...) MT_PRINTF(2);
/* Always -EIO. `file` is a name inside the store. */
int error_damage(const char *file, uint64_t offset, const char *what);

/* A failure kept for later, or for another thread. Zeroed, it holds none. */
struct saved_error {
    int code;
    char message[ERROR_MESSAGE_SIZE];
};

int error_save(struct saved_error *saved, int code);
int error_restore(const struct saved_error *saved);

#endif
