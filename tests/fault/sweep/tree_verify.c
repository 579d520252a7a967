#include "fault/sweep/tree_verify.h"

#include <stdlib.h>

#include "base/error.h"
#include "fault/sim/memory.h"
#include "fault/sweep/tree_script.h"
#include "tree/check.h"
#include "tree/read.h"
#include "tree/stored.h"

/* Closes a tree that was only looked at, keeping the message of `status`. */
static int close_after(struct tree *tree, int status) {
    struct saved_error error;
    (void)error_save(&error, status);
    (void)tree_close(tree);
    return status < 0 ? error_restore(&error) : status;
}

static void keep_problem(void *error, const char *subject, const char *problem) {
    (void)error_save(error, mt_error_set(BROKEN, "check: %s: %s", subject, problem));
}

static int check_tree(struct tree *tree) {
    struct saved_error problem = {0};
    const int status = tree_check(tree, &(struct tree_reporter){keep_problem, &problem}, NULL);
    return status > 0 ? error_restore(&problem) : status;
}

/* The past changes only by prune and purge, so it is compared after those. */
int tree_verify_step(struct run *run, const struct tree_driver *driver,
                     const struct survey *survey) {
    struct tree_script *script = run->plan->model;
    const enum step_kind kind = run->plan->steps[run->next_step - 1];
    tree_script_record(script, run->next_step - 1, survey->last_seq);
    int status = tree_driver_compare(driver, MT_NOW, &script->present);
    for (uint64_t seq = 0; status == 0 && seq <= survey->last_seq; seq++) {
        if (survey->retained[seq] && (kind == STEP_PRUNE || kind == STEP_ERASE)) {
            status = tree_driver_compare(driver, seq, &script->past[seq]);
        }
    }
    return status < 0 ? status : check_tree(driver->tree);
}

static int refuse_orphan(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)context;
    (void)key;
    (void)seq;
    (void)value;
    return mt_error_set(BROKEN, "a file without a name was not reclaimed");
}

/* The model after the step that left the store like this, or NULL in the middle of a step. */
static const struct model *model_for(const struct plan *plan, const struct survey *found) {
    const struct tree_script *script = plan->model;
    for (size_t step = 0; step < plan->step_count; step++) {
        const struct survey *after = &plan->surveys[step + 1];
        if (after->last_seq == found->last_seq &&
            after->digests[after->last_seq] == found->digests[found->last_seq]) {
            return &script->steps[step].after;
        }
    }
    return NULL;
}

int tree_verify_recovered(struct run *run, const struct survey *survey) {
    struct tree_driver driver = {0};
    int status = tree_open("simulated", &run->options, MT_MODE_CREATE, &driver.tree);
    const uint8_t bounds[] = {TREE_KEY_ORPHAN, TREE_KEY_ORPHAN + 1};
    const struct model *model = model_for(run->plan, survey);
    status = status < 0 ? status
                        : tree_walk_range(driver.tree, MT_NOW, 0, (mt_slice){bounds, 1},
                                          (mt_slice){bounds + 1, 1}, refuse_orphan, NULL);
    status = status < 0 ? status : check_tree(driver.tree);
    status = status < 0 || model == NULL ? status : tree_driver_compare(&driver, MT_NOW, model);
    return close_after(driver.tree, status);
}

/* A salvaged file may be missing, but not different. */
static int verify_if_present(struct tree *tree, const struct model_file *file) {
    struct tree_entry entry;
    if (!S_ISREG(file->mode) || tree_resolve(tree, MT_NOW, file->path, &entry) < 0) {
        return 0;
    }
    uint8_t *bytes = sim_allocate_zeroed(file->content.size + 1);
    const ssize_t size = tree_read(tree, MT_NOW, entry.ino, 0, bytes, file->content.size + 1);
    const bool equal = size >= 0 && slice_equal((mt_slice){bytes, (size_t)size}, file->content);
    free(bytes);
    return equal ? 0 : mt_error_set(BROKEN, "salvage has changed %s", file->path);
}

static int salvage_into(struct tree *from, struct tree *to, const struct model *model) {
    struct saved_error loss = {0};
    const int outcome = tree_salvage(from, to, &(struct tree_reporter){keep_problem, &loss}, NULL);
    int status = outcome < 0 ? mt_error_wrap(outcome, "salvage") : check_tree(to);
    for (size_t index = 0; status == 0 && index < model->count; index++) {
        status = verify_if_present(to, &model->files[index]);
    }
    if (status == 0 && outcome == 0) {
        status = tree_driver_compare(&(struct tree_driver){.tree = to}, MT_NOW, model);
    }
    return status;
}

int tree_verify_damaged(struct run *run) {
    const struct tree_script *script = run->plan->model;
    struct tree_driver from = {0};
    int status = tree_open("simulated", &run->options, MT_MODE_SALVAGE, &from.tree);
    if (status < 0) {
        return mt_error_wrap(status, "it does not open for salvage");
    }
    const struct model *model = &script->past[mt_last_seq(tree_db(from.tree))];
    status = tree_driver_compare(&from, MT_NOW, model);
    status = status == -EIO ? 0 : status;

    struct mt_options options = run->options;
    struct sim_disk *disk = sim_disk_new();
    struct tree *to = NULL;
    options.io = sim_disk_io(disk);
    status = status < 0 ? status : tree_open("rescued", &options, MT_MODE_CREATE, &to);
    status = close_after(to, status < 0 ? status : salvage_into(from.tree, to, model));
    sim_disk_free(disk);
    return close_after(from.tree, status);
}
