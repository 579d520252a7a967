#include "fault/sweep/tree_script.h"

#include <stdio.h>

#include "base/units.h"
#include "fault/sim/memory.h"
#include "support/dump.h"
#include "support/test.h"

/* Enough to outgrow a batch's memory. */
enum { IMPORTED_FILES = 5, IMPORTED_SIZE_STEP = 2100 };

static void drop_handles(struct model *model) {
    for (size_t index = 0; index < MODEL_HANDLES; index++) {
        model_remove(model, model_handle_names[index]);
    }
}

/* Refusals do no I/O worth crashing, so only operations that succeed are kept. */
static void choose_change(struct tree_script *script, struct scripted *step,
                          struct random *random) {
    do {
        model_pick(&script->present, random, &step->op);
        /* Imports go into the root, and do not inherit its group. */
        step->op.mode &= step->op.path[0] == '\0' ? ~(uint32_t)S_ISGID : ~0U;
    } while (model_apply(&script->present, &step->op) < 0);
}

static void choose_import(struct tree_script *script, struct scripted *step,
                          struct random *random) {
    struct model_op directory = {.kind = MODEL_MAKE, .mode = S_IFDIR | 0755};
    (void)snprintf(directory.path, sizeof directory.path, "in%td", step - script->steps);
    assert_ok(model_apply(&script->present, &directory));
    step->dump = dump_empty();
    for (size_t index = 0; index < IMPORTED_FILES; index++) {
        const size_t size = 1 + index * IMPORTED_SIZE_STEP;
        uint8_t *bytes = model_bytes(size);
        for (size_t place = 0; place < size; place++) {
            bytes[place] = (uint8_t)random_next(random) | 1;
        }
        struct model_op file = {.kind = MODEL_MAKE, .mode = S_IFREG | 0644, .data = {bytes, size}};
        model_join(file.path, directory.path, (char[]){(char)('0' + index), '\0'});
        assert_ok(model_apply(&script->present, &file));
        file.kind = MODEL_PUT;
        assert_ok(model_apply(&script->present, &file));
        dump_append(&step->dump, text_slice(file.path), &file.data);
    }
}

/* Not to number 0, where the root has the real time of its creation. */
static void choose_restore(struct tree_script *script, struct scripted *step, uint64_t seq) {
    step->seq = MAX(seq, 1);
    model_free(&script->present);
    model_copy(&script->present, &script->past[step->seq]);
}

static void remove_identity(struct model *model, uint64_t identity) {
    for (size_t index = model->count; index-- > 0;) {
        if (model->files[index].identity == identity) {
            model_remove(model, model->files[index].path);
        }
    }
}

/* Erases, from every number, the files that are at or under `path` in `model`. */
static void erase_files(struct tree_script *script, const struct model *model, const char *path) {
    struct model victims;
    model_copy(&victims, model);
    for (const struct model_file *file = victims.files; file < victims.files + victims.count;
         file++) {
        if (!S_ISDIR(file->mode) && model_is_under(file->path, path)) {
            remove_identity(&script->present, file->identity);
            for (size_t seq = 0; seq < script->past_count; seq++) {
                remove_identity(&script->past[seq], file->identity);
            }
        }
    }
    model_free(&victims);
}

static void choose_purge(struct tree_script *script, struct scripted *step, mt_db *db,
                         struct random *random) {
    struct model *present = &script->present;
    const char *picked = present->files[random_below(random, present->count)].path;
    model_join(step->op.path, "", picked[0] == '\0' ? "missing" : picked);
    for (size_t seq = 0; seq < script->past_count; seq++) {
        if (mt_check_seq(db, seq) == 0) {
            erase_files(script, &script->past[seq], step->op.path);
        }
    }
    model_remove(present, step->op.path);
    for (size_t index = 0; index < present->count; index++) {
        present->files[index].mtime_known &= !S_ISDIR(present->files[index].mode);
    }
}

void tree_script_choose(struct run *run, struct random *random) {
    if (run->plan->model == NULL) {
        struct tree_script *made = sim_allocate_zeroed(sizeof *made);
        model_init(&made->present);
        run->plan->model = made;
    }
    struct tree_script *script = run->plan->model;
    struct scripted *step = &script->steps[run->next_step];
    switch (run->plan->steps[run->next_step]) {
    case STEP_CHANGE:
        choose_change(script, step, random);
        break;
    case STEP_BULK:
        choose_import(script, step, random);
        break;
    case STEP_RESTORE:
        choose_restore(script, step, step_pick_seq(run, random));
        break;
    case STEP_ERASE:
        choose_purge(script, step, run->db, random);
        break;
    default:
        drop_handles(&script->present);
    }
}

void tree_script_record(struct tree_script *script, size_t step, uint64_t last_seq) {
    struct model *after = &script->steps[step].after;
    model_copy(after, &script->present);
    drop_handles(after);
    while (script->past_count <= last_seq) {
        model_copy(&script->past[script->past_count++], after);
    }
}

void tree_script_free(void *script) {
    struct tree_script *self = script;
    for (size_t step = 0; step < PLAN_STEPS_MAX; step++) {
        buffer_free(&self->steps[step].dump);
        model_free(&self->steps[step].after);
    }
    for (size_t seq = 0; seq < self->past_count; seq++) {
        model_free(&self->past[seq]);
    }
    model_free(&self->present);
    free(self);
    model_free_bytes();
}
