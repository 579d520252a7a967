/* The phases of the workload. Each works in the current directory, on what earlier ones left, and
 * ends the program if a call fails or it reads the wrong bytes. */
#ifndef WORKLOAD_WORKLOAD_H
#define WORKLOAD_WORKLOAD_H

#include <err.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct job {
    uint64_t count;       /* of files, writes or MiB */
    uint64_t directories; /* that the small files are spread over */
};

typedef void phase_fn(const struct job *job);

/* Files of 1 KiB. */
phase_fn phase_create, phase_overwrite, phase_list, phase_read, phase_rename, phase_unlink;
phase_fn phase_fsync, phase_churn, phase_rewrite, phase_reread, phase_move_directory;
/* One large file. */
phase_fn phase_append, phase_seqwrite, phase_seqread, phase_randwrite;

/* Touches a new file every few milliseconds until standard input ends, then prints the median, the
 * 99th percentile and the longest of the waits, in milliseconds. */
void probe_touch(void);

/* `what` names the step for the message, which adds errno. */
static inline void require(bool condition, const char *what) {
    if (!condition) {
        err(1, "%s", what);
    }
}

static inline void verify(bool condition, const char *what) {
    if (!condition) {
        errx(1, "wrong result: %s", what);
    }
}

int open_or_exit(const char *path, int flags);
void write_or_exit(int fd, const void *bytes, size_t size);
void finish_file(int fd, bool sync);
/* Distinct for distinct numbers, and looks random. */
uint64_t scramble(uint64_t number);
void fill_noise(void *bytes, size_t size, uint64_t seed);

#endif
