/* Keeps the model in step with the tree's numbers. Each operation signs its journal record with a
 * program name of its own, which tells after a reopen which failed one took effect. */
#include "support/tree_model.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "support/test.h"
#include "support/tree_driver.h"
#include "tree/stored.h"

struct state {
    struct model model; /* without handles */
    char program[TREE_PROGRAM_MAX + 1];
};

struct states {
    struct state *items;
    size_t count, capacity;
};

struct tree_model {
    struct random random;
    struct tree_driver driver;
    unsigned step;
    struct model present;
    struct states past;     /* at each number */
    struct states doubtful; /* what each failed operation would have made of the next number */
};

static void push_state(struct states *states, const struct model *model, const char *program) {
    if (states->count == states->capacity) {
        states->capacity = 2 * states->capacity + 1;
        struct state *items = test_calloc(1, states->capacity * sizeof *items);
        for (size_t i = 0; i < states->count; i++) {
            items[i] = states->items[i];
        }
        test_free(states->items);
        states->items = items;
    }
    struct state *state = &states->items[states->count++];
    model_copy(&state->model, model);
    snprintf(state->program, sizeof state->program, "%s", program);
    for (size_t i = 0; i < MODEL_HANDLES; i++) {
        model_remove(&state->model, model_handle_names[i]);
    }
}

static void keep_states(struct states *states, size_t count) {
    while (states->count > count) {
        model_free(&states->items[--states->count].model);
    }
}

static uint64_t last_seq(const struct tree_model *run) {
    return mt_last_seq(tree_db(run->driver.tree));
}

/* Takes every number up to the tree's last to show the present. */
static void catch_up(struct tree_model *run) {
    while (tree_model_seq(run) < last_seq(run)) {
        push_state(&run->past, &run->present, "");
        keep_states(&run->doubtful, 0);
    }
}

struct tree_model *tree_model_new(uint64_t seed) {
    struct tree_model *run = test_calloc(1, sizeof *run);
    run->random.state = seed;
    run->driver.actor = (struct tree_actor){.uid = geteuid(), .gid = getegid()};
    run->driver.opener = run->driver.actor;
    model_init(&run->present);
    push_state(&run->past, &run->present, "");
    return run;
}

void tree_model_free(struct tree_model *run) {
    keep_states(&run->past, 0);
    keep_states(&run->doubtful, 0);
    test_free(run->past.items);
    test_free(run->doubtful.items);
    model_free(&run->present);
    test_free(run);
    model_free_bytes();
}

static const struct model *find_doubtful(const struct tree_model *run,
                                         const struct tree_record *record) {
    for (size_t i = 0; i < run->doubtful.count && record->seq == run->past.count; i++) {
        if (strcmp(run->doubtful.items[i].program, record->program) == 0) {
            return &run->doubtful.items[i].model;
        }
    }
    fail_msg("the tree is at %ju, and the model only at %ju", (uintmax_t)record->seq,
             (uintmax_t)tree_model_seq(run));
    return NULL;
}

int tree_model_attach(struct tree_model *run, struct tree *tree) {
    run->driver.tree = tree;
    memset(run->driver.handles, 0, sizeof run->driver.handles);
    /* Reclaiming orphans takes a number and changes nothing that shows. */
    struct tree_record record = {0};
    uint64_t seq = last_seq(run);
    for (; seq > 0; seq--) {
        const int status = tree_get_record(tree, seq, &record);
        if (status != 0 && status != -ESTALE) {
            return status;
        }
        if (status != 0 || record.op != TREE_OP_RECLAIM) {
            break;
        }
    }
    model_free(&run->present);
    model_copy(&run->present,
               seq < run->past.count ? tree_model_at(run, seq) : find_doubtful(run, &record));
    keep_states(&run->past, seq + 1);
    keep_states(&run->doubtful, 0);
    catch_up(run);
    return 0;
}

int tree_model_detach(struct tree_model *run) {
    int result = 0;
    for (size_t i = 0; i < MODEL_HANDLES; i++) {
        struct model_op op = {.kind = MODEL_CLOSE};
        model_join(op.path, "", model_handle_names[i]);
        const int status = run->driver.handles[i] != NULL ? tree_model_do(run, &op) : 0;
        result = result != 0 ? result : status;
    }
    return result;
}

/* A put whose write fails still truncates when it closes. */
static void doubt_truncation(struct tree_model *run, const struct model_op *put,
                             struct model *next) {
    struct model_op truncation = {.kind = MODEL_TRUNCATE};
    model_join(truncation.path, "", put->path);
    assert_ok(model_apply(next, &truncation));
    push_state(&run->doubtful, next, run->driver.opener.program);
}

int tree_model_do(struct tree_model *run, const struct model_op *op) {
    struct tree_driver *driver = &run->driver;
    snprintf(driver->actor.program, sizeof driver->actor.program, "op%u", ++run->step);
    snprintf(driver->opener.program, sizeof driver->opener.program, "open%u", run->step);
    struct model next;
    model_copy(&next, &run->present);
    const int expected = model_apply(&next, op);
    const int status = tree_driver_do(driver, op);
    const uint64_t changes = last_seq(run) - tree_model_seq(run);
    const bool is_fault =
        status == -EIO || status == -ENOSPC || status == -ENOMEM || status == -EROFS;
    if ((!is_fault && status != expected) || changes > (expected == 0)) {
        fail_msg("step %u, kind %d on /%s and /%s: got %d and %ju changes, expected %d; %s",
                 run->step, op->kind, op->path, op->other, status, (uintmax_t)changes, expected,
                 mt_error_message());
    }
    if (is_fault && expected == 0) {
        push_state(&run->doubtful, &next, driver->actor.program);
    }
    if (is_fault && op->kind == MODEL_PUT) {
        doubt_truncation(run, op, &next);
    }
    if (!is_fault || changes > 0 || op->kind == MODEL_CLOSE) {
        model_free(&run->present);
        model_copy(&run->present, &next);
    }
    model_free(&next);
    catch_up(run);
    return is_fault ? status : 0;
}

int tree_model_step(struct tree_model *run) {
    struct model_op op;
    model_pick(&run->present, &run->random, &op);
    return tree_model_do(run, &op);
}

int tree_model_verify(struct tree_model *run, uint64_t seq) {
    return tree_driver_compare(&run->driver, seq,
                               seq == MT_NOW ? &run->present : tree_model_at(run, seq));
}

uint64_t tree_model_seq(const struct tree_model *run) {
    return run->past.count - 1;
}

const struct model *tree_model_at(const struct tree_model *run, uint64_t seq) {
    assert_true(seq < run->past.count);
    return &run->past.items[seq].model;
}

struct model *tree_model_present(struct tree_model *run) {
    return &run->present;
}

void tree_model_record(struct tree_model *run) {
    assert_true(last_seq(run) - tree_model_seq(run) <= 1);
    catch_up(run);
}
