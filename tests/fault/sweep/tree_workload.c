/* File operations, restore, import, tags, prune and purge. The plan's first run picks each step's
 * operands with the model (tree_script.h), and later runs replay them. */
#include <fcntl.h>
#include <unistd.h>

#include "fault/sim/memory.h"
#include "fault/sweep/tree_script.h"
#include "fault/sweep/tree_verify.h"
#include "history/dump.h"
#include "history/prune.h"
#include "history/purge.h"
#include "history/restore.h"
#include "support/dump.h"
#include "tree/ops.h"
#include "tree/stored.h"

#define FIRST_SECOND 1800000000

struct session {
    struct tree_driver driver;
    struct tree_file *truncated; /* kept open by a put whose write has failed */
};

static struct tree_driver *driver_of(const struct run *run) {
    return &((struct session *)run->state)->driver;
}

static const struct scripted *scripted(struct run *run, struct random *random) {
    if (run->modelled) {
        tree_script_choose(run, random);
    }
    return &((struct tree_script *)run->plan->model)->steps[run->next_step];
}

/* The same step gets the same time in every run, and so writes the same bytes. */
static struct timespec step_time(void *run) {
    return (struct timespec){FIRST_SECOND + (time_t)((struct run *)run)->next_step, 0};
}

static int step_open(struct run *run, struct random *random) {
    (void)scripted(run, random);
    if (run->state == NULL) {
        run->state = sim_allocate_zeroed(sizeof(struct session));
    }
    const struct tree_actor actor = {.uid = geteuid(), .gid = getegid(), .program = "sweep"};
    struct session *session = run->state;
    *session = (struct session){{.actor = actor, .opener = actor}, NULL};
    const int status = tree_open("simulated", &run->options, MT_MODE_CREATE, &session->driver.tree);
    if (status == 0) {
        tree_set_clock(session->driver.tree, step_time, run);
        run->db = tree_db(session->driver.tree);
    }
    return status;
}

static int step_close(struct run *run, struct random *random) {
    (void)random;
    run->db = NULL;
    return tree_close(driver_of(run)->tree);
}

/* A handle is gone even when closing it fails. */
static int step_release(struct run *run, struct random *random) {
    (void)scripted(run, random);
    int status = 0;
    for (size_t index = 0; status == 0 && index < MODEL_HANDLES; index++) {
        status = tree_file_close(driver_of(run)->handles[index]);
        driver_of(run)->handles[index] = NULL;
    }
    run->off_plan = status < 0;
    return status;
}

/* Closing after a failed write would commit the truncation alone, which is not in the plan. */
static int put(struct session *session, const struct model_op *op) {
    struct tree_driver *driver = &session->driver;
    struct tree_entry entry;
    int status = tree_resolve(driver->tree, MT_NOW, op->path, &entry);
    if (status == 0 && session->truncated == NULL) {
        status = tree_file_open(driver->tree, &driver->actor, entry.ino, O_WRONLY | O_TRUNC,
                                &session->truncated);
    }
    status = status < 0 ? status : tree_write(session->truncated, &driver->actor, 0, op->data);
    if (status == 0) {
        status = tree_file_close(session->truncated);
        session->truncated = NULL;
    }
    return status;
}

static int step_change(struct run *run, struct random *random) {
    struct tree_driver *driver = driver_of(run);
    if (mt_last_seq(run->db) == 0) { /* until now the root has the real time of its creation */
        const struct tree_attributes times = {.fields = TREE_SET_ATIME | TREE_SET_MTIME};
        return tree_setattr(driver->tree, &driver->actor, TREE_ROOT, NULL, &times, NULL);
    }
    const struct scripted *step = scripted(run, random);
    const int status =
        step->op.kind == MODEL_PUT ? put(run->state, &step->op) : tree_driver_do(driver, &step->op);
    run->off_plan = status < 0 && step->op.kind == MODEL_CLOSE;
    return status;
}

static int step_import(struct run *run, struct random *random) {
    struct dump_source source = {buffer_slice(&scripted(run, random)->dump), 0};
    struct history_imported imported;
    run->synced = true;
    return history_import(driver_of(run)->tree, &driver_of(run)->actor, dump_source_read, &source,
                          &imported);
}

static int step_restore(struct run *run, struct random *random) {
    const struct history_restore_request request = {
        .seq = scripted(run, random)->seq, .path = "", .actor = &driver_of(run)->actor};
    struct history_restore_result result = {0};
    const int status = history_restore(driver_of(run)->tree, &request, &result);
    run->synced = result.seq != result.previous_seq;
    return status;
}

/* A purge makes changes and then erases from them too. The plan's survey from before the step
 * learns here, before anything is erased, what those changes first looked like. */
static int survey_deletions(void *context, uint64_t done, uint64_t total) {
    (void)done;
    (void)total;
    const struct run *run = context;
    struct survey *before = &run->plan->surveys[run->next_step];
    struct survey midway;
    if (before->retained[mt_last_seq(run->db)]) {
        return 0;
    }
    const int status = survey_take(run->db, &midway);
    for (uint64_t seq = before->last_seq + 1; seq <= midway.last_seq; seq++) {
        before->retained[seq] = true;
        before->digests[seq] = midway.digests[seq];
    }
    return status;
}

static int step_purge(struct run *run, struct random *random) {
    struct history_purge_summary summary;
    const char *path = scripted(run, random)->op.path;
    const mt_progress progress = {survey_deletions, run};
    const int status = history_purge(driver_of(run)->tree, path, &driver_of(run)->actor,
                                     run->modelled ? &progress : NULL, &summary);
    run->synced = status == 0;
    return status == -ENOENT ? 0 : status; /* there may be no file to purge */
}

static int step_fsync(struct run *run, struct random *random) {
    (void)random;
    run->synced = true;
    return tree_fsync(driver_of(run)->tree, TREE_ROOT);
}

static int step_history_prune(struct run *run, struct random *random) {
    uint64_t freed_bytes = 0;
    return history_prune(driver_of(run)->tree, step_pick_floor(run, random), NULL, &freed_bytes);
}

static int compare_with_model(struct run *run, const struct survey *survey) {
    return tree_verify_step(run, driver_of(run), survey);
}

const struct workload tree_workload = {
    .name = "tree",
    .application = TREE_APPLICATION,
    .steps =
        {
            [STEP_OPEN] = step_open,
            [STEP_CLOSE] = step_close,
            [STEP_RELEASE] = step_release,
            [STEP_CHANGE] = step_change,
            [STEP_BULK] = step_import,
            [STEP_RESTORE] = step_restore,
            [STEP_ERASE] = step_purge,
            [STEP_READ] = step_read,
            [STEP_SYNC] = step_fsync,
            [STEP_FLUSH] = step_flush,
            [STEP_COMPACT] = step_compact,
            [STEP_PIN] = step_pin,
            [STEP_UNPIN] = step_unpin,
            [STEP_PRUNE] = step_history_prune,
        },
    .compare_with_model = compare_with_model,
    .free_model = tree_script_free,
    .inspect = tree_verify_recovered,
    .inspect_damaged = tree_verify_damaged,
};
