#include "base/directory_lock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/units.h"

#define RETRY_NS (5 * NS_PER_MS)

/* The holder's process id from /proc/locks, or 0 if it cannot be seen from here. */
static long find_holder(int directory_fd) {
    struct stat directory;
    FILE *locks = fstat(directory_fd, &directory) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (locks == NULL) {
        return 0;
    }
    char identity[64];
    (void)snprintf(identity, sizeof identity, " %02x:%02x:%ju ", major(directory.st_dev),
                   minor(directory.st_dev), (uintmax_t)directory.st_ino);
    long holder = 0;
    char line[256];
    while (holder == 0 && fgets(line, sizeof line, locks) != NULL) {
        const char *kind = strstr(line, " WRITE ");
        if (kind != NULL && strstr(line, ": FLOCK ") != NULL && strstr(kind, identity) != NULL) {
            holder = strtol(kind + strlen(" WRITE "), NULL, 10);
        }
    }
    (void)fclose(locks);
    return holder;
}

static int refuse(int directory_fd) {
    const long holder = find_holder(directory_fd);
    if (holder <= 0) {
        return mt_error_set(-EBUSY, "the store is in use by another process");
    }
    return mt_error_set(-EBUSY, "the store is in use by process %ld", holder);
}

int directory_lock(int directory_fd, uint64_t wait_ms) {
    const uint64_t start_ns = clock_monotonic_ns();
    while (flock(directory_fd, LOCK_EX | LOCK_NB) != 0) {
        if (errno != EWOULDBLOCK && errno != EINTR) {
            return error_system(-errno, "cannot lock the store");
        }
        if ((clock_monotonic_ns() - start_ns) / NS_PER_MS >= wait_ms) {
            return refuse(directory_fd);
        }
        clock_sleep_ns(RETRY_NS);
    }
    return 0;
}
