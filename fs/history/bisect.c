#include "history/bisect.h"

#include <errno.h>

#include "tree/stored.h"

int history_get_record(struct tree *tree, uint64_t seq, struct tree_record *record) {
    if (seq > 0) {
        return tree_get_record(tree, seq, record);
    }
    *record = (struct tree_record){
        .time_ns = mt_created_ns(tree_db(tree)),
        .totals = {.next_ino = TREE_ROOT + 1, .inode_count = 1},
    };
    return 0;
}

static int bisect(struct tree *tree, uint64_t last, int64_t time_ns, uint64_t retired_bytes,
                  uint64_t *seq) {
    const uint64_t oldest = mt_oldest_seq(tree_db(tree));
    uint64_t low = oldest == 0 ? 0 : oldest - 1;
    while (low < last) {
        const uint64_t middle = last - (last - low) / 2;
        struct tree_record record;
        const int status = tree_get_record(tree, middle, &record);
        if (status < 0 && status != -ESTALE) {
            return status;
        }
        /* What was pruned meanwhile is older than all that is left. */
        if (status == -ESTALE ||
            (record.time_ns <= time_ns && record.totals.retired_bytes <= retired_bytes)) {
            low = middle;
        } else {
            last = middle - 1;
        }
    }
    *seq = low;
    return 0;
}

int history_bisect_time(struct tree *tree, uint64_t last, int64_t time_ns, uint64_t *seq) {
    return bisect(tree, last, time_ns, UINT64_MAX, seq);
}

int history_bisect_retired(struct tree *tree, uint64_t last, uint64_t retired_bytes,
                           uint64_t *seq) {
    return bisect(tree, last, INT64_MAX, retired_bytes, seq);
}
