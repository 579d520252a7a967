/* Seeded random operations on a store and on a ledger, which must agree at every retained number.
 * TEST_SEED repeats a run, and TEST_ROUNDS goes on with the seeds after it. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/units.h"
#include "support/scratch.h"
#include "support/test.h"
#include "unit/db/audit.h"
#include "unit/db/trial.h"

enum { STEPS = 2500, PINS = 3, SNAPSHOTS = 3, BATCH_WRITES_MAX = 600, LOGGED_SIZE_MIN = 257 };
#define NOT_HELD UINT64_MAX

struct write {
    struct ledger_key *key;
    struct ledger_version version;
};

/* A batch, an iterator and a value stay open across other operations. */
struct run {
    const char *path;
    struct mt_options options;
    struct random random;
    struct ledger ledger;
    struct audit audit;
    uint64_t last_seq;
    uint64_t held[PINS + SNAPSHOTS]; /* the pins' numbers, then the snapshots' */
    mt_snapshot *snapshots[SNAPSHOTS];
    mt_batch *batch;
    struct write writes[BATCH_WRITES_MAX];
    size_t write_count;
    struct audit_walk *walk;
    mt_value *value;
    struct ledger_version value_version;
    uint64_t erase_salt;
    unsigned interruptions_left;
};

static const char *const pin_names[PINS] = {"a", "b", "c"};

static uint64_t below(struct run *run, uint64_t bound) {
    return random_below(&run->random, bound);
}

static struct ledger_key *any_key(struct run *run) {
    return ledger_random_key(&run->ledger, &run->random);
}

static bool is_retained(const struct run *run, uint64_t seq, size_t hold_count) {
    bool retained = seq >= run->audit.floor;
    for (size_t hold = 0; hold < hold_count; hold++) {
        retained |= run->held[hold] == seq;
    }
    return retained;
}

static uint64_t any_retained_seq(struct run *run) {
    const uint64_t held = run->held[below(run, ARRAY_LENGTH(run->held))];
    if (held != NOT_HELD && below(run, 2) == 0) {
        return held;
    }
    return run->audit.floor + below(run, run->last_seq - run->audit.floor + 1);
}

static uint64_t any_seq_to_read(struct run *run) {
    return below(run, 3) == 0 ? MT_NOW : any_retained_seq(run);
}

/* ---- Writing ---- */

static void write_one(struct run *run) {
    struct ledger_key *key = any_key(run);
    struct ledger_version version = {++run->last_seq, below(run, 4) == 0, {0}};
    if (version.deleted) {
        assert_ok(mt_delete(run->audit.db, key->key));
    } else {
        version.value = ledger_random_value(&run->ledger, &run->random);
        assert_ok(mt_put(run->audit.db, key->key, version.value));
    }
    ledger_record(key, version);
}

/* NULL if the batch is as large as a run lets it grow. */
static struct write *begin_write(struct run *run) {
    if (run->batch == NULL) {
        assert_ok(mt_batch_new(run->audit.db, below(run, 8) == 0 ? MT_BATCH_SYNC : 0, &run->batch));
    }
    if (run->write_count == BATCH_WRITES_MAX) {
        return NULL;
    }
    run->writes[run->write_count] = (struct write){.key = any_key(run)};
    return &run->writes[run->write_count++];
}

static void add_part(struct run *run, const mt_value *value, mt_slice bytes) {
    struct write *write = begin_write(run);
    if (write != NULL) {
        size_t offset;
        const mt_slice part = ledger_random_part(bytes, &run->random, &offset);
        assert_ok(mt_batch_put_part(run->batch, write->key->key, value, offset, part.size));
        write->version.value = part;
    }
}

static void share_from_get(struct run *run) {
    const struct ledger_key *source = any_key(run);
    const uint64_t seq = any_seq_to_read(run);
    const struct ledger_version *version = ledger_value_at(source, seq);
    if (version != NULL) {
        mt_value *value = NULL;
        assert_status(mt_get(run->audit.db, seq, source->key, &value), MT_FOUND);
        add_part(run, value, version->value);
        mt_value_free(value);
    }
}

static void share_from_walk(struct run *run, struct audit_walk *walk) {
    mt_slice bytes;
    const mt_value *value = audit_walk_find(&run->audit, walk, LOGGED_SIZE_MIN, &bytes);
    if (value != NULL) {
        add_part(run, value, bytes);
    }
}

static void add_plain(struct run *run) {
    struct write *write = begin_write(run);
    if (write != NULL && below(run, 3) == 0) {
        write->version.deleted = true;
        assert_ok(mt_batch_delete(run->batch, write->key->key));
    } else if (write != NULL) {
        write->version.value = ledger_random_value(&run->ledger, &run->random);
        assert_ok(mt_batch_put(run->batch, write->key->key, write->version.value));
    }
}

static void add_to_batch(struct run *run) {
    const size_t count_max = below(run, 40) == 0 ? BATCH_WRITES_MAX : 4;
    for (size_t count = 1 + below(run, count_max); count > 0; count--) {
        (below(run, 4) == 0 ? share_from_get : add_plain)(run);
    }
}

static void commit_batch(struct run *run) {
    if (run->batch == NULL) {
        return;
    }
    uint64_t seq = 0;
    assert_ok(mt_batch_commit(run->batch, &seq));
    run->last_seq += run->write_count > 0;
    assert_int_equal(seq, run->last_seq);
    for (size_t at = 0; at < run->write_count; at++) {
        run->writes[at].version.seq = seq;
        ledger_record(run->writes[at].key, run->writes[at].version);
    }
    run->write_count = 0;
}

static void abandon_batch(struct run *run) {
    mt_batch_free(run->batch);
    run->batch = NULL;
    run->write_count = 0;
}

/* ---- Reading ---- */

static void get_some(struct run *run) {
    for (int count = 0; count < 4; count++) {
        const uint64_t seq = any_seq_to_read(run);
        assert_ok(audit_get(&run->audit, seq, any_key(run)));
    }
}

static void get_beyond_retention(struct run *run) {
    mt_value *value = NULL;
    assert_status(mt_get(run->audit.db, run->last_seq + 1, any_key(run)->key, &value), -ERANGE);
    const uint64_t seq = below(run, run->last_seq + 1);
    const bool retained = is_retained(run, seq, ARRAY_LENGTH(run->held));
    assert_status(audit_get(&run->audit, seq, any_key(run)), retained ? 0 : -ESTALE);
}

static void iterate(struct run *run) {
    struct audit_walk *walk = NULL;
    assert_ok(audit_walk_open(&run->audit, any_seq_to_read(run), &walk));
    audit_walk_wander(&run->audit, walk, 25);
    audit_walk_close(walk);
}

static void use_old_readers(struct run *run) {
    if (run->walk != NULL) {
        audit_walk_wander(&run->audit, run->walk, 10);
    }
    if (run->value != NULL) {
        audit_value(&run->audit, run->value, &run->value_version);
    }
}

/* Their versions may have been pruned since they were opened. */
static void share_from_old_readers(struct run *run) {
    if (run->walk != NULL) {
        share_from_walk(run, run->walk);
    }
    if (run->value != NULL) {
        add_part(run, run->value, run->value_version.value);
    }
}

/* Does in the middle of long work what another thread might, but repeatably. */
static int interrupt(void *context, uint64_t done, uint64_t total) {
    (void)done, (void)total;
    struct run *run = context;
    if (run->interruptions_left > 0) {
        run->interruptions_left--;
        get_some(run);
        struct audit_walk *walk = NULL;
        assert_ok(audit_walk_open(&run->audit, any_seq_to_read(run), &walk));
        share_from_walk(run, walk);
        audit_walk_close(walk);
    }
    return 0;
}

static void close_old_readers(struct run *run) {
    use_old_readers(run);
    audit_walk_close(run->walk);
    mt_value_free(run->value);
    run->walk = NULL;
    run->value = NULL;
}

static void open_old_readers(struct run *run) {
    close_old_readers(run);
    const uint64_t seq = any_seq_to_read(run);
    assert_ok(audit_walk_open(&run->audit, seq, &run->walk));
    const struct ledger_key *key = any_key(run);
    const struct ledger_version *version = ledger_value_at(key, seq);
    if (version != NULL) {
        assert_status(mt_get(run->audit.db, seq, key->key, &run->value), MT_FOUND);
        run->value_version = *version;
    }
}

/* ---- Retention ---- */

static void release_hold(struct run *run, size_t hold) {
    if (hold >= PINS) {
        mt_snapshot_close(run->snapshots[hold - PINS]);
        run->snapshots[hold - PINS] = NULL;
    } else {
        assert_status(mt_unpin(run->audit.db, pin_names[hold]),
                      run->held[hold] == NOT_HELD ? -ENOENT : 0);
    }
    run->held[hold] = NOT_HELD;
}

static void move_hold(struct run *run) {
    const size_t hold = below(run, ARRAY_LENGTH(run->held));
    release_hold(run, hold);
    if (below(run, 3) == 0) {
        return;
    }
    const uint64_t seq = any_retained_seq(run);
    if (hold >= PINS) {
        assert_ok(mt_snapshot_open(run->audit.db, seq, &run->snapshots[hold - PINS]));
    } else if (is_retained(run, seq, PINS)) {
        assert_ok(mt_pin(run->audit.db, pin_names[hold], seq));
    } else { /* a number that only a snapshot keeps cannot be pinned */
        assert_status(mt_pin(run->audit.db, pin_names[hold], seq), -ESTALE);
        return;
    }
    run->held[hold] = seq;
}

/* A store with threads waits a while for the files that these hold, which only makes a run slow. */
static void spare_waiting(struct run *run) {
    if (!run->options.single_threaded && below(run, 16) != 0) {
        commit_batch(run);
        close_old_readers(run);
    }
}

static void prune(struct run *run) {
    spare_waiting(run);
    const uint64_t floor = below(run, 3) == 0 ? run->last_seq : any_retained_seq(run);
    run->audit.floor = MAX(run->audit.floor, floor);
    run->interruptions_left = run->options.single_threaded ? 20 : 0;
    assert_ok(mt_prune(run->audit.db, floor, &(mt_progress){interrupt, run}));
    for (int count = 0; count < 8; count++) {
        share_from_old_readers(run);
    }
}

static bool is_doomed(const struct run *run, const struct ledger_key *key, uint64_t seq) {
    struct random mixer = {run->erase_salt + (uint64_t)(key - run->ledger.keys) + (seq << 20)};
    return random_one_in(&mixer, 5);
}

static int choose_doomed(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    struct run *run = context;
    const struct ledger_key *known = ledger_find(&run->ledger, key);
    assert_non_null(known);
    const struct ledger_version *version = ledger_value_at(known, seq);
    assert_non_null(version);
    audit_value(&run->audit, value, version);
    return is_doomed(run, known, seq);
}

static void erase(struct run *run) {
    commit_batch(run);
    close_old_readers(run);
    run->erase_salt = random_next(&run->random);
    assert_ok(mt_erase(run->audit.db, choose_doomed, run, NULL));
    for (size_t at = 0; at < run->ledger.key_count; at++) {
        const struct ledger_key *key = &run->ledger.keys[at];
        for (size_t version = 0; version < key->count; version++) {
            key->versions[version].deleted |= is_doomed(run, key, key->versions[version].seq);
        }
    }
}

/* ---- Upkeep ---- */

static void flush(struct run *run) {
    assert_ok(mt_flush(run->audit.db));
}

static void compact(struct run *run) {
    spare_waiting(run);
    assert_ok(mt_compact(run->audit.db, NULL));
}

static void close_handles(struct run *run) {
    abandon_batch(run);
    close_old_readers(run);
    for (size_t hold = PINS; hold < ARRAY_LENGTH(run->held); hold++) {
        release_hold(run, hold);
    }
}

static void open_store(struct run *run) {
    run->options.compression = below(run, 4) != 0;
    run->options.cache_bytes = below(run, 2) == 0 ? 64 * KIB : 8 * MIB;
    run->options.open_files = below(run, 2) == 0 ? 4 : 256;
    assert_ok(mt_open(run->path, &run->options, &run->audit.db));
}

static void reopen(struct run *run) {
    close_handles(run);
    assert_ok(mt_close(run->audit.db));
    open_store(run);
}

static void audit_one_number(struct run *run) {
    audit_everything(&run->audit, any_seq_to_read(run));
}

static const struct {
    void (*perform)(struct run *run);
    unsigned weight;
} operations[] = {
    {write_one, 700},
    {add_to_batch, 300},
    {commit_batch, 200},
    {abandon_batch, 10},
    {get_some, 300},
    {iterate, 120},
    {get_beyond_retention, 40},
    {use_old_readers, 40},
    {open_old_readers, 16},
    {close_old_readers, 4},
    {move_hold, 24},
    {audit_one_number, 2},
    {flush, 12},
    {compact, 2},
    {prune, 8},
    {erase, 2},
    {reopen, 5},
};

static void perform_any(struct run *run) {
    unsigned total = 0;
    for (size_t at = 0; at < ARRAY_LENGTH(operations); at++) {
        total += operations[at].weight;
    }
    size_t chosen = 0;
    for (uint64_t roll = below(run, total); roll >= operations[chosen].weight; chosen++) {
        roll -= operations[chosen].weight;
    }
    operations[chosen].perform(run);
    assert_int_equal(mt_last_seq(run->audit.db), run->last_seq);
    assert_int_equal(mt_oldest_seq(run->audit.db), run->audit.floor);
}

static void run_against_ledger(const char *path, struct mt_options options, uint64_t seed) {
    static const size_t key_counts[] = {30, 400, 3000};
    struct run run = {.path = path, .options = options, .random = {seed}};
    run.ledger = ledger_new(&run.random, key_counts[seed % ARRAY_LENGTH(key_counts)]);
    run.audit = (struct audit){.ledger = &run.ledger,
                               .random = &run.random,
                               .held = run.held,
                               .held_count = ARRAY_LENGTH(run.held)};
    for (size_t hold = 0; hold < ARRAY_LENGTH(run.held); hold++) {
        run.held[hold] = NOT_HELD;
    }
    open_store(&run);
    for (int step = 0; step < STEPS; step++) {
        perform_any(&run);
    }
    close_handles(&run);
    audit_everything(&run.audit, MT_NOW);
    trial_assert_sound(run.audit.db);
    for (size_t hold = 0; hold < PINS; hold++) {
        release_hold(&run, hold);
    }
    trial_assert_space_returns(run.audit.db);
    assert_ok(mt_close(run.audit.db));
    ledger_free(&run.ledger);
}

/* Odd seeds run without background threads, and so repeat exactly. */
static void run_on_simulator(size_t memtable_bytes, enum mt_index index, uint64_t default_seed) {
    const uint64_t first_seed = test_seed(default_seed);
    for (uint64_t seed = first_seed; seed - first_seed < test_rounds(1); seed++) {
        print_message("seed %" PRIu64 "\n", seed);
        struct sim_disk *disk = sim_disk_new();
        struct mt_options options = trial_options(disk, memtable_bytes, index);
        options.single_threaded = seed % 2 == 1;
        run_against_ledger("simulated", options, seed);
        sim_disk_free(disk);
    }
}

static void small_radix_trees(void **state) {
    (void)state;
    run_on_simulator(64 * KIB, MT_INDEX_ART, 1001);
}

static void small_skiplists(void **state) {
    (void)state;
    run_on_simulator(64 * KIB, MT_INDEX_SKIPLIST, 2002);
}

static void tiny_memtables(void **state) {
    (void)state;
    run_on_simulator(4 * KIB, MT_INDEX_ART, 3003);
}

static void default_skiplists(void **state) {
    (void)state;
    run_on_simulator(options_default().memtable_bytes, MT_INDEX_SKIPLIST, 4005);
}

static void default_radix_trees_on_the_real_disk(void **state) {
    const struct mt_options options =
        trial_options(NULL, options_default().memtable_bytes, MT_INDEX_ART);
    run_against_ledger(*state, options, test_seed(5005));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_radix_trees),
        cmocka_unit_test(small_skiplists),
        cmocka_unit_test(tiny_memtables),
        cmocka_unit_test(default_skiplists),
        scratch_test(default_radix_trees_on_the_real_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
