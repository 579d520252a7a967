#include <errno.h>

#include "history/diff.h"
#include "history/log.h"
#include "unit/history/oracle.h"

static bool is_in(const struct model_file *file, const char *top) {
    return !model_is_handle(file) && model_is_under(file->path, top);
}

static bool same_bytes(mt_slice a, mt_slice b) {
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static unsigned changes_between(const struct model_file *a, const struct model_file *b) {
    unsigned changed = (same_bytes(a->content, b->content) ? 0 : HISTORY_CHANGED_CONTENT) |
                       (a->mode == b->mode ? 0 : HISTORY_CHANGED_MODE) |
                       (a->uid == b->uid && a->gid == b->gid ? 0 : HISTORY_CHANGED_OWNER);
    for (size_t i = 0; i < MODEL_XATTRS; i++) {
        const mt_slice a_value = a->xattrs[i];
        const mt_slice b_value = b->xattrs[i];
        if (a_value.data == NULL || b_value.data == NULL ? a_value.data != b_value.data
                                                         : !same_bytes(a_value, b_value)) {
            changed |= HISTORY_CHANGED_XATTRS;
        }
    }
    return changed;
}

/* What the diff said of one file of the later tree. */
struct claim {
    bool listed;
    unsigned changed;
    const struct model_file *source; /* NULL if it was added */
};

struct replay {
    const struct model *before, *after;
    struct claim *claims;
    unsigned *uses; /* of each earlier file: as a source, or deleted */
};

static size_t index_of(const struct model *model, const char *path) {
    const struct model_file *file = model_find(model, path);
    if (file == NULL) {
        fail_msg("the model has no \"%s\"", path);
    }
    return (size_t)(file - model->files);
}

static int note_difference(void *context, const struct history_difference *difference) {
    const struct replay *replay = context;
    if (difference->kind == HISTORY_DELETED) {
        replay->uses[index_of(replay->before, difference->before.path)]++;
        return 0;
    }
    struct claim *claim = &replay->claims[index_of(replay->after, difference->after.path)];
    assert_false(claim->listed);
    assert_true(difference->kind != HISTORY_MODIFIED || difference->changed != 0);
    *claim = (struct claim){true, difference->changed, NULL};
    if (difference->kind != HISTORY_ADDED) {
        claim->source = &replay->before->files[index_of(replay->before, difference->before.path)];
    }
    return 0;
}

/* What is not listed has the same name in the directory that its parent came from. */
static const struct model_file *source_of(const struct replay *replay, const char *path,
                                          const char *top) {
    const struct claim *claim = &replay->claims[index_of(replay->after, path)];
    if (claim->listed) {
        return claim->source;
    }
    if (strcmp(path, top) == 0) {
        return &replay->before->files[index_of(replay->before, path)];
    }
    char parent[MODEL_PATH_SIZE];
    char source[2 * MODEL_PATH_SIZE];
    const char *name = model_split(path, parent);
    const struct model_file *directory = source_of(replay, parent, top);
    assert_non_null(directory);
    snprintf(source, sizeof source, "%s%s%s", directory->path, directory->path[0] ? "/" : "", name);
    return &replay->before->files[index_of(replay->before, source)];
}

static void check_claim(const struct replay *replay, size_t index, const char *top) {
    const struct model_file *file = &replay->after->files[index];
    const struct model_file *source = source_of(replay, file->path, top);
    const struct model_file *namesake = model_find(replay->before, file->path);
    if (namesake != NULL && (namesake->mode & S_IFMT) == (file->mode & S_IFMT)) {
        assert_ptr_equal(source, namesake);
    }
    if (source != NULL) {
        replay->uses[source - replay->before->files]++;
        assert_int_equal(source->mode & S_IFMT, file->mode & S_IFMT);
        assert_int_equal(replay->claims[index].changed, changes_between(source, file));
    }
}

void oracle_diff(struct fixture *fixture, const struct tree_model *run, uint64_t before,
                 uint64_t after, const char *path) {
    struct replay replay = {tree_model_at(run, before), tree_model_at(run, after), NULL, NULL};
    replay.claims = test_calloc(replay.after->count, sizeof *replay.claims);
    replay.uses = test_calloc(replay.before->count, sizeof *replay.uses);
    const bool known = model_find(replay.before, path) || model_find(replay.after, path);
    assert_status(history_diff(fixture->tree, before, after, path, NULL, note_difference, &replay),
                  known ? 0 : -ENOENT);
    for (size_t i = 0; i < replay.after->count; i++) {
        if (is_in(&replay.after->files[i], path)) {
            check_claim(&replay, i, path);
        }
    }
    for (size_t i = 0; i < replay.before->count; i++) {
        assert_int_equal(replay.uses[i], is_in(&replay.before->files[i], path));
    }
    test_free(replay.claims);
    test_free(replay.uses);
}

static bool names_are_kept(const struct model *from, const struct model *to, const char *top) {
    for (size_t i = 0; i < from->count; i++) {
        const struct model_file *file = &from->files[i];
        const struct model_file *namesake = model_find(to, file->path);
        if (is_in(file, top) && (namesake == NULL || namesake->identity != file->identity)) {
            return false;
        }
    }
    return true;
}

struct log_check {
    const struct tree_model *run;
    const char *top;
    uint64_t next; /* every number above it is checked */
};

static void check_unlisted_down_to(struct log_check *check, uint64_t seq) {
    for (; check->next > seq; check->next--) {
        const struct model *before = tree_model_at(check->run, check->next - 1);
        const struct model *after = tree_model_at(check->run, check->next);
        assert_true(names_are_kept(before, after, check->top));
        assert_true(names_are_kept(after, before, check->top));
    }
}

static int check_entry(void *context, const struct history_entry *entry) {
    struct log_check *check = context;
    assert_true(entry->seq <= check->next);
    check_unlisted_down_to(check, entry->seq);
    check->next--;
    assert_true(model_is_under(entry->path, check->top) ||
                (entry->old_path != NULL && model_is_under(entry->old_path, check->top)));
    const struct model_file *file = model_find(tree_model_at(check->run, entry->seq), entry->path);
    assert_int_equal(entry->has_size, file != NULL && S_ISREG(file->mode));
    if (file != NULL && entry->has_size) {
        assert_int_equal(entry->size_bytes, file->content.size);
    }
    return 0;
}

void oracle_log(struct fixture *fixture, const struct tree_model *run, const char *path) {
    struct log_check check = {run, path, last_seq(fixture)};
    const struct history_query query = {path, 0, MT_NOW, UINT64_MAX};
    assert_ok(history_log(fixture->tree, &query, check_entry, &check));
    check_unlisted_down_to(&check, mt_oldest_seq(tree_db(fixture->tree)));
}
