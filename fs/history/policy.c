#include "history/policy.h"

#include "history/bisect.h"
#include "history/point.h"
#include "history/prune.h"
#include "tree/common.h"

enum {
    SLACK_DIVISOR = 8,
    SLACK_NS_MIN = 100 * 1000 * 1000,
    SLACK_BYTES_MIN = 64 * 1024,
    /* Guesses at a floor in one go. Each keeps the square of the share that the last one kept. */
    GUESSES_MAX = 8
};

static int prune_to(struct history_policy *policy, uint64_t floor) {
    uint64_t freed_bytes = 0;
    policy->scans++;
    return history_prune(policy->tree, floor, policy->progress, &freed_bytes);
}

/* The oldest number is needed until the change after it is older than the limit. */
static int find_age_due(const struct history_policy *policy, int64_t *due_ns) {
    mt_db *db = tree_db(policy->tree);
    const uint64_t keep_ns = policy->limits.keep_ns;
    const uint64_t oldest = mt_oldest_seq(db);
    *due_ns = HISTORY_NEVER;
    if (keep_ns >= INT64_MAX / 2 || oldest == mt_last_seq(db)) {
        return 0;
    }
    int64_t time_ns = 0;
    const int status = history_time_of(policy->tree, oldest + 1, &time_ns);
    const uint64_t wait_ns = keep_ns + tree_max(keep_ns / SLACK_DIVISOR, SLACK_NS_MIN);
    if (status == 0 && time_ns < INT64_MAX - (int64_t)wait_ns) {
        *due_ns = time_ns + (int64_t)wait_ns;
    }
    return status;
}

static int apply_age_limit(struct history_policy *policy, int64_t now_ns) {
    int64_t due_ns = 0;
    int status = find_age_due(policy, &due_ns);
    if (status < 0 || now_ns < due_ns) {
        return status;
    }
    uint64_t floor = 0;
    status = history_bisect_time(policy->tree, mt_last_seq(tree_db(policy->tree)),
                                 now_ns - (int64_t)policy->limits.keep_ns, &floor);
    return status < 0 ? status : prune_to(policy, floor);
}

static uint64_t slack_bytes(const struct history_policy *policy) {
    return tree_max(policy->limits.max_history_bytes / SLACK_DIVISOR, SLACK_BYTES_MIN);
}

/* The engine leaves a file alone while little of it is dead, so pruning more may not free that. */
static uint64_t without_dead_bytes(const struct history_policy *policy, uint64_t size_bytes) {
    mt_stats stats;
    mt_get_stats(tree_db(policy->tree), &stats, sizeof stats);
    return size_bytes - tree_min(stats.value_dead_bytes, size_bytes);
}

static int measure(struct history_policy *policy, uint64_t *history_bytes) {
    uint64_t live_bytes = 0;
    policy->scans++;
    const int status = mt_measure(tree_db(policy->tree), &live_bytes, history_bytes);
    *history_bytes = without_dead_bytes(policy, *history_bytes);
    return status;
}

/* Finds the floor that keeps `share` of what was retired since the present one, and at least
 * `kept_bytes_min`: tags may hold more than the cap, and must not cost the newest history. */
static int guess_floor(const struct history_policy *policy, double share, uint64_t kept_bytes_min,
                       uint64_t *floor) {
    mt_db *db = tree_db(policy->tree);
    struct tree_record oldest;
    struct tree_record newest;
    int status = history_get_record(policy->tree, mt_oldest_seq(db), &oldest);
    if (status == 0) {
        status = history_get_record(policy->tree, mt_last_seq(db), &newest);
    }
    if (status != 0) {
        return status;
    }
    const uint64_t retired_bytes = newest.totals.retired_bytes - oldest.totals.retired_bytes;
    const uint64_t kept_bytes = tree_max((uint64_t)((double)retired_bytes * share), kept_bytes_min);
    *floor = oldest.seq;
    if (kept_bytes >= retired_bytes) {
        return 0;
    }
    /* One past the last number that is too early, since a single change can retire any amount. */
    status = history_bisect_retired(policy->tree, newest.seq,
                                    newest.totals.retired_bytes - kept_bytes - 1, floor);
    *floor += 1;
    return status;
}

static int estimate_left(struct history_policy *policy, uint64_t history_bytes, uint64_t floor,
                         uint64_t *left_bytes) {
    uint64_t freed_bytes = 0;
    policy->scans++;
    const int status = mt_prune_estimate(tree_db(policy->tree), floor, &freed_bytes);
    *left_bytes = history_bytes - tree_min(without_dead_bytes(policy, freed_bytes), history_bytes);
    return status;
}

/* Retired bytes also count data that is shared, and miss what dropped tags held. Nothing brings
 * pruned history back, so a guess that would leave too little is lowered as far as the cap allows.
 */
static int lower_floor(struct history_policy *policy, uint64_t history_bytes, uint64_t *floor,
                       uint64_t *left_bytes) {
    const uint64_t cap_bytes = policy->limits.max_history_bytes;
    const uint64_t enough_bytes = cap_bytes - 3 * (cap_bytes / SLACK_DIVISOR);
    uint64_t lowest = mt_oldest_seq(tree_db(policy->tree));
    int status = estimate_left(policy, history_bytes, *floor, left_bytes);
    /* One large change is the likeliest cause, so the bisection starts just before it. */
    for (uint64_t tried = *floor - 1; status == 0 && *left_bytes < enough_bytes && lowest < *floor;
         tried = lowest + (*floor - lowest) / 2) {
        uint64_t tried_bytes = 0;
        status = estimate_left(policy, history_bytes, tried, &tried_bytes);
        if (tried_bytes > cap_bytes) {
            lowest = tried + 1;
        } else {
            *floor = tried;
            *left_bytes = tried_bytes;
        }
    }
    return status;
}

/* Compression and sharing make retired bytes only a guide to bytes on disk, hence the guessing. */
static int shrink(struct history_policy *policy, uint64_t *history_bytes) {
    const uint64_t cap_bytes = policy->limits.max_history_bytes;
    const uint64_t target_bytes = cap_bytes - 2 * (cap_bytes / SLACK_DIVISOR);
    double share = (double)target_bytes / (double)tree_max(*history_bytes, 1);
    int status = 0;
    for (int guess = 0; status == 0 && *history_bytes > cap_bytes && guess < GUESSES_MAX; guess++) {
        uint64_t floor = 0;
        uint64_t left_bytes = 0;
        status = guess_floor(policy, share, target_bytes / 2, &floor);
        if (status == 0) {
            status = lower_floor(policy, *history_bytes, &floor, &left_bytes);
        }
        /* Without a higher floor, a prune frees only what dropped tags held. */
        if (status < 0 || (floor <= mt_oldest_seq(tree_db(policy->tree)) &&
                           (guess > 0 || *history_bytes - left_bytes < slack_bytes(policy)))) {
            break;
        }
        status = prune_to(policy, floor);
        if (status == 0) {
            status = measure(policy, history_bytes);
        }
        share *= share;
    }
    return status;
}

static int apply_size_limit(struct history_policy *policy) {
    const uint64_t cap_bytes = policy->limits.max_history_bytes;
    if (cap_bytes == HISTORY_UNLIMITED) {
        return 0;
    }
    struct tree_record newest;
    int status = history_get_record(policy->tree, mt_last_seq(tree_db(policy->tree)), &newest);
    if (status < 0 || newest.totals.retired_bytes < policy->measure_at_retired_bytes) {
        return status;
    }
    uint64_t history_bytes = 0;
    status = measure(policy, &history_bytes);
    if (status == 0) {
        status = shrink(policy, &history_bytes);
    }
    if (status == 0) {
        const uint64_t room_bytes = cap_bytes > history_bytes ? cap_bytes - history_bytes : 0;
        policy->measure_at_retired_bytes =
            newest.totals.retired_bytes + tree_max(room_bytes, slack_bytes(policy));
    }
    return status;
}

int history_policy_apply(struct history_policy *policy, int64_t now_ns, int64_t *due_ns) {
    int status = apply_age_limit(policy, now_ns);
    if (status == 0) {
        status = apply_size_limit(policy);
    }
    return status < 0 ? status : find_age_due(policy, due_ns);
}
