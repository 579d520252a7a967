#include "history/prune.h"

#include "history/erasure_lock.h"
#include "history/point.h"
#include "tree/common.h"
#include "tree/tree.h"

static uint64_t floor_within_history(struct tree *tree, uint64_t floor) {
    return floor == MT_NOW ? tree_present(tree) : tree_max(floor, mt_oldest_seq(tree_db(tree)));
}

static int count_tag(void *context, const char *name, uint64_t seq) {
    (void)name;
    struct history_prune_plan *plan = context;
    plan->tags_kept += seq < plan->floor;
    return 0;
}

int history_prune_plan(struct tree *tree, uint64_t floor, struct history_prune_plan *plan) {
    mt_db *db = tree_db(tree);
    *plan = (struct history_prune_plan){.oldest_seq = mt_oldest_seq(db)};
    plan->floor = floor_within_history(tree, floor);
    int status = history_time_of(tree, plan->floor, &plan->floor_time_ns);
    if (status == 0) {
        status = mt_pin_walk(db, count_tag, plan);
    }
    return status < 0 ? status : mt_prune_estimate(db, plan->floor, &plan->freed_bytes);
}

static uint64_t store_bytes(mt_db *db) {
    mt_stats stats;
    mt_get_stats(db, &stats, sizeof stats);
    return stats.wal_bytes + stats.live_table_bytes + stats.history_table_bytes + stats.value_bytes;
}

int history_prune(struct tree *tree, uint64_t floor, const mt_progress *progress,
                  uint64_t *freed_bytes) {
    mt_db *db = tree_db(tree);
    history_erasure_lock_shared();
    const uint64_t before_bytes = store_bytes(db);
    const int status = mt_prune(db, floor_within_history(tree, floor), progress);
    const uint64_t after_bytes = store_bytes(db);
    history_erasure_unlock();
    *freed_bytes = before_bytes > after_bytes ? before_bytes - after_bytes : 0;
    tree_announce_past(tree, false); /* the floor rises first, so also after a failure */
    return status;
}
