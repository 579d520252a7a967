/* The hunks of a unified diff of two texts. Where lines must be matched, diff(1) does it: in a
 * process of its own, a hard case costs the daemon no memory and can be ended at any moment. */
#ifndef CLI_HUNKS_H
#define CLI_HUNKS_H

#include "memtable.h"

struct hunk_sink {
    /* Takes a line's first character and the rest, without the newline. */
    int (*line)(void *context, char mark, mt_slice text);
    void *context;
    const mt_progress *progress; /* asked now and then whether to go on */
};

int hunks_compare(mt_slice before, mt_slice after, const struct hunk_sink *sink);

#endif
