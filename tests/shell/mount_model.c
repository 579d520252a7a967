/* Usage: mount_model MOUNT_POINT VARIANT
 * Runs random operations as system calls on an empty mount, and compares it and its snapshots with
 * the model. VARIANT is a number that varies the seed. Now and then it leaves the mount, prints
 * "paused" and waits for a line, so that its caller can flush, compact, kill or remount. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support/model.h"
#include "support/test.h"

enum { ROUNDS = 8, CHECKS_PER_ROUND = 4, STEPS_PER_CHECK = 50, CONTENT_SIZE_MAX = 1 << 16 };

struct point {
    char directory[64];
    struct model model;
};

static const char *mount_point;
static int handles[MODEL_HANDLES];

static int result_of(ssize_t returned) {
    return returned < 0 ? -errno : 0;
}

static int open_path(const char *path, int flags) {
    const int fd = path[0] == '#' ? dup(handles[path[1] - '0']) : open(path, flags);
    assert_return_code(fd, errno);
    return fd;
}

static void copy_range(int fd, const struct model_op *op) {
    const int source = open_path(op->other, O_RDONLY);
    off_t from = (off_t)op->other_offset;
    off_t to = (off_t)op->offset;
    assert_return_code(copy_file_range(source, &from, fd, &to, op->size, 0), errno);
    assert_ok(close(source));
}

static int change_content(const struct model_op *op) {
    const int fd = open_path(op->path, op->kind == MODEL_PUT ? O_WRONLY | O_TRUNC : O_WRONLY);
    if (op->kind == MODEL_TRUNCATE) {
        assert_return_code(ftruncate(fd, (off_t)op->size), errno);
    } else if (op->kind == MODEL_FALLOCATE) {
        assert_return_code(fallocate(fd, (int)op->flags, (off_t)op->offset, (off_t)op->size),
                           errno);
    } else if (op->kind == MODEL_COPY) {
        copy_range(fd, op);
    } else {
        const off_t offset = op->kind == MODEL_PUT ? 0 : (off_t)op->offset;
        assert_int_equal(pwrite(fd, op->data.data, op->data.size, offset), op->data.size);
    }
    return close(fd);
}

static int make_symlink(const struct model_op *op) {
    char target[PATH_MAX] = "";
    memcpy(target, op->data.data, op->data.size);
    return symlink(target, op->path);
}

static int call(const struct model_op *op) {
    const char *path = op->path[0] == '\0' ? "." : op->path;
    const char *xattr = model_xattr_names[op->xattr];
    switch (op->kind) {
    case MODEL_MAKE:
        return S_ISDIR(op->mode) ? mkdir(path, op->mode & ALLPERMS) : mknod(path, op->mode, 0);
    case MODEL_SYMLINK:
        return make_symlink(op);
    case MODEL_LINK:
        return link(path, op->other);
    case MODEL_UNLINK:
        return unlink(path);
    case MODEL_RMDIR:
        return rmdir(path);
    case MODEL_RENAME:
        return renameat2(AT_FDCWD, path, AT_FDCWD, op->other, op->flags);
    case MODEL_CHMOD:
        return chmod(path, op->mode);
    case MODEL_CHOWN:
        return chown(path, op->uid, op->gid);
    case MODEL_UTIMES:
        return utimensat(AT_FDCWD, path, (struct timespec[]){{0, UTIME_OMIT}, op->time}, 0);
    case MODEL_SETXATTR:
        return setxattr(path, xattr, op->data.data, op->data.size, (int)op->flags);
    case MODEL_REMOVEXATTR:
        return removexattr(path, xattr);
    case MODEL_OPEN:
        handles[op->other[1] - '0'] = open_path(path, O_RDWR);
        return 0;
    case MODEL_CLOSE:
        return close(handles[path[1] - '0']);
    default:
        return change_content(op);
    }
}

static void step(struct model *model, const struct model_op *op) {
    const int expected = model_apply(model, op);
    const int status = result_of(call(op));
    if (status != expected) {
        fail_msg("kind %d on /%s and /%s: got %d, expected %d", op->kind, op->path, op->other,
                 status, expected);
    }
}

/* `fd` is open on the file, or is -1 for one that has neither content nor xattrs to read. */
static void compare_file(struct model_comparison *comparison, struct model_file *seen, int fd,
                         const struct stat *attributes) {
    static uint8_t buffers[1 + MODEL_XATTRS][CONTENT_SIZE_MAX];
    if (S_ISREG(attributes->st_mode)) {
        const ssize_t size = pread(fd, buffers[0], CONTENT_SIZE_MAX, 0);
        assert_return_code(size, errno);
        seen->content = (mt_slice){buffers[0], (size_t)size};
    }
    for (size_t i = 0; i < MODEL_XATTRS && fd >= 0; i++) {
        const ssize_t size = fgetxattr(fd, model_xattr_names[i], buffers[1 + i], CONTENT_SIZE_MAX);
        assert_true(size >= 0 || errno == ENODATA);
        seen->xattrs[i] = size >= 0 ? (mt_slice){buffers[1 + i], (size_t)size} : (mt_slice){0};
    }
    model_compare(comparison, seen, attributes);
}

/* Compares `name` in the directory `parent`, and all under it. */
static void compare_name(struct model_comparison *comparison, int parent, const char *name,
                         const char *path) {
    struct model_file seen = {0};
    struct stat attributes;
    char target[PATH_MAX];
    model_join(seen.path, "", path);
    assert_return_code(fstatat(parent, name, &attributes, AT_SYMLINK_NOFOLLOW), errno);
    if (S_ISLNK(attributes.st_mode)) {
        const ssize_t size = readlinkat(parent, name, target, sizeof target);
        assert_return_code(size, errno);
        seen.content = (mt_slice){target, (size_t)size};
    }
    const bool opens = S_ISREG(attributes.st_mode) || S_ISDIR(attributes.st_mode);
    const int fd = opens ? openat(parent, name, O_RDONLY) : -1;
    compare_file(comparison, &seen, fd, &attributes);
    if (!S_ISDIR(attributes.st_mode)) {
        assert_ok(opens ? close(fd) : 0);
        return;
    }
    DIR *listing = fdopendir(fd);
    assert_non_null(listing);
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        if (entry->d_name[0] != '.') {
            char child[MODEL_PATH_SIZE];
            model_join(child, path, entry->d_name);
            compare_name(comparison, fd, entry->d_name, child);
        }
    }
    assert_ok(closedir(listing));
}

static void compare(const struct model *model, const char *directory) {
    const bool is_present = strcmp(directory, ".") == 0;
    struct model_comparison comparison;
    model_compare_begin(&comparison, model);
    compare_name(&comparison, AT_FDCWD, directory, "");
    for (size_t i = 0; i < MODEL_HANDLES && is_present; i++) {
        if (model_find(model, model_handle_names[i]) != NULL) {
            struct model_file seen = {0};
            struct stat attributes;
            model_join(seen.path, "", model_handle_names[i]);
            assert_ok(fstat(handles[i], &attributes));
            compare_file(&comparison, &seen, handles[i], &attributes);
        }
    }
    model_compare_end(&comparison, true);
}

static void record_point(struct point *point, const struct model *model) {
    char seq[32];
    FILE *file = fopen(".memtable/seq", "r");
    assert_non_null(file);
    assert_non_null(fgets(seq, sizeof seq, file));
    assert_ok(fclose(file));
    snprintf(point->directory, sizeof point->directory, ".snapshots/%.*s", (int)strcspn(seq, "\n"),
             seq);
    model_copy(&point->model, model);
    model_find(&point->model, "")->mtime_known = false; /* there it is the time of the change */
}

static void pause_for_caller(struct model *model) {
    char answer[16];
    for (size_t i = 0; i < MODEL_HANDLES; i++) {
        struct model_op op = {.kind = MODEL_CLOSE};
        model_join(op.path, "", model_handle_names[i]);
        if (model_find(model, op.path) != NULL) {
            step(model, &op);
        }
    }
    assert_ok(chdir("/"));
    assert_true(puts("paused") >= 0 && fflush(stdout) == 0);
    assert_non_null(fgets(answer, sizeof answer, stdin));
    assert_ok(chdir(mount_point));
}

static void the_mount_agrees_with_the_model(void **state) {
    const size_t point_count = test_rounds(1) * ROUNDS * CHECKS_PER_ROUND;
    struct point *points = test_calloc(point_count, sizeof *points);
    struct random random = {test_seed(1) * 16 + *(uint64_t *)*state};
    struct model model;
    model_init(&model);
    for (size_t i = 0; i < point_count; i++) {
        for (unsigned steps = 0; steps < STEPS_PER_CHECK; steps++) {
            struct model_op op;
            model_pick(&model, &random, &op);
            step(&model, &op);
        }
        compare(&model, ".");
        record_point(&points[i], &model);
        if (i % CHECKS_PER_ROUND == CHECKS_PER_ROUND - 1) {
            pause_for_caller(&model);
            compare(&model, ".");
        }
        const struct point *past = &points[random_below(&random, i + 1)];
        compare(&past->model, past->directory);
    }
    for (size_t i = 0; i < point_count; i++) {
        model_free(&points[i].model);
    }
    test_free(points);
    model_free(&model);
    model_free_bytes();
}

int main(int argc, char **argv) {
    if (argc != 3 || chdir(argv[1]) != 0) {
        fputs("usage: mount_model MOUNT_POINT VARIANT\n", stderr);
        return 2;
    }
    uint64_t variant = strtoull(argv[2], NULL, 10);
    mount_point = argv[1];
    umask(0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(the_mount_agrees_with_the_model, &variant)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
