/* One owner for each store. */
#ifndef BASE_DIRECTORY_LOCK_H
#define BASE_DIRECTORY_LOCK_H

#include <stdint.h>

/* Takes an flock on the directory itself, so that locking writes nothing and a dead owner leaves
 * nothing stale. Closing `directory_fd` releases it. Fails with -EBUSY, naming the holder. */
int directory_lock(int directory_fd, uint64_t wait_ms);

#endif
