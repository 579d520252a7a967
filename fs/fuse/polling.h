/* Decides when to poll for the next request instead of sleeping. A client that waits for each reply
 * sends its next request within microseconds, and waking a thread takes longer than serving it.
 * Polling only pays while there is a core to spare, so it stands back when that seems not to hold.
 * One thread uses a `struct polling` at a time. Times are monotonic. */
#ifndef FUSE_POLLING_H
#define FUSE_POLLING_H

#include <stdbool.h>
#include <stdint.h>

/* Zeroed, it is ready. */
struct polling {
    uint64_t started_ns, checked_ns;
    uint64_t resume_ns; /* no polling before this */
    unsigned misses;    /* waits since polling last found a request */
};

/* Whether to begin. If so, try the device for as long as polling_continues() says. */
bool polling_begins(struct polling *polling, uint64_t now_ns);
bool polling_continues(struct polling *polling, uint64_t now_ns);
void polling_succeeded(struct polling *polling, uint64_t now_ns);

#endif
