/* Batches of keys on the engine alone. The model is a table of every key at every number. */
#include <stdio.h>
#include <stdlib.h>

#include "base/slice.h"
#include "base/units.h"
#include "fault/sim/memory.h"
#include "fault/sweep/run.h"

enum { KEYS = 40, HOT_KEYS = 12, BATCH_KEYS_MAX = 4, VALUE_SIZE_MAX = 20 * 1024 };

/* A value is a range of the bytes that its `seed` stands for, so that a part of it is one too. */
struct version {
    uint64_t seq; /* 0 if the key does not exist */
    uint64_t seed;
    size_t offset, size;
};

struct key_model {
    struct version at[SURVEY_SEQS_MAX][KEYS];
    uint64_t digests[SURVEY_SEQS_MAX][KEYS]; /* of the versions written at each number */
    uint64_t last_seq;
};

struct key {
    char text[16];
};

/* The first key is the empty one. */
static mt_slice key_of(struct key *key, size_t index) {
    const int size = index == 0 ? 0 : snprintf(key->text, sizeof key->text, "key%zu", index);
    return (mt_slice){key->text, (size_t)size};
}

/* Every other seed gives bytes that compress. */
static mt_slice value_of(const struct version *version, uint8_t bytes[VALUE_SIZE_MAX]) {
    const size_t end = version->offset + version->size;
    random_fill(&(struct random){version->seed}, bytes, end);
    for (size_t index = 64; version->seed % 2 == 0 && index < end; index += 128) {
        memset(bytes + index, '.', MIN(64, end - index));
    }
    return (mt_slice){bytes + version->offset, version->size};
}

/* Sizes for the WAL alone, for the value log at flush, and for the value log at once. */
static size_t pick_size(struct random *random) {
    if (random_one_in(random, 10)) {
        return 8 * KIB + 1 + random_below(random, VALUE_SIZE_MAX - 8 * KIB);
    }
    return random_below(random, random_one_in(random, 3) ? 2 * KIB : 200);
}

static struct key_model *model_of(const struct run *run) {
    return run->modelled ? run->plan->model : NULL;
}

/* Enters a version of the coming batch in the model, if this run has one. */
static void note_version(const struct run *run, size_t index, const struct version *written) {
    struct key_model *model = model_of(run);
    if (model != NULL) {
        const uint64_t seq = model->last_seq + 1;
        struct version *version = &model->at[seq][index];
        *version = written == NULL ? (struct version){0} : *written;
        version->seq = written == NULL ? 0 : seq;
        uint8_t bytes[VALUE_SIZE_MAX];
        struct key key;
        model->digests[seq][index] =
            survey_digest(key_of(&key, index), seq, value_of(version, bytes));
    }
}

static int begin_batch(struct run *run, struct random *random, mt_batch **batch) {
    struct key_model *model = model_of(run);
    if (model != NULL) {
        memcpy(model->at[model->last_seq + 1], model->at[model->last_seq], sizeof model->at[0]);
    }
    run->synced = random_one_in(random, 12);
    return mt_batch_new(run->db, run->synced ? MT_BATCH_SYNC : 0, batch);
}

/* Adding to the batch is left unchecked: its commit must report any failure. */
static int finish_batch(const struct run *run, mt_batch *batch, int status) {
    status = status < 0 ? status : mt_batch_commit(batch, NULL);
    mt_batch_free(batch);
    if (model_of(run) != NULL) {
        model_of(run)->last_seq++;
    }
    return status;
}

static void add_change(const struct run *run, mt_batch *batch, size_t index,
                       struct random *random) {
    struct key key;
    if (random_one_in(random, 5)) {
        (void)mt_batch_delete(batch, key_of(&key, index));
        note_version(run, index, NULL);
        return;
    }
    uint8_t bytes[VALUE_SIZE_MAX];
    struct version version = {.seed = random_next(random)};
    version.size = pick_size(random);
    (void)mt_batch_put(batch, key_of(&key, index), value_of(&version, bytes));
    note_version(run, index, &version);
}

static int commit_changes(struct run *run, struct random *random, size_t count, size_t keys) {
    mt_batch *batch = NULL;
    const int status = begin_batch(run, random, &batch);
    for (; status == 0 && count > 0; count--) {
        add_change(run, batch, random_below(random, keys), random);
    }
    return finish_batch(run, batch, status);
}

static int step_change(struct run *run, struct random *random) {
    return commit_changes(run, random, 1 + random_below(random, BATCH_KEYS_MAX), HOT_KEYS);
}

static int step_bulk(struct run *run, struct random *random) {
    return commit_changes(run, random, 2 * KEYS, KEYS);
}

/* Gives `target` the end of the value that `source` had at `seq`. */
static int add_share(const struct run *run, mt_batch *batch, uint64_t seq, size_t source,
                     size_t target) {
    struct key key;
    mt_value *value = NULL;
    const int outcome = mt_get_live(run->db, seq, key_of(&key, source), &value);
    if (outcome != MT_FOUND) {
        (void)mt_batch_delete(batch, key_of(&key, target));
        note_version(run, target, NULL);
        return MIN(outcome, 0);
    }
    const size_t cut = source % 2 * mt_value_size(value) / 3;
    (void)mt_batch_put_part(batch, key_of(&key, target), value, cut, mt_value_size(value) - cut);
    mt_value_free(value);
    if (model_of(run) != NULL) {
        struct version version = model_of(run)->at[seq][source];
        version.offset += cut;
        version.size -= cut;
        note_version(run, target, &version);
    }
    return 0;
}

static int step_restore(struct run *run, struct random *random) {
    const uint64_t seq = step_pick_seq(run, random);
    const size_t shift = random_below(random, KEYS - HOT_KEYS);
    mt_batch *batch = NULL;
    int status = begin_batch(run, random, &batch);
    for (size_t source = 0; status == 0 && source < HOT_KEYS; source++) {
        status = add_share(run, batch, seq, source, source + shift);
    }
    return finish_batch(run, batch, status);
}

static int has_key(void *wanted, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    (void)value;
    return slice_equal(key, *(const mt_slice *)wanted);
}

static int step_erase(struct run *run, struct random *random) {
    const size_t index = random_below(random, HOT_KEYS);
    struct key_model *model = model_of(run);
    for (uint64_t seq = 0; model != NULL && seq <= model->last_seq; seq++) {
        model->at[seq][index] = (struct version){0};
    }
    struct key key;
    mt_slice wanted = key_of(&key, index);
    run->synced = true;
    return mt_erase(run->db, has_key, &wanted, NULL);
}

static int step_open(struct run *run, struct random *random) {
    (void)random;
    if (run->modelled && run->plan->model == NULL) {
        run->plan->model = sim_allocate_zeroed(sizeof(struct key_model));
    }
    return mt_open("simulated", &run->options, &run->db);
}

static int step_close(struct run *run, struct random *random) {
    (void)random;
    mt_db *db = run->db;
    run->db = NULL;
    return mt_close(db);
}

static int compare_with_model(struct run *run, const struct survey *survey) {
    const struct key_model *model = model_of(run);
    struct survey expected = *survey;
    expected.last_seq = model->last_seq;
    for (uint64_t seq = 0; seq <= model->last_seq; seq++) {
        expected.digests[seq] = 0;
        for (size_t index = 0; index < KEYS; index++) {
            expected.digests[seq] += model->digests[model->at[seq][index].seq][index];
        }
    }
    return survey_compare(survey, &expected);
}

const struct workload engine_workload = {
    .name = "engine",
    .application = "sweep",
    .steps =
        {
            [STEP_OPEN] = step_open,
            [STEP_CLOSE] = step_close,
            [STEP_CHANGE] = step_change,
            [STEP_BULK] = step_bulk,
            [STEP_RESTORE] = step_restore,
            [STEP_ERASE] = step_erase,
            [STEP_READ] = step_read,
            [STEP_SYNC] = step_sync,
            [STEP_FLUSH] = step_flush,
            [STEP_COMPACT] = step_compact,
            [STEP_PIN] = step_pin,
            [STEP_UNPIN] = step_unpin,
            [STEP_PRUNE] = step_prune,
        },
    .compare_with_model = compare_with_model,
    .free_model = free,
};
