#include "unit/db/audit.h"

#include <errno.h>
#include <inttypes.h>

#include "base/slice.h"
#include "fault/sim/memory.h"
#include "support/test.h"

void audit_value(const struct audit *audit, mt_value *value, const struct ledger_version *version) {
    assert_non_null(value);
    assert_int_equal(mt_value_seq(value), version->seq);
    assert_int_equal(mt_value_size(value), version->value.size);
    if (random_one_in(audit->random, 2)) {
        mt_slice bytes;
        assert_ok(mt_value_bytes(value, &bytes));
        assert_true(slice_equal(bytes, version->value));
        return;
    }
    size_t offset;
    const mt_slice part = ledger_random_part(version->value, audit->random, &offset);
    void *bytes = sim_allocate_zeroed(part.size + 1);
    assert_ok(mt_value_read(value, offset, bytes, part.size));
    assert_true(slice_equal((mt_slice){bytes, part.size}, part));
    free(bytes);
}

int audit_get(const struct audit *audit, uint64_t seq, const struct ledger_key *key) {
    const bool live_only = random_one_in(audit->random, 2);
    mt_value *value = NULL;
    const int outcome = (live_only ? mt_get_live : mt_get)(audit->db, seq, key->key, &value);
    if (outcome == -ESTALE) {
        return outcome;
    }
    const struct ledger_version *version = ledger_version_at(key, seq);
    int expected = MT_ABSENT;
    if (version != NULL && !version->deleted) {
        expected = MT_FOUND;
    } else if (version != NULL && !live_only) {
        expected = outcome == MT_ABSENT && version->seq <= audit->floor ? MT_ABSENT : MT_DELETED;
    }
    if (outcome != expected) {
        print_error("key %td at %" PRIu64 " should be its version %" PRIu64 "\n",
                    key - audit->ledger->keys, seq, version == NULL ? 0 : version->seq);
    }
    assert_status(outcome, expected);
    if (expected == MT_FOUND) {
        audit_value(audit, value, version);
    } else {
        assert_null(value);
    }
    mt_value_free(value);
    return 0;
}

struct stop {
    const struct ledger_key *key;
    struct ledger_version version;
    bool optional;
};

struct audit_walk {
    mt_iter *iter;
    uint64_t seq;
    unsigned flags;
    struct stop *stops;
    size_t count;
    size_t position; /* `count` or more when it is at no entry */
};

static bool may_be_pruned(const struct audit *audit, const struct ledger_key *key, size_t at) {
    const struct ledger_version *version = &key->versions[at];
    if (version->deleted) {
        return version->seq <= audit->floor;
    }
    if (at + 1 == key->count || version[1].seq > audit->floor) {
        return false;
    }
    for (size_t held = 0; held < audit->held_count; held++) {
        if (version->seq <= audit->held[held] && audit->held[held] < version[1].seq) {
            return false;
        }
    }
    return true;
}

static void list_stops(const struct audit *audit, struct audit_walk *walk,
                       const struct ledger_key *key) {
    const struct ledger_version *newest = ledger_version_at(key, walk->seq);
    if (newest == NULL || (newest->deleted && walk->flags == 0)) {
        return;
    }
    size_t at = (size_t)(newest - key->versions);
    do {
        const struct ledger_version *version = &key->versions[at];
        const bool visible = version == newest && !version->deleted;
        walk->stops[walk->count++] =
            (struct stop){key, *version, !visible && may_be_pruned(audit, key, at)};
    } while ((walk->flags & MT_ITER_VERSIONS) != 0 && at-- > 0);
}

static int open_walk(const struct audit *audit, uint64_t seq, const struct ledger_key *lower,
                     const struct ledger_key *upper, struct audit_walk **opened) {
    const unsigned flags = random_one_in(audit->random, 2) ? 0 : random_below(audit->random, 4);
    const mt_slice *no_upper = audit->has_foreign_key ? &ledger_foreign_key : NULL;
    mt_iter *iter = NULL;
    const int status = mt_iter_open(audit->db, seq, flags, lower == NULL ? NULL : &lower->key,
                                    upper == NULL ? no_upper : &upper->key, &iter);
    *opened = NULL;
    if (status == -ESTALE) {
        return status;
    }
    assert_ok(status);
    lower = lower == NULL ? audit->ledger->keys : lower;
    upper = upper == NULL ? audit->ledger->keys + audit->ledger->key_count : upper;
    size_t stops_max = 1;
    for (const struct ledger_key *key = lower; key < upper; key++) {
        stops_max += (flags & MT_ITER_VERSIONS) != 0 ? key->count : 1;
    }
    struct audit_walk *walk = sim_allocate_zeroed(sizeof *walk);
    *walk = (struct audit_walk){iter, seq, flags, .position = SIZE_MAX};
    walk->stops = sim_resize(NULL, stops_max, sizeof *walk->stops);
    for (const struct ledger_key *key = lower; key < upper; key++) {
        list_stops(audit, walk, key);
    }
    *opened = walk;
    return 0;
}

int audit_walk_open(const struct audit *audit, uint64_t seq, struct audit_walk **walk) {
    const struct ledger_key *lower = ledger_random_key(audit->ledger, audit->random);
    const struct ledger_key *upper = ledger_random_key(audit->ledger, audit->random);
    const size_t keys_after = audit->ledger->key_count - (size_t)(lower - audit->ledger->keys);
    if (upper < lower && !random_one_in(audit->random, 10)) { /* narrow rather than inverted */
        upper = lower + random_below(audit->random, 8) % keys_after;
    }
    const uint64_t open_ends = random_below(audit->random, 8);
    return open_walk(audit, seq, open_ends == 0 || open_ends == 1 ? NULL : lower,
                     open_ends == 0 || open_ends == 2 ? NULL : upper, walk);
}

void audit_walk_close(struct audit_walk *walk) {
    if (walk != NULL) {
        mt_iter_close(walk->iter);
        free(walk->stops);
        free(walk);
    }
}

static bool is_at(const struct audit_walk *walk, const struct stop *stop) {
    if (!slice_equal(mt_iter_key(walk->iter), stop->key->key)) {
        return false;
    }
    const uint64_t seq = mt_iter_seq(walk->iter);
    if (stop->optional && walk->flags == MT_ITER_TOMBSTONES && seq < stop->version.seq) {
        /* A prune that is under way may have dropped this tombstone before an older one. */
        const struct ledger_version *older = ledger_version_at(stop->key, seq);
        return older != NULL && older->seq == seq && older->deleted;
    }
    return seq == stop->version.seq;
}

static void fail_move(const struct audit *audit, const struct audit_walk *walk, int moved) {
    const struct ledger_key *keys = audit->ledger->keys;
    print_error("iterating at %" PRIu64 " with flags %u\n", walk->seq, walk->flags);
    if (walk->position < walk->count) {
        const struct stop *stop = &walk->stops[walk->position];
        print_error("expected key %td, version %" PRIu64 "\n", stop->key - keys, stop->version.seq);
    }
    if (moved == 1) {
        const struct ledger_key *key = ledger_find(audit->ledger, mt_iter_key(walk->iter));
        print_error("found key %td, version %" PRIu64 "\n", key == NULL ? -1 : key - keys,
                    mt_iter_seq(walk->iter));
    }
    fail();
}

enum step { FORWARD = 1, BACKWARD = -1 };

/* The move must have ended at stop `from`, or further on if only optional ones lie between. */
static void check_move(const struct audit *audit, struct audit_walk *walk, int moved, size_t from,
                       enum step step) {
    assert_status(moved, moved == 1);
    size_t at = from;
    while (at < walk->count && walk->stops[at].optional &&
           !(moved == 1 && is_at(walk, &walk->stops[at]))) {
        at += (size_t)step;
    }
    walk->position = at;
    if (moved != (at < walk->count) || (moved == 1 && !is_at(walk, &walk->stops[at]))) {
        fail_move(audit, walk, moved);
    } else if (moved == 1 && walk->stops[at].version.deleted) {
        assert_null(mt_iter_value(walk->iter));
    } else if (moved == 1) {
        audit_value(audit, mt_iter_value(walk->iter), &walk->stops[at].version);
    }
}

static void move_to_end(const struct audit *audit, struct audit_walk *walk, enum step step) {
    const int moved = step == FORWARD ? mt_iter_first(walk->iter) : mt_iter_last(walk->iter);
    check_move(audit, walk, moved, step == FORWARD ? 0 : walk->count - 1, step);
}

static void move_by_one(const struct audit *audit, struct audit_walk *walk, enum step step) {
    const int moved = step == FORWARD ? mt_iter_next(walk->iter) : mt_iter_prev(walk->iter);
    const size_t from = walk->position < walk->count ? walk->position + (size_t)step : SIZE_MAX;
    check_move(audit, walk, moved, from, step);
}

static void seek_at_random(const struct audit *audit, struct audit_walk *walk) {
    const struct ledger_key *key = ledger_random_key(audit->ledger, audit->random);
    uint64_t seq = MT_NOW;
    if (walk->count > 0 && random_one_in(audit->random, 2)) {
        const struct stop *stop = &walk->stops[random_below(audit->random, walk->count)];
        key = stop->key;
        if ((walk->flags & MT_ITER_VERSIONS) != 0) {
            seq = stop->version.seq - 1 + random_below(audit->random, 3);
        }
    }
    size_t from = 0;
    while (from < walk->count &&
           (walk->stops[from].key < key ||
            (walk->stops[from].key == key && walk->stops[from].version.seq > seq))) {
        from++;
    }
    const int moved = seq == MT_NOW ? mt_iter_seek(walk->iter, key->key)
                                    : mt_iter_seek_version(walk->iter, key->key, seq);
    check_move(audit, walk, moved, from, FORWARD);
}

void audit_walk_wander(const struct audit *audit, struct audit_walk *walk, int move_count) {
    enum step step = FORWARD;
    for (int move = 0; move < move_count; move++) {
        if (random_one_in(audit->random, 4)) {
            step = step == FORWARD ? BACKWARD : FORWARD;
        }
        const uint64_t roll = random_below(audit->random, walk->position < walk->count ? 20 : 4);
        if (roll == 0) {
            move_to_end(audit, walk, step);
        } else if (roll <= 2) {
            seek_at_random(audit, walk);
        } else {
            move_by_one(audit, walk, step);
        }
    }
}

mt_value *audit_walk_find(const struct audit *audit, struct audit_walk *walk, size_t size_min,
                          mt_slice *bytes) {
    for (seek_at_random(audit, walk); walk->position < walk->count;
         move_by_one(audit, walk, FORWARD)) {
        const struct ledger_version *version = &walk->stops[walk->position].version;
        if (!version->deleted && version->value.size >= size_min) {
            *bytes = version->value;
            return mt_iter_value(walk->iter);
        }
    }
    return NULL;
}

void audit_everything(const struct audit *audit, uint64_t seq) {
    for (size_t at = 0; at < audit->ledger->key_count; at++) {
        assert_ok(audit_get(audit, seq, &audit->ledger->keys[at]));
    }
    struct audit_walk *walk = NULL;
    assert_ok(open_walk(audit, seq, NULL, NULL, &walk));
    for (int step = BACKWARD; step <= FORWARD; step += 2) {
        move_to_end(audit, walk, step);
        while (walk->position < walk->count) {
            move_by_one(audit, walk, step);
        }
    }
    audit_walk_close(walk);
}
