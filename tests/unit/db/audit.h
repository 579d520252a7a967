/* Reads a store through its public interface and asserts that it agrees with a ledger. */
#ifndef UNIT_DB_AUDIT_H
#define UNIT_DB_AUDIT_H

#include "unit/db/ledger.h"

/* One thread's view. Pruning may drop a tombstone that is not above `floor`, and any version that
 * neither a number from `floor` on nor one of `held` can see. All else must be there. */
struct audit {
    mt_db *db;
    const struct ledger *ledger;
    struct random *random;
    uint64_t floor;
    const uint64_t *held;
    size_t held_count;
    bool has_foreign_key; /* so iterators need an upper bound */
};

void audit_value(const struct audit *audit, mt_value *value, const struct ledger_version *version);
/* The functions that return a status pass on -ESTALE, and fail the test on any other error. */
int audit_get(const struct audit *audit, uint64_t seq, const struct ledger_key *key);

/* An iterator, with what it had to show when it was opened. */
struct audit_walk;

/* With random flags and bounds. */
int audit_walk_open(const struct audit *audit, uint64_t seq, struct audit_walk **walk);
void audit_walk_wander(const struct audit *audit, struct audit_walk *walk, int move_count);
/* Moves on to a value of at least `size_min` bytes. NULL if it meets none; else it lasts until the
 * next move, and `*bytes` is what it holds. */
mt_value *audit_walk_find(const struct audit *audit, struct audit_walk *walk, size_t size_min,
                          mt_slice *bytes);
/* Accepts NULL. */
void audit_walk_close(struct audit_walk *walk);

/* Gets every key, and scans all in both directions with one random kind of iterator. */
void audit_everything(const struct audit *audit, uint64_t seq);

#endif
