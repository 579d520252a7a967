#include "fuse/polling.h"

enum {
    WINDOW_NS = 50 * 1000,
    /* One try takes under a microsecond, so a gap this long means another program had the core. */
    PREEMPTED_NS = 500 * 1000,
    STAND_BACK_NS = 20 * 1000 * 1000,
    /* A client that is slow, or that needs this very core, makes every window a miss. */
    MISSES_TOLERATED = 4,
    PROBE_INTERVAL = 16
};

static bool was_preempted(struct polling *polling, uint64_t now_ns) {
    const bool preempted = now_ns - polling->checked_ns > PREEMPTED_NS;
    polling->checked_ns = now_ns;
    if (preempted) {
        polling->resume_ns = now_ns + STAND_BACK_NS;
    }
    return preempted;
}

bool polling_begins(struct polling *polling, uint64_t now_ns) {
    if (now_ns < polling->resume_ns) {
        return false;
    }
    polling->started_ns = polling->checked_ns = now_ns;
    const unsigned misses = polling->misses++;
    return misses < MISSES_TOLERATED || misses % PROBE_INTERVAL == 0;
}

bool polling_continues(struct polling *polling, uint64_t now_ns) {
    return !was_preempted(polling, now_ns) && now_ns - polling->started_ns < WINDOW_NS;
}

void polling_succeeded(struct polling *polling, uint64_t now_ns) {
    if (!was_preempted(polling, now_ns)) {
        polling->misses = 0;
    }
}
