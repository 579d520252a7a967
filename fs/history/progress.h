#ifndef HISTORY_PROGRESS_H
#define HISTORY_PROGRESS_H

#include "memtable.h"

/* Reports a count without a total. `progress` may be NULL. */
static inline int history_report(const mt_progress *progress, uint64_t done) {
    return progress == NULL ? 0 : progress->report(progress->context, done, 0);
}

#endif
