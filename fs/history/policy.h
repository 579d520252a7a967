/* Decides when and how far to prune for a mount's limits. Both measuring and pruning scan the
 * store, so each limit is passed by an eighth before it is acted on, or undershot afterwards. */
#ifndef HISTORY_POLICY_H
#define HISTORY_POLICY_H

#include "history/retention.h"

/* Set the first three fields and zero the rest. */
struct history_policy {
    struct tree *tree;
    struct history_limits limits;
    const mt_progress *progress; /* may be NULL */

    uint64_t measure_at_retired_bytes; /* until this total, history cannot be far over the cap */
    uint64_t scans;                    /* measurements, estimates and prunes so far */
};

#define HISTORY_NEVER INT64_MAX

/* Prunes if a limit calls for it at `now_ns`. `*due_ns` gets the time at which that will be so
 * without a further change, or HISTORY_NEVER. */
int history_policy_apply(struct history_policy *policy, int64_t now_ns, int64_t *due_ns);

#endif
