/* Random operations. Names are few and files small, so that operations keep meeting each other.
 * Every path leads through real directories, and modes never lock their owner out. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support/model.h"
#include "support/test.h"

enum {
    NAMES_WANTED = 32, /* beyond this many, none is added */
    PATH_SIZE_WANTED = 24,
    OFFSET_MAX = 24000,
    PAGE_SIZE_BYTES = 4096
};

#define PICK(random, choices) ((choices)[random_below(random, sizeof(choices) / sizeof *(choices))])

typedef bool suits_fn(const struct model_file *file);

static bool is_named(const struct model_file *file) {
    return file->path[0] != '\0' && !model_is_handle(file);
}

static bool is_directory(const struct model_file *file) {
    return S_ISDIR(file->mode);
}

static bool is_regular(const struct model_file *file) {
    return S_ISREG(file->mode);
}

static bool is_named_regular(const struct model_file *file) {
    return is_regular(file) && is_named(file);
}

static bool is_plain(const struct model_file *file) {
    return is_directory(file) || is_named_regular(file);
}

static const struct model_file *pick_file(const struct model *model, struct random *random,
                                          suits_fn *suits, char path[MODEL_PATH_SIZE]) {
    const struct model_file *picked = NULL;
    for (size_t i = 0, seen = 0; i < model->count; i++) {
        if (suits(&model->files[i]) && random_one_in(random, ++seen)) {
            picked = &model->files[i];
        }
    }
    if (picked != NULL) {
        model_join(path, "", picked->path);
    }
    return picked;
}

/* A name in some directory, which may or may not exist. */
static void pick_place(const struct model *model, struct random *random,
                       char path[MODEL_PATH_SIZE]) {
    static const char *const names[] = {"a", "ab", "b", "c", "d e", "\xff"};
    char parent[MODEL_PATH_SIZE];
    pick_file(model, random, is_directory, parent);
    model_join(path, strlen(parent) < PATH_SIZE_WANTED ? parent : "", PICK(random, names));
}

/* Mostly a name that exists. */
static void pick_name(const struct model *model, struct random *random,
                      char path[MODEL_PATH_SIZE]) {
    if (random_one_in(random, 10) || pick_file(model, random, is_named, path) == NULL) {
        pick_place(model, random, path);
    }
}

/* On both sides of the sizes at which the store moves values to its log. */
static size_t pick_size(struct random *random) {
    static const size_t limits[] = {8, 100, 100, 600, 5000, 14000};
    return random_one_in(random, 6) ? PAGE_SIZE_BYTES
                                    : 1 + random_below(random, PICK(random, limits));
}

static uint64_t pick_offset(struct random *random, const struct model_file *file) {
    const uint64_t size = file->content.size < OFFSET_MAX ? file->content.size : OFFSET_MAX;
    const uint64_t inside = random_below(random, size + 1);
    const uint64_t edges[] = {0, size, inside - inside % PAGE_SIZE_BYTES};
    const uint64_t edge = PICK(random, edges);
    const uint64_t anywhere = random_below(random, OFFSET_MAX);
    const uint64_t choices[] = {edge, edge, edge + 1, edge - (edge > 0), inside, anywhere};
    return PICK(random, choices);
}

static mt_slice pick_data(struct random *random, size_t size) {
    uint8_t *bytes = model_bytes(size);
    const uint8_t mask = random_one_in(random, 2) ? 0xff : 0x02; /* the second compresses */
    random_fill(random, bytes, size);
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (bytes[i] & mask) | 1;
    }
    return (mt_slice){bytes, size};
}

static bool pick_copy(const struct model *model, struct random *random,
                      const struct model_file *file, struct model_op *op) {
    const struct model_file *source = pick_file(model, random, is_regular, op->other);
    op->other_offset = pick_offset(random, source);
    return source->identity != file->identity || op->offset + op->size <= op->other_offset ||
           op->other_offset + op->size <= op->offset;
}

static bool pick_content_op(const struct model *model, struct random *random, struct model_op *op) {
    static const unsigned modes[] = {0, FALLOC_FL_KEEP_SIZE, FALLOC_FL_ZERO_RANGE,
                                     FALLOC_FL_ZERO_RANGE | FALLOC_FL_KEEP_SIZE,
                                     FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE};
    const struct model_file *file =
        pick_file(model, random, op->kind == MODEL_PUT ? is_named_regular : is_regular, op->path);
    if (file == NULL) {
        return false;
    }
    op->offset = pick_offset(random, file);
    op->size = op->kind == MODEL_TRUNCATE ? op->offset : pick_size(random);
    op->flags = op->kind == MODEL_FALLOCATE ? PICK(random, modes) : 0;
    if (op->kind == MODEL_PUT || op->kind == MODEL_WRITE) {
        op->data = pick_data(random, op->size);
    }
    return op->kind != MODEL_COPY || pick_copy(model, random, file, op);
}

static bool pick_attribute_op(const struct model *model, struct random *random,
                              struct model_op *op) {
    static const time_t times[] = {0, -1, 1700000000, -4000000000, 300000000000};
    static const unsigned flags[] = {0, 0, XATTR_CREATE, XATTR_REPLACE};
    const struct model_file *file = pick_file(model, random, is_plain, op->path);
    op->mode = S_IRWXU | (uint32_t)random_below(random, 0100);
    op->mode |= is_directory(file) && random_one_in(random, 2) ? S_ISGID : 0;
    op->uid = geteuid() == 0 ? (uint32_t)random_below(random, 3) : geteuid();
    op->gid = geteuid() == 0 ? (uint32_t)random_below(random, 3) : getegid();
    op->time = (struct timespec){PICK(random, times), (long)random_below(random, 1000000000)};
    op->xattr = (unsigned)random_below(random, MODEL_XATTRS);
    if (op->kind == MODEL_SETXATTR) {
        op->flags = PICK(random, flags);
        op->data = pick_data(random, pick_size(random) - 1);
    }
    return true;
}

/* Renaming a directory into another makes paths longer. */
static bool has_short_paths(const struct model *model, const char *top) {
    for (size_t i = 0; i < model->count; i++) {
        const char *path = model->files[i].path;
        if (model_is_under(path, top) && strlen(path) - strlen(top) > PATH_SIZE_WANTED) {
            return false;
        }
    }
    return true;
}

static bool pick_operands(const struct model *model, struct random *random, struct model_op *op) {
    static const uint32_t modes[] = {S_IFREG | 0644, S_IFREG | 0600, S_IFREG | 0755, S_IFREG | 0664,
                                     S_IFDIR | 0755, S_IFDIR | 0700, S_IFIFO | 0644};
    static const unsigned rename_flags[] = {0, 0, 0, RENAME_NOREPLACE, RENAME_EXCHANGE};
    switch (op->kind) {
    case MODEL_MAKE:
    case MODEL_SYMLINK:
        pick_place(model, random, op->path);
        op->mode = PICK(random, modes);
        op->data = op->kind == MODEL_MAKE ? (mt_slice){0}
                                          : pick_data(random, 1 + random_below(random, 400));
        return model->count < NAMES_WANTED;
    case MODEL_LINK:
    case MODEL_RENAME:
        pick_name(model, random, op->path);
        pick_place(model, random, op->other);
        op->flags = op->kind == MODEL_RENAME ? PICK(random, rename_flags) : 0;
        return op->kind == MODEL_LINK
                   ? model->count < NAMES_WANTED
                   : has_short_paths(model, op->path) && has_short_paths(model, op->other);
    case MODEL_UNLINK:
    case MODEL_RMDIR:
        pick_name(model, random, op->path);
        return true;
    case MODEL_OPEN:
        model_join(op->other, "", PICK(random, model_handle_names));
        return model_find(model, op->other) == NULL &&
               pick_file(model, random, is_named_regular, op->path) != NULL;
    case MODEL_CLOSE:
        return pick_file(model, random, model_is_handle, op->path) != NULL;
    default:
        return op->kind < MODEL_PUT ? pick_attribute_op(model, random, op)
                                    : pick_content_op(model, random, op);
    }
}

void model_pick(const struct model *model, struct random *random, struct model_op *op) {
    static const unsigned weights[] = {
        [MODEL_MAKE] = 14,     [MODEL_SYMLINK] = 1,  [MODEL_LINK] = 4,        [MODEL_UNLINK] = 10,
        [MODEL_RMDIR] = 5,     [MODEL_RENAME] = 12,  [MODEL_CHMOD] = 2,       [MODEL_CHOWN] = 2,
        [MODEL_UTIMES] = 3,    [MODEL_SETXATTR] = 3, [MODEL_REMOVEXATTR] = 2, [MODEL_OPEN] = 4,
        [MODEL_CLOSE] = 2,     [MODEL_PUT] = 6,      [MODEL_WRITE] = 18,      [MODEL_TRUNCATE] = 4,
        [MODEL_FALLOCATE] = 4, [MODEL_COPY] = 4};
    do {
        *op = (struct model_op){0};
        unsigned total = 0;
        for (unsigned kind = 0; kind < sizeof weights / sizeof *weights; kind++) {
            total += weights[kind];
            op->kind = random_below(random, total) < weights[kind] ? kind : op->kind;
        }
    } while (!pick_operands(model, random, op));
}
