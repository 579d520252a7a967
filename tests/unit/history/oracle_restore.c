#include <errno.h>

#include "unit/history/oracle.h"

static bool is_blocked(const struct model *now, const char *path) {
    for (size_t i = 0; i < now->count; i++) {
        const struct model_file *file = &now->files[i];
        if (!S_ISDIR(file->mode) && model_is_under(path, file->path) &&
            strcmp(path, file->path) != 0) {
            return true;
        }
    }
    return false;
}

/* Which inodes are kept is the restore's choice, so the model learns it from their numbers. */
static uint64_t identity_after(const struct fixture *fixture, const struct model *before,
                               uint64_t before_seq, const char *path) {
    const uint64_t ino = ino_at(fixture, MT_NOW, path);
    for (size_t i = 0; i < before->count; i++) {
        const struct model_file *file = &before->files[i];
        if (!model_is_handle(file) && ino_at(fixture, before_seq, file->path) == ino) {
            return file->identity;
        }
    }
    return UINT64_MAX - ino;
}

static void bring_back(struct model *present, const struct model_file *file, uint64_t identity) {
    struct model_file restored = *file;
    restored.identity = identity;
    model_insert(present, &restored);
    for (size_t i = 0; i < present->count; i++) {
        struct model_file *handle = &present->files[i];
        if (model_is_handle(handle) && handle->identity == identity) {
            memcpy(restored.path, handle->path, sizeof restored.path);
            *handle = restored;
        }
    }
}

static void assert_links_as_then(const struct model *then, const struct model *present,
                                 const char *path) {
    for (size_t i = 0; i < then->count; i++) {
        for (size_t j = 0; j < i; j++) {
            const struct model_file *a = &then->files[i];
            const struct model_file *b = &then->files[j];
            if (!model_is_handle(a) && !model_is_handle(b) && model_is_under(a->path, path) &&
                model_is_under(b->path, path)) {
                assert_int_equal(a->identity == b->identity,
                                 model_find(present, a->path)->identity ==
                                     model_find(present, b->path)->identity);
            }
        }
    }
}

static void restore_model(struct fixture *fixture, struct tree_model *run, uint64_t seq,
                          const char *path, uint64_t before_seq) {
    const struct model *then = tree_model_at(run, seq);
    struct model *present = tree_model_present(run);
    struct model before;
    model_copy(&before, present);
    model_free(present);
    *present = (struct model){0};
    for (size_t i = 0; i < before.count; i++) {
        struct model_file file = before.files[i];
        file.mtime_known = file.mtime_known && !model_is_under(path, file.path);
        if (model_is_handle(&file) || !model_is_under(file.path, path)) {
            model_insert(present, &file);
        }
    }
    const bool existed = model_find(then, path) != NULL;
    for (size_t i = 0; existed && i < then->count; i++) {
        const struct model_file *file = &then->files[i];
        const bool is_lost_parent =
            model_is_under(path, file->path) && model_find(&before, file->path) == NULL;
        if (!model_is_handle(file) && (is_lost_parent || model_is_under(file->path, path))) {
            bring_back(present, file, identity_after(fixture, &before, before_seq, file->path));
        }
    }
    assert_links_as_then(then, present, path);
    model_free(&before);
}

void oracle_restore(struct fixture *fixture, struct tree_model *run, uint64_t seq,
                    const char *path) {
    const struct model *present = tree_model_present(run);
    const bool existed = model_find(tree_model_at(run, seq), path) != NULL;
    if (existed ? is_blocked(present, path) : model_find(present, path) == NULL) {
        const struct history_restore_request request = {seq, path, false, &actor, NULL};
        struct history_restore_result result;
        assert_status(history_restore(fixture->tree, &request, &result),
                      existed ? -ENOTDIR : -ENOENT);
        return;
    }
    const struct history_restore_result result = restore(fixture, seq, path);
    restore_model(fixture, run, seq, path, result.previous_seq);
    if (result.seq != result.previous_seq) {
        tree_model_record(run);
    }
    assert_ok(tree_model_verify(run, MT_NOW));
    if (existed) {
        assert_int_equal(restore(fixture, seq, path).seq, result.seq);
    }
}
