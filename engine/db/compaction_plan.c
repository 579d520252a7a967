#include "db/compaction_plan.h"

#include "base/units.h"

enum {
    FRESH_RUNS_MAX = 4,
    RUNS_PER_TIER = 4, /* and each tier's runs are so many times larger */
    TOMBSTONES_WORTH_CLEARING = 256,
    DENSE_ONE_IN = 4
};
#define FIRST_TIER_BYTES (64 * KIB)
/* Larger runs stay as they are: a merge needs their size in free space, and holds up a prune. */
#define TIER_BYTES_MAX (256 * MIB)

static int add_runs(const struct layout *layout, size_t first, size_t end,
                    struct compaction_plan *plan) {
    int status = 0;
    for (size_t i = first; status == 0 && i < end; i++) {
        status =
            placement_list_extend(&plan->inputs, layout->runs[i].tables, layout->runs[i].count);
    }
    return status;
}

/* Fresh runs go down together, because a newer version must never pass an older one. */
static int plan_fresh(const struct layout *layout, struct compaction_plan *plan) {
    plan->level = LEVEL_FRESH + 1;
    return add_runs(layout, 0, layout->fresh_run_count, plan);
}

static uint64_t overlap_bytes(const struct run *below, const struct table_info *info) {
    const struct run overlapped = run_within(below, &info->first.key, &info->last.key);
    return run_size_bytes(&overlapped);
}

/* Pushes down the table that costs least for the room it makes. */
static int plan_level(const struct layout *layout, const struct run *run,
                      struct compaction_plan *plan) {
    plan->level = run_level(run) + 1;
    plan->may_move = true;
    const struct run below = layout_level(layout, plan->level);
    const struct placement *best = NULL;
    double best_cost = 0;
    for (size_t i = 0; i < run->count; i++) {
        const struct table_info *info = run->tables[i].info;
        const double cost = (double)overlap_bytes(&below, info) / (double)info->size_bytes;
        if (best == NULL || cost < best_cost) {
            best = &run->tables[i];
            best_cost = cost;
        }
    }
    return placement_list_extend(&plan->inputs, best, 1);
}

static bool wants_clearing(const struct table_info *info, const mt_slice *cluttered) {
    if (info->tombstone_count < TOMBSTONES_WORTH_CLEARING) {
        return false;
    }
    return info->tombstone_count >= info->entry_count / DENSE_ONE_IN ||
           (cluttered != NULL && slice_compare(info->first.key, *cluttered) <= 0 &&
            slice_compare(*cluttered, info->last.key) <= 0);
}

/* Tombstones slow down every scan until they are spent, which at the bottom they all are. */
static int plan_tombstones(const struct layout *layout, const mt_slice *cluttered,
                           struct compaction_plan *plan) {
    for (size_t i = 0; i < layout->tables.count; i++) {
        const struct placement *table = &layout->tables.items[i];
        if (table->level == LEVEL_HISTORY || !wants_clearing(table->info, cluttered)) {
            continue;
        }
        if (table->level == LEVEL_FRESH) {
            return plan_fresh(layout, plan);
        }
        const unsigned bottom = run_level(&layout->runs[layout->live_run_count - 1]);
        plan->level = MIN(table->level + 1, bottom);
        return placement_list_extend(&plan->inputs, table, 1);
    }
    return 0;
}

int compaction_plan_live(const struct layout *layout, const struct sizes *sizes,
                         const mt_slice *cluttered, struct compaction_plan *plan) {
    const double fresh_fullness = (double)layout->fresh_run_count / FRESH_RUNS_MAX;
    const struct run *fullest = NULL;
    double most = MAX(fresh_fullness, 1);
    for (size_t i = layout->fresh_run_count; i < layout->live_run_count; i++) {
        const struct run *run = &layout->runs[i];
        const double fullness =
            (double)run_size_bytes(run) / (double)sizes_level_bytes(sizes, run_level(run));
        if (fullness > most && run_level(run) < LEVEL_DEEPEST) {
            fullest = run;
            most = fullness;
        }
    }
    if (fullest != NULL) {
        return plan_level(layout, fullest, plan);
    }
    return fresh_fullness >= 1 ? plan_fresh(layout, plan)
                               : plan_tombstones(layout, cluttered, plan);
}

static bool is_in_tier(const struct run *run, uint64_t tier_bytes) {
    const uint64_t size_bytes = run_size_bytes(run);
    return size_bytes <= tier_bytes &&
           (tier_bytes == FIRST_TIER_BYTES || size_bytes > tier_bytes / RUNS_PER_TIER);
}

int compaction_plan_history(const struct layout *layout, struct compaction_plan *plan) {
    plan->level = LEVEL_HISTORY;
    for (uint64_t tier = FIRST_TIER_BYTES; tier <= TIER_BYTES_MAX; tier *= RUNS_PER_TIER) {
        size_t chosen = 0;
        for (size_t i = layout->run_count; i > layout->live_run_count; i--) {
            if (!is_in_tier(&layout->runs[i - 1], tier)) {
                continue;
            }
            const int status = add_runs(layout, i - 1, i, plan);
            if (status < 0 || ++chosen == RUNS_PER_TIER) {
                return status;
            }
        }
        placement_list_free(&plan->inputs);
    }
    return 0;
}

int compaction_plan_all_live(const struct layout *layout, const struct sizes *sizes,
                             struct compaction_plan *plan) {
    uint64_t size_bytes = 0;
    for (size_t i = 0; i < layout->live_run_count; i++) {
        size_bytes += run_size_bytes(&layout->runs[i]);
    }
    plan->level = LEVEL_FRESH + 1;
    while (plan->level < LEVEL_DEEPEST && sizes_level_bytes(sizes, plan->level) < size_bytes) {
        plan->level++;
    }
    return add_runs(layout, 0, layout->live_run_count, plan);
}

int compaction_plan_all_history(const struct layout *layout, struct compaction_plan *plan) {
    plan->level = LEVEL_HISTORY;
    const bool single = layout->run_count - layout->live_run_count <= 1;
    return single ? 0 : add_runs(layout, layout->live_run_count, layout->run_count, plan);
}
