/* What each operation does to the model, and when it is refused, in the order that Linux checks. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support/model.h"
#include "support/test.h"

static struct model_file *find_parent(const struct model *model, const char *path) {
    char parent[MODEL_PATH_SIZE];
    model_split(path, parent);
    return model_find(model, parent);
}

static void add_name(struct model *model, struct model_file file, const char *path) {
    model_join(file.path, "", path);
    model_insert(model, &file);
    if (!model_is_handle(&file)) {
        find_parent(model, path)->mtime_known = false;
    }
}

static void remove_name(struct model *model, const char *path) {
    find_parent(model, path)->mtime_known = false;
    model_remove(model, path);
}

static int make(struct model *model, const struct model_op *op) {
    const struct model_file *parent = find_parent(model, op->path);
    struct model_file file = {.identity = model_new_identity(),
                              .mode = op->kind == MODEL_SYMLINK ? S_IFLNK | 0777 : op->mode,
                              .uid = geteuid(),
                              .gid = getegid(),
                              .content = op->data};
    if ((parent->mode & S_ISGID) != 0) {
        file.gid = parent->gid;
        file.mode |= S_ISDIR(file.mode) ? S_ISGID : 0;
    }
    add_name(model, file, op->path);
    return 0;
}

static int check_removable(const struct model *model, const struct model_file *file,
                           bool as_directory) {
    if (S_ISDIR(file->mode) != as_directory) {
        return as_directory ? -ENOTDIR : -EISDIR;
    }
    for (size_t i = 0; i < model->count; i++) {
        if (&model->files[i] != file && model_is_under(model->files[i].path, file->path)) {
            return -ENOTEMPTY;
        }
    }
    return 0;
}

/* Copies what was at and under `from` to `to`. */
static void graft(struct model *model, const struct model *before, const char *from,
                  const char *to) {
    for (size_t i = 0; i < before->count; i++) {
        const struct model_file *file = &before->files[i];
        if (model_is_under(file->path, from)) {
            struct model_file moved = *file;
            const char *rest = file->path + strlen(from);
            model_join(moved.path, to, rest + (rest[0] == '/'));
            model_insert(model, &moved);
        }
    }
}

static int rename_file(struct model *model, const struct model_file *file,
                       const struct model_op *op) {
    const struct model_file *target = model_find(model, op->other);
    const bool exchange = op->flags == RENAME_EXCHANGE;
    if (target == NULL ? exchange : op->flags == RENAME_NOREPLACE) {
        return target == NULL ? -ENOENT : -EEXIST;
    }
    if (target != NULL && target->identity == file->identity) {
        return 0;
    }
    if (model_is_under(op->other, op->path)) {
        return -EINVAL;
    }
    if (model_is_under(op->path, op->other)) {
        return exchange ? -EINVAL : -ENOTEMPTY;
    }
    const int status =
        target == NULL || exchange ? 0 : check_removable(model, target, S_ISDIR(file->mode));
    if (status != 0) {
        return status;
    }
    struct model before;
    model_copy(&before, model);
    remove_name(model, op->path);
    remove_name(model, op->other);
    graft(model, &before, op->path, op->other);
    if (exchange) {
        graft(model, &before, op->other, op->path);
    }
    model_free(&before);
    return 0;
}

/* Gives the file new content of `size` bytes that starts as the old, and returns it. */
static uint8_t *rewrite(struct model_file *file, size_t size) {
    uint8_t *bytes = model_bytes(size);
    if (file->content.size > 0) {
        memcpy(bytes, file->content.data, size < file->content.size ? size : file->content.size);
    }
    file->content = (mt_slice){bytes, size};
    file->mtime_known = false;
    return bytes;
}

static uint8_t *grow(struct model_file *file, size_t end) {
    return rewrite(file, end > file->content.size ? end : file->content.size);
}

static void allocate(struct model_file *file, const struct model_op *op) {
    const size_t end = op->offset + op->size;
    uint8_t *bytes = grow(file, (op->flags & FALLOC_FL_KEEP_SIZE) != 0 ? 0 : end);
    if ((op->flags & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE)) != 0) {
        for (size_t i = op->offset; i < end && i < file->content.size; i++) {
            bytes[i] = 0;
        }
    }
}

static void copy_range(struct model_file *file, mt_slice source, const struct model_op *op) {
    if (op->other_offset < source.size) {
        const size_t left = source.size - op->other_offset;
        const size_t size = op->size < left ? op->size : left;
        memcpy(grow(file, op->offset + size) + op->offset,
               (const uint8_t *)source.data + op->other_offset, size);
    }
}

static int change_xattr(struct model_file *file, const struct model_op *op) {
    const bool exists = file->xattrs[op->xattr].data != NULL;
    if (exists && op->flags == XATTR_CREATE) {
        return -EEXIST;
    }
    if (!exists && (op->flags == XATTR_REPLACE || op->kind == MODEL_REMOVEXATTR)) {
        return -ENODATA;
    }
    file->xattrs[op->xattr] = op->kind == MODEL_SETXATTR ? op->data : (mt_slice){0};
    return 0;
}

static int change_file(const struct model *model, struct model_file *file,
                       const struct model_op *op) {
    switch (op->kind) {
    case MODEL_CHMOD:
        file->mode = (file->mode & S_IFMT) | op->mode;
        return 0;
    case MODEL_CHOWN:
        file->uid = op->uid;
        file->gid = op->gid;
        return 0;
    case MODEL_UTIMES:
        file->mtime_known = true;
        file->mtime = op->time;
        return 0;
    case MODEL_PUT:
        file->content = op->data;
        file->mtime_known = false;
        return 0;
    case MODEL_WRITE:
        memcpy(grow(file, op->offset + op->data.size) + op->offset, op->data.data, op->data.size);
        return 0;
    case MODEL_TRUNCATE:
        rewrite(file, op->size);
        return 0;
    case MODEL_FALLOCATE:
        allocate(file, op);
        return 0;
    case MODEL_COPY:
        copy_range(file, model_find(model, op->other)->content, op);
        return 0;
    default:
        return change_xattr(file, op);
    }
}

/* Applies it under every name of the file. */
static int change_inode(struct model *model, struct model_file changed, const struct model_op *op) {
    const int status = change_file(model, &changed, op);
    for (size_t i = 0; i < model->count; i++) {
        if (model->files[i].identity == changed.identity) {
            memcpy(changed.path, model->files[i].path, MODEL_PATH_SIZE);
            model->files[i] = changed;
        }
    }
    return status;
}

static int remove_file(struct model *model, const struct model_file *file,
                       const struct model_op *op) {
    const int status = check_removable(model, file, op->kind == MODEL_RMDIR);
    if (status == 0) {
        remove_name(model, op->path);
    }
    return status;
}

static int link_file(struct model *model, const struct model_file *file, const char *path) {
    if (model_find(model, path) != NULL) {
        return -EEXIST;
    }
    if (S_ISDIR(file->mode)) {
        return -EPERM;
    }
    add_name(model, *file, path);
    return 0;
}

int model_apply(struct model *model, const struct model_op *op) {
    const struct model_file *file = model_find(model, op->path);
    if (op->kind == MODEL_MAKE || op->kind == MODEL_SYMLINK) {
        return file != NULL ? -EEXIST : make(model, op);
    }
    if (file == NULL) {
        return -ENOENT;
    }
    switch (op->kind) {
    case MODEL_LINK:
    case MODEL_OPEN:
        return link_file(model, file, op->other);
    case MODEL_CLOSE:
        model_remove(model, op->path);
        return 0;
    case MODEL_UNLINK:
    case MODEL_RMDIR:
        return remove_file(model, file, op);
    case MODEL_RENAME:
        return rename_file(model, file, op);
    default:
        return change_inode(model, *file, op);
    }
}
