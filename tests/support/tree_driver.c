#include "support/tree_driver.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "support/test.h"
#include "tree/ops.h"
#include "tree/read.h"
#include "tree/stored.h"

/* A path as the tree takes it. `ino` is 0 if the name does not exist. */
struct place {
    uint64_t parent, ino;
    const char *name;
    struct tree_file *handle;
};

static int find_place(const struct tree_driver *driver, const char *path, struct place *place) {
    *place = (struct place){0};
    if (path[0] == '#') {
        place->handle = driver->handles[path[1] - '0'];
        place->ino = place->handle != NULL ? tree_file_ino(place->handle) : 0;
        return 0;
    }
    char parent[MODEL_PATH_SIZE];
    struct tree_entry entry;
    place->name = model_split(path, parent);
    int status = tree_resolve(driver->tree, MT_NOW, parent, &entry);
    if (status != 0) {
        return status;
    }
    place->parent = entry.ino;
    status = tree_resolve(driver->tree, MT_NOW, path, &entry);
    place->ino = status == 0 ? entry.ino : 0;
    return status == -ENOENT ? 0 : status;
}

static int change_content(const struct tree_driver *driver, struct tree_file *file,
                          const struct model_op *op, const struct place *other) {
    if (op->kind == MODEL_FALLOCATE) {
        return tree_fallocate(file, &driver->actor, (int)op->flags, op->offset, op->size);
    }
    if (op->kind == MODEL_COPY) {
        const struct tree_source source = {MT_NOW, other->ino, op->other_offset};
        const ssize_t copied = tree_copy_range(file, &driver->actor, op->offset, &source, op->size);
        return copied < 0 ? (int)copied : 0;
    }
    return tree_write(file, &driver->actor, op->kind == MODEL_PUT ? 0 : op->offset, op->data);
}

static int open_and_change(const struct tree_driver *driver, const struct model_op *op,
                           const struct place *place, const struct place *other) {
    if (place->handle != NULL) {
        return change_content(driver, place->handle, op, other);
    }
    struct tree_file *file;
    int status = tree_file_open(driver->tree, &driver->opener, place->ino,
                                op->kind == MODEL_PUT ? O_WRONLY | O_TRUNC : O_WRONLY, &file);
    if (status == 0) {
        status = change_content(driver, file, op, other);
    }
    const int closed = tree_file_close(file);
    return status != 0 ? status : closed;
}

static int set_attributes(const struct tree_driver *driver, const struct model_op *op,
                          const struct place *place, unsigned fields) {
    const struct tree_attributes attributes = {.fields = fields,
                                               .mode = op->mode,
                                               .uid = op->uid,
                                               .gid = op->gid,
                                               .size = op->size,
                                               .mtime = op->time};
    return tree_setattr(driver->tree, &driver->actor, place->ino, place->handle, &attributes, NULL);
}

static int make_symlink(const struct tree_driver *driver, const struct model_op *op,
                        const struct place *place) {
    char target[TREE_TARGET_MAX + 1] = "";
    memcpy(target, op->data.data, op->data.size);
    return tree_symlink(driver->tree, &driver->actor, place->parent, place->name, target, NULL);
}

static int dispatch(struct tree_driver *driver, const struct model_op *op,
                    const struct place *place, const struct place *other) {
    struct tree *tree = driver->tree;
    const struct tree_actor *actor = &driver->actor;
    const char *xattr = model_xattr_names[op->xattr];
    switch (op->kind) {
    case MODEL_MAKE:
        return tree_make(tree, actor, place->parent, place->name, op->mode, 0, NULL);
    case MODEL_SYMLINK:
        return make_symlink(driver, op, place);
    case MODEL_LINK:
        return place->ino == 0
                   ? -ENOENT
                   : tree_hardlink(tree, actor, place->ino, other->parent, other->name, NULL);
    case MODEL_UNLINK:
        return tree_unlink(tree, actor, place->parent, place->name);
    case MODEL_RMDIR:
        return tree_rmdir(tree, actor, place->parent, place->name);
    case MODEL_RENAME:
        return tree_rename(tree, actor, place->parent, place->name, other->parent, other->name,
                           op->flags);
    case MODEL_CHMOD:
        return set_attributes(driver, op, place, TREE_SET_MODE);
    case MODEL_CHOWN:
        return set_attributes(driver, op, place, TREE_SET_UID | TREE_SET_GID);
    case MODEL_UTIMES:
        return set_attributes(driver, op, place, TREE_SET_MTIME);
    case MODEL_TRUNCATE:
        return set_attributes(driver, op, place, TREE_SET_SIZE);
    case MODEL_SETXATTR:
        return tree_setxattr(tree, actor, place->ino, xattr, op->data, (int)op->flags);
    case MODEL_REMOVEXATTR:
        return tree_removexattr(tree, actor, place->ino, xattr);
    case MODEL_OPEN:
        return tree_file_open(tree, actor, place->ino, O_RDWR,
                              &driver->handles[op->other[1] - '0']);
    default:
        return open_and_change(driver, op, place, other);
    }
}

int tree_driver_do(struct tree_driver *driver, const struct model_op *op) {
    if (op->kind == MODEL_CLOSE) {
        struct tree_file *handle = driver->handles[op->path[1] - '0'];
        driver->handles[op->path[1] - '0'] = NULL;
        return tree_file_close(handle);
    }
    struct place place;
    struct place other;
    int status = find_place(driver, op->path, &place);
    if (status == 0) {
        status = find_place(driver, op->other, &other);
    }
    return status != 0 ? status : dispatch(driver, op, &place, &other);
}

struct walk {
    struct tree *tree;
    uint64_t seq;
    struct model_comparison *comparison;
    const char *path; /* of the directory being listed */
};

/* Every boundary between data and a hole must be where seeking says. */
static int compare_holes(const struct walk *walk, uint64_t ino, mt_slice content) {
    const uint8_t *bytes = content.data;
    for (size_t start = 0, end = 0; start < content.size; start = end) {
        const bool is_hole = bytes[start] == 0;
        while (end < content.size && (bytes[end] == 0) == is_hole) {
            end++;
        }
        const int64_t found =
            tree_seek(walk->tree, walk->seq, ino, start, is_hole ? SEEK_DATA : SEEK_HOLE);
        if (found < 0 && found != -ENXIO) {
            return (int)found;
        }
        assert_status(found, is_hole && end == content.size ? -ENXIO : (long)end);
    }
    return 0;
}

/* In two pieces, so that reads start and end inside extents too. */
static int read_content(const struct walk *walk, const struct tree_inode *inode, uint8_t *buffer) {
    if (!S_ISREG(inode->mode)) {
        return S_ISLNK(inode->mode)
                   ? tree_readlink(walk->tree, walk->seq, inode->ino, (char *)buffer)
                   : 0;
    }
    const size_t cut = inode->size / 3;
    const ssize_t head = tree_read(walk->tree, walk->seq, inode->ino, 0, buffer, cut);
    const ssize_t tail =
        tree_read(walk->tree, walk->seq, inode->ino, cut, buffer + cut, inode->size - cut + 1);
    if (head < 0 || tail < 0) {
        return (int)(head < 0 ? head : tail);
    }
    assert_int_equal(head + tail, inode->size);
    return compare_holes(walk, inode->ino, (mt_slice){buffer, inode->size});
}

static int read_xattrs(const struct walk *walk, uint64_t ino, struct model_file *seen) {
    static uint8_t values[MODEL_XATTRS][TREE_XATTR_SIZE_MAX];
    size_t names_size = 0;
    for (size_t i = 0; i < MODEL_XATTRS; i++) {
        const ssize_t size = tree_getxattr(walk->tree, walk->seq, ino, model_xattr_names[i],
                                           values[i], sizeof values[i]);
        if (size >= 0) {
            seen->xattrs[i] = (mt_slice){values[i], (size_t)size};
            names_size += strlen(model_xattr_names[i]) + 1;
        } else if (size != -ENODATA) {
            return (int)size;
        }
    }
    const ssize_t listed = tree_listxattr(walk->tree, walk->seq, ino, NULL, 0);
    assert_true(listed < 0 || (size_t)listed == names_size);
    return listed < 0 ? (int)listed : 0;
}

static int compare_file(const struct walk *walk, const char *path, const struct tree_inode *inode);

static int compare_entry(void *context, const struct tree_dirent *dirent) {
    const struct walk *walk = context;
    char path[MODEL_PATH_SIZE];
    struct tree_inode inode;
    if (dirent->next_offset <= 2) {
        return 0;
    }
    const int status = tree_getattr(walk->tree, walk->seq, dirent->entry.ino, &inode);
    if (status != 0) {
        return status;
    }
    assert_int_equal(inode.mode & S_IFMT, dirent->entry.type);
    model_join(path, walk->path, dirent->name);
    return compare_file(walk, path, &inode);
}

static int compare_file(const struct walk *walk, const char *path, const struct tree_inode *inode) {
    uint8_t *buffer = test_calloc(1, inode->size + TREE_TARGET_MAX + 1);
    struct model_file seen = {.content = {buffer, inode->size}};
    struct stat attributes;
    model_join(seen.path, "", path);
    tree_inode_stat(inode, &attributes);
    int status = read_content(walk, inode, buffer);
    if (status == 0) {
        status = read_xattrs(walk, inode->ino, &seen);
    }
    if (status == 0) {
        model_compare(walk->comparison, &seen, &attributes);
    }
    test_free(buffer);
    if (status != 0 || !S_ISDIR(inode->mode)) {
        return status;
    }
    struct walk inner = {walk->tree, walk->seq, walk->comparison, path};
    return tree_readdir(walk->tree, walk->seq, inode->ino, 0, false, compare_entry, &inner);
}

static int compare_inode(const struct walk *walk, const char *path, uint64_t ino) {
    struct tree_inode inode;
    const int status = tree_getattr(walk->tree, walk->seq, ino, &inode);
    return status != 0 ? status : compare_file(walk, path, &inode);
}

int tree_driver_compare(const struct tree_driver *driver, uint64_t seq, const struct model *model) {
    struct model_comparison comparison;
    const struct walk walk = {driver->tree, seq, &comparison, ""};
    model_compare_begin(&comparison, model);
    int status = compare_inode(&walk, "", TREE_ROOT);
    for (unsigned i = 0; i < MODEL_HANDLES && seq == MT_NOW && status == 0; i++) {
        if (driver->handles[i] != NULL) {
            status = compare_inode(&walk, model_handle_names[i], tree_file_ino(driver->handles[i]));
        }
    }
    model_compare_end(&comparison, status == 0);
    return status;
}
