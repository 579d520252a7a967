/* Failures that the whole folder shares. */
#ifndef HISTORY_FAILURE_H
#define HISTORY_FAILURE_H

#include <errno.h>

#include "memtable.h"

static inline int history_no_memory(void) {
    (void)mt_error_set(-ENOMEM, "out of memory");
    return -ENOMEM;
}

/* Reports a count without a total. `progress` may be NULL. */
static inline int history_report(const mt_progress *progress, uint64_t done) {
    return progress == NULL ? 0 : progress->report(progress->context, done, 0);
}

#endif
