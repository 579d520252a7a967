/* A file named on the command line, or the standard stream that "-" or NULL stands for. Only the
 * user's own process opens these: the daemon has other rights, and might wait for its own mount. */
#ifndef CLI_USER_FILE_H
#define CLI_USER_FILE_H

#include <sys/types.h>

#include "memtable.h"

struct user_file {
    int fd;              /* -1 for a draft until its first write */
    const char *name;    /* borrowed */
    uint64_t size_bytes; /* of an input, where that is known */
    bool is_draft;       /* an output that takes its name when it is complete */
    mode_t draft_mode;
};

int user_file_open_input(struct user_file *file, const char *path);
/* A regular file is replaced whole or not at all. A process may have one such output at a time. */
int user_file_open_output(struct user_file *file, const char *path);
/* Drops a draft if `result` is an error. Returns `result`, or else a failure of its own. */
int user_file_close(struct user_file *file, int result);

/* As an mt_read_fn and an mt_write_fn. */
int user_file_read(const struct user_file *file, void *buffer, size_t size, size_t *filled);
int user_file_write(struct user_file *file, mt_slice bytes);

#endif
