/* Readers race writers, freezing, flushes, compaction, pruning, erasing and the collection of
 * shared values. The whole history is planned first, so each thread can judge what it reads without
 * a lock that would hide a race from the sanitizer. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "base/units.h"
#include "fault/sim/memory.h"
#include "support/test.h"
#include "unit/db/audit.h"
#include "unit/db/trial.h"

enum { KEYS = 120, CHANGES = 1200, LARGE_BATCH_WRITES = 100, WRITERS = 4, COMMITS_EACH = 150 };

struct planned_write {
    uint64_t seq;
    const struct ledger_key *key;
    struct ledger_version version;
    const struct ledger_key *source; /* if set, the value is a part of what that key held */
    uint64_t source_seq;
    size_t offset;
};

struct race {
    struct sim_disk *disk;
    mt_db *db;
    struct ledger ledger;
    struct planned_write *plan;
    size_t plan_size;
    atomic_bool finished;
    atomic_uint upkeep_rounds;
};

struct racer {
    pthread_t thread;
    struct race *race;
    void (*step)(struct racer *racer);
    struct random random;
    struct audit audit;
    uint64_t seqs[COMMITS_EACH]; /* for concurrent writers */
};

static void plan_write(struct race *race, struct random *random, uint64_t seq) {
    struct ledger_key *key = ledger_random_key(&race->ledger, random);
    struct planned_write write = {seq,
                                  key,
                                  {seq, random_one_in(random, 3), {0}},
                                  .source_seq = seq - 1 - random_below(random, MIN(seq, 40))};
    const struct ledger_key *source = ledger_random_key(&race->ledger, random);
    const struct ledger_version *shared = ledger_value_at(source, write.source_seq);
    if (!write.version.deleted && shared != NULL && shared->value.size > 256) {
        write.source = source;
        write.version.value = ledger_random_part(shared->value, random, &write.offset);
    } else if (!write.version.deleted) {
        write.version.value = ledger_random_value(&race->ledger, random);
    }
    ledger_record(key, write.version);
    race->plan[race->plan_size++] = write;
}

static void plan_history(struct race *race, struct random *random) {
    race->plan = sim_resize(NULL, (size_t)CHANGES * LARGE_BATCH_WRITES, sizeof *race->plan);
    for (uint64_t seq = 1; seq <= CHANGES; seq++) {
        const size_t count_max = random_one_in(random, 60) ? LARGE_BATCH_WRITES : 3;
        for (size_t count = 1 + random_below(random, count_max); count > 0; count--) {
            plan_write(race, random, seq);
        }
    }
}

static void add_planned(const struct race *race, mt_batch *batch,
                        const struct planned_write *write) {
    if (write->version.deleted) {
        assert_ok(mt_batch_delete(batch, write->key->key));
        return;
    }
    /* The version to share may be pruned before, during or after this. */
    mt_value *value = NULL;
    const int outcome = write->source == NULL
                            ? -ESTALE
                            : mt_get(race->db, write->source_seq, write->source->key, &value);
    if (outcome == -ESTALE) {
        assert_ok(mt_batch_put(batch, write->key->key, write->version.value));
    } else {
        assert_status(outcome, MT_FOUND);
        assert_ok(mt_batch_put_part(batch, write->key->key, value, write->offset,
                                    write->version.value.size));
        mt_value_free(value);
    }
}

/* Makes sure of an overlap, however the threads are scheduled. */
static void wait_for_upkeep(struct race *race, unsigned round_count) {
    const unsigned start = atomic_load_explicit(&race->upkeep_rounds, memory_order_relaxed);
    while (atomic_load_explicit(&race->upkeep_rounds, memory_order_relaxed) - start < round_count &&
           !atomic_load(&race->finished)) {
        clock_sleep_ns(NS_PER_MS);
    }
}

static void write_history(struct race *race, struct random *random) {
    mt_batch *batch = NULL;
    assert_ok(mt_batch_new(race->db, 0, &batch));
    size_t next = 0;
    for (uint64_t seq = 1; seq <= CHANGES; seq++) {
        for (; next < race->plan_size && race->plan[next].seq == seq; next++) {
            add_planned(race, batch, &race->plan[next]);
        }
        if (random_one_in(random, 10)) { /* something to erase */
            assert_ok(mt_batch_put(batch, ledger_foreign_key,
                                   ledger_random_value(&race->ledger, random)));
        }
        if (seq % 100 == 0) {
            wait_for_upkeep(race, 2);
        }
        uint64_t committed = 0;
        assert_ok(mt_batch_commit(batch, &committed));
        assert_int_equal(committed, seq);
        if (seq % 25 == 0) {
            wait_for_upkeep(race, 1);
        }
    }
    mt_batch_free(batch);
}

static uint64_t any_recent_seq(struct racer *racer) {
    const uint64_t oldest = mt_oldest_seq(racer->race->db);
    return oldest + random_below(&racer->random, mt_last_seq(racer->race->db) - oldest + 1);
}

/* A read of the present gives the key as it was at some number during the call. */
static void read_present(struct racer *racer) {
    mt_db *db = racer->race->db;
    const struct ledger_key *key = ledger_random_key(&racer->race->ledger, &racer->random);
    const uint64_t before = mt_last_seq(db);
    mt_value *value = NULL;
    const int outcome = mt_get_live(db, MT_NOW, key->key, &value);
    const uint64_t after = mt_last_seq(db);
    assert_status(outcome, value == NULL ? MT_ABSENT : MT_FOUND);
    for (uint64_t seq = before; seq <= after; seq++) {
        const struct ledger_version *version = ledger_value_at(key, seq);
        if (version == NULL && value == NULL) {
            return;
        }
        if (version != NULL && value != NULL && version->seq == mt_value_seq(value)) {
            audit_value(&racer->audit, value, version);
            mt_value_free(value);
            return;
        }
    }
    fail_msg("a get gave what the key never held during the call");
}

/* With nothing to hold the number, a read is right or says that it was pruned. */
static void read_past(struct racer *racer) {
    const uint64_t seq = any_recent_seq(racer);
    const struct ledger_key *key = ledger_random_key(&racer->race->ledger, &racer->random);
    struct audit_walk *walk = NULL;
    if (audit_get(&racer->audit, seq, key) < 0 || audit_walk_open(&racer->audit, seq, &walk) < 0) {
        assert_true(seq < mt_oldest_seq(racer->race->db));
        return;
    }
    audit_walk_wander(&racer->audit, walk, 20);
    audit_walk_close(walk);
}

static void read_snapshot(struct racer *racer) {
    const uint64_t seq = random_one_in(&racer->random, 2) ? MT_NOW : any_recent_seq(racer);
    mt_snapshot *snapshot = NULL;
    const int status = mt_snapshot_open(racer->race->db, seq, &snapshot);
    if (status == -ESTALE && seq < mt_oldest_seq(racer->race->db)) {
        return;
    }
    assert_ok(status);
    wait_for_upkeep(racer->race, random_below(&racer->random, 8));
    audit_everything(&racer->audit, mt_snapshot_seq(snapshot));
    mt_snapshot_close(snapshot);
}

static int choose_foreign(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq, (void)value;
    return ledger_find(context, key) == NULL;
}

static void keep_up(struct racer *racer) {
    struct race *race = racer->race;
    mt_stats stats;
    switch (random_below(&racer->random, 8)) {
    case 0:
        assert_ok(mt_compact(race->db, NULL));
        break;
    case 1: {
        const int status = mt_erase(race->db, choose_foreign, &race->ledger, NULL);
        assert_ok(status == -EBUSY ? 0 : status);
        break;
    }
    case 2:
        assert_ok(mt_flush(race->db));
        break;
    case 3:
        assert_ok(mt_sync(race->db));
        mt_get_stats(race->db, &stats, sizeof stats);
        assert_int_equal(stats.errors, 0);
        break;
    case 4:
        trial_assert_sound(race->db);
        break;
    case 5:
        assert_ok(mt_prune(race->db, mt_last_seq(race->db), NULL));
        break;
    default:
        assert_ok(mt_prune(race->db, any_recent_seq(racer), NULL));
    }
    atomic_fetch_add_explicit(&race->upkeep_rounds, 1, memory_order_relaxed);
    clock_sleep_ns(5 * NS_PER_MS);
}

static void *repeat_step(void *context) {
    struct racer *racer = context;
    while (!atomic_load(&racer->race->finished)) {
        racer->step(racer);
        if (random_one_in(&racer->random, 4)) { /* leaves the writer its share of few cores */
            clock_sleep_ns(NS_PER_MS / 4);
        }
    }
    return NULL;
}

/* The floor moves under the racers, so they insist only on what their own number can see. */
static void start_racer(struct racer *racer, struct race *race, struct random *random,
                        void *(*run)(void *)) {
    racer->race = race;
    racer->random = (struct random){random_next(random)};
    racer->audit = (struct audit){race->db, &race->ledger, &racer->random, .floor = UINT64_MAX,
                                  .has_foreign_key = true};
    assert_ok(pthread_create(&racer->thread, NULL, run, racer));
}

static void open_race(struct race *race, enum mt_index index) {
    struct mt_options options = trial_options(race->disk, 64 * KIB, index);
    options.cache_bytes = 128 * KIB;
    options.open_files = 4;
    options.sync_interval_ms = 5;
    assert_ok(mt_open("simulated", &options, &race->db));
}

static void close_race(struct race *race) {
    trial_assert_sound(race->db);
    trial_assert_space_returns(race->db);
    assert_ok(mt_close(race->db));
    sim_disk_free(race->disk);
    ledger_free(&race->ledger);
    free(race->plan);
}

static void race_readers(struct random *random, enum mt_index index) {
    struct race race = {.disk = sim_disk_new(), .ledger = ledger_new(random, KEYS)};
    plan_history(&race, random);
    open_race(&race, index);
    struct racer racers[] = {
        {.step = read_present}, {.step = read_past}, {.step = read_snapshot},
        {.step = keep_up},      {.step = keep_up},
    };
    for (size_t at = 0; at < ARRAY_LENGTH(racers); at++) {
        start_racer(&racers[at], &race, random, repeat_step);
    }
    write_history(&race, random);
    atomic_store(&race.finished, true);
    for (size_t at = 0; at < ARRAY_LENGTH(racers); at++) {
        assert_ok(pthread_join(racers[at].thread, NULL));
    }
    assert_ok(mt_close(race.db));
    open_race(&race, index);
    racers->audit.db = race.db;
    audit_everything(&racers->audit, CHANGES);
    close_race(&race);
}

static void readers_race_a_writer_and_all_upkeep(void **state) {
    (void)state;
    struct random random = {test_seed(11)};
    for (uint64_t round = 0; round < test_rounds(1); round++) {
        race_readers(&random, MT_INDEX_ART);
        race_readers(&random, MT_INDEX_SKIPLIST);
    }
}

/* Each commit puts one value under the first few keys, which all writers contend for. */
static size_t commit_width(int commit) {
    return commit % 25 == 0 ? KEYS / 2 : 2;
}

static void *commit_concurrently(void *context) {
    struct racer *racer = context;
    const struct ledger *ledger = &racer->race->ledger;
    struct random values = racer->random;
    for (int commit = 0; commit < COMMITS_EACH; commit++) {
        mt_batch *batch = NULL;
        assert_ok(mt_batch_new(racer->race->db, commit % 3 == 0 ? MT_BATCH_SYNC : 0, &batch));
        for (size_t at = 0; at < commit_width(commit); at++) {
            assert_ok(
                mt_batch_put(batch, ledger->keys[at].key, ledger_random_value(ledger, &values)));
        }
        assert_ok(mt_batch_commit(batch, &racer->seqs[commit]));
        assert_true(mt_last_seq(racer->race->db) >= racer->seqs[commit]);
        mt_batch_free(batch);
    }
    return NULL;
}

/* Replays the writers' choices in the order of the numbers that they were given. */
static void record_commits(struct ledger *ledger, struct racer writers[WRITERS]) {
    int done[WRITERS] = {0};
    for (uint64_t seq = 1; seq <= (uint64_t)WRITERS * COMMITS_EACH; seq++) {
        int writer = 0;
        while (done[writer] == COMMITS_EACH || writers[writer].seqs[done[writer]] != seq) {
            assert_in_range(++writer, 0, WRITERS - 1);
        }
        for (size_t at = 0; at < commit_width(done[writer]); at++) {
            const mt_slice value = ledger_random_value(ledger, &writers[writer].random);
            ledger_record(&ledger->keys[at], (struct ledger_version){seq, false, value});
        }
        done[writer]++;
    }
}

static void concurrent_writers_get_whole_batches_and_unbroken_numbers(void **state) {
    (void)state;
    struct random random = {test_seed(12)};
    for (uint64_t round = 0; round < test_rounds(1); round++) {
        struct race race = {.disk = sim_disk_new(), .ledger = ledger_new(&random, KEYS)};
        open_race(&race, MT_INDEX_ART);
        struct racer writers[WRITERS] = {0};
        for (int at = 0; at < WRITERS; at++) {
            start_racer(&writers[at], &race, &random, commit_concurrently);
        }
        for (int at = 0; at < WRITERS; at++) {
            assert_ok(pthread_join(writers[at].thread, NULL));
        }
        record_commits(&race.ledger, writers);
        assert_ok(mt_close(race.db));
        open_race(&race, MT_INDEX_SKIPLIST);
        const struct audit audit = {race.db, &race.ledger, &random, .floor = 0};
        for (uint64_t seq = 0; seq <= mt_last_seq(race.db); seq++) {
            assert_ok(audit_get(&audit, seq, &race.ledger.keys[seq % 2]));
        }
        audit_everything(&audit, MT_NOW);
        close_race(&race);
    }
}

int main(void) {
    /* cmocka cannot jump out of a failure on another thread. */
    if (setenv("CMOCKA_TEST_ABORT", "1", 1) != 0) {
        return EXIT_FAILURE;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_race_a_writer_and_all_upkeep),
        cmocka_unit_test(concurrent_writers_get_whole_batches_and_unbroken_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
