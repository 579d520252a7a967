/* The model's list of files, and its comparison with a real tree. */
#include "support/model.h"

#include <stdio.h>
#include <unistd.h>

#include "support/test.h"

const char *const model_xattr_names[MODEL_XATTRS] = {"user.colour", "user.colours"};
const char *const model_handle_names[MODEL_HANDLES] = {"#0", "#1", "#2"};

struct allocation {
    struct allocation *next;
    uint8_t bytes[];
};

static struct allocation *allocations;

void *model_bytes(size_t size) {
    struct allocation *added = test_calloc(1, sizeof *added + size);
    added->next = allocations;
    allocations = added;
    return added->bytes;
}

void model_free_bytes(void) {
    while (allocations != NULL) {
        struct allocation *next = allocations->next;
        test_free(allocations);
        allocations = next;
    }
}

uint64_t model_new_identity(void) {
    static uint64_t last;
    return ++last;
}

void model_init(struct model *model) {
    *model = (struct model){0};
    model_insert(model, &(struct model_file){.identity = model_new_identity(),
                                             .mode = S_IFDIR | 0755,
                                             .uid = geteuid(),
                                             .gid = getegid()});
}

void model_copy(struct model *copy, const struct model *model) {
    const size_t size = model->count * sizeof *model->files;
    *copy = (struct model){memcpy(test_calloc(1, size), model->files, size), model->count};
}

void model_free(struct model *model) {
    test_free(model->files);
    *model = (struct model){0};
}

struct model_file *model_find(const struct model *model, const char *path) {
    for (size_t i = 0; i < model->count; i++) {
        if (strcmp(model->files[i].path, path) == 0) {
            return &model->files[i];
        }
    }
    return NULL;
}

void model_insert(struct model *model, const struct model_file *file) {
    assert_null(model_find(model, file->path));
    struct model_file *files = test_calloc(1, (model->count + 1) * sizeof *files);
    size_t place = 0;
    for (size_t i = 0; i < model->count; i++) {
        const bool is_before = strcmp(model->files[i].path, file->path) < 0;
        files[is_before ? i : i + 1] = model->files[i];
        place += is_before;
    }
    files[place] = *file;
    test_free(model->files);
    *model = (struct model){files, model->count + 1};
}

void model_remove(struct model *model, const char *path) {
    char top[MODEL_PATH_SIZE]; /* `path` may be one of those that move */
    snprintf(top, sizeof top, "%s", path);
    size_t kept = 0;
    for (size_t i = 0; i < model->count; i++) {
        if (!model_is_under(model->files[i].path, top)) {
            model->files[kept++] = model->files[i];
        }
    }
    model->count = kept;
}

bool model_is_handle(const struct model_file *file) {
    return file->path[0] == '#';
}

bool model_is_under(const char *path, const char *top) {
    const size_t size = strlen(top);
    if (size == 0) {
        return path[0] != '#';
    }
    return strncmp(path, top, size) == 0 && (path[size] == '\0' || path[size] == '/');
}

const char *model_split(const char *path, char parent[MODEL_PATH_SIZE]) {
    const char *slash = strrchr(path, '/');
    snprintf(parent, MODEL_PATH_SIZE, "%.*s", slash == NULL ? 0 : (int)(slash - path), path);
    return slash == NULL ? path : slash + 1;
}

void model_join(char path[MODEL_PATH_SIZE], const char *parent, const char *name) {
    const int size = snprintf(path, MODEL_PATH_SIZE, "%s%s%s", parent,
                              parent[0] == '\0' || name[0] == '\0' ? "" : "/", name);
    assert_true(size < MODEL_PATH_SIZE);
}

void model_compare_begin(struct model_comparison *comparison, const struct model *model) {
    *comparison = (struct model_comparison){model, test_calloc(1, model->count * sizeof(uint64_t))};
}

static uint64_t count_links(const struct model *model, const struct model_file *file) {
    uint64_t count = S_ISDIR(file->mode) ? 1 : 0;
    for (size_t i = 0; i < model->count; i++) {
        const struct model_file *other = &model->files[i];
        char parent[MODEL_PATH_SIZE];
        model_split(other->path, parent);
        const bool is_subdirectory = S_ISDIR(other->mode) && strcmp(parent, file->path) == 0;
        count += !model_is_handle(other) && (other->identity == file->identity || is_subdirectory);
    }
    return count;
}

static uint64_t count_blocks(mt_slice content) {
    enum { BLOCK_SIZE = 4096, STAT_BLOCK_SIZE = 512 };
    uint64_t data_bytes = 0;
    for (size_t i = 0; i < content.size; i++) {
        data_bytes += ((const uint8_t *)content.data)[i] != 0;
    }
    return (data_bytes + BLOCK_SIZE - 1) / BLOCK_SIZE * (BLOCK_SIZE / STAT_BLOCK_SIZE);
}

static void expect_number(const char *path, const char *what, uint64_t seen, uint64_t expected) {
    if (seen != expected) {
        fail_msg("/%s: %s is %ju, and %ju in the model", path, what, (uintmax_t)seen,
                 (uintmax_t)expected);
    }
}

static void expect_bytes(const char *path, const char *what, mt_slice seen, mt_slice expected) {
    if (seen.size != expected.size || (seen.data != NULL && expected.data != NULL &&
                                       memcmp(seen.data, expected.data, seen.size) != 0)) {
        fail_msg("/%s: %s (%zu bytes) differs from the model's (%zu bytes)", path, what, seen.size,
                 expected.size);
    }
}

static void compare_attributes(const struct model *model, const struct model_file *file,
                               const struct stat *attributes) {
    const char *path = file->path;
    expect_number(path, "the mode", attributes->st_mode, file->mode);
    expect_number(path, "the owner", attributes->st_uid, file->uid);
    expect_number(path, "the group", attributes->st_gid, file->gid);
    expect_number(path, "the link count", attributes->st_nlink, count_links(model, file));
    expect_number(path, "the block count", attributes->st_blocks, count_blocks(file->content));
    if (!S_ISDIR(file->mode)) {
        expect_number(path, "the size", attributes->st_size, file->content.size);
    }
    if (file->mtime_known) {
        expect_number(path, "mtime", attributes->st_mtim.tv_sec, file->mtime.tv_sec);
        expect_number(path, "mtime's fraction", attributes->st_mtim.tv_nsec, file->mtime.tv_nsec);
    }
}

void model_compare(struct model_comparison *comparison, const struct model_file *seen,
                   const struct stat *attributes) {
    const struct model *model = comparison->model;
    const struct model_file *file = model_find(model, seen->path);
    if (file == NULL || comparison->inos[file - model->files] != 0) {
        fail_msg("/%s is not in the model, or was listed twice", seen->path);
        return;
    }
    compare_attributes(model, file, attributes);
    expect_bytes(file->path, "the content", seen->content, file->content);
    for (size_t i = 0; i < MODEL_XATTRS; i++) {
        expect_number(file->path, "the presence of an xattr", seen->xattrs[i].data != NULL,
                      file->xattrs[i].data != NULL);
        expect_bytes(file->path, "an xattr", seen->xattrs[i], file->xattrs[i]);
    }
    for (size_t i = 0; i < model->count; i++) {
        if (comparison->inos[i] != 0) {
            expect_number(file->path, "sharing an inode", comparison->inos[i] == attributes->st_ino,
                          model->files[i].identity == file->identity);
        }
    }
    comparison->inos[file - model->files] = attributes->st_ino;
}

void model_compare_end(struct model_comparison *comparison, bool is_complete) {
    for (size_t i = 0; i < comparison->model->count && is_complete; i++) {
        const struct model_file *file = &comparison->model->files[i];
        if (comparison->inos[i] == 0 && !model_is_handle(file)) {
            fail_msg("/%s is in the model alone", file->path);
        }
    }
    test_free(comparison->inos);
}
