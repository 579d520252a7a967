/* Making and removing names. */
#include "tree/ops.h"
#include "tree/state.h"

int tree_change_load_directory(struct tree_change *change, uint64_t ino, struct tree_inode *inode) {
    const int status = tree_get_inode(change->tree, MT_NOW, ino, inode);
    if (status == 0 && !S_ISDIR(inode->mode)) {
        return TREE_FAIL(-ENOTDIR, "inode %" PRIu64 " is not a directory", ino);
    }
    return status;
}

int tree_change_load_named(struct tree_change *change, uint64_t parent, const char *name,
                           struct tree_inode *inode) {
    struct tree_entry entry;
    int status = tree_get_entry(change->tree, MT_NOW, parent, name, &entry);
    if (status != 0) {
        return status;
    }
    status = tree_change_load(change, entry.ino, inode);
    return status == -ENOENT ? tree_dangling_name(name, entry.ino) : status;
}

int tree_change_put_directory(struct tree_change *change, struct tree_inode *directory) {
    directory->mtime = directory->ctime = change->now;
    return tree_change_put(change, directory);
}

int tree_change_put_relinked(struct tree_change *change, struct tree_inode *inode) {
    inode->ctime = change->now;
    return inode->nlink == 0 ? tree_change_drop(change, inode) : tree_change_put(change, inode);
}

/* Loads the directory that is to get a name, which must be free. */
static int load_vacancy(struct tree_change *change, uint64_t parent, const char *name,
                        struct tree_inode *directory) {
    struct tree_entry entry;
    int status = tree_name_check(tree_text_slice(name));
    if (status == 0) {
        status = tree_change_load_directory(change, parent, directory);
    }
    if (status != 0 || directory->entry_count == 0) {
        return status;
    }
    status = tree_get_entry(change->tree, MT_NOW, parent, name, &entry);
    if (status == 0) {
        return TREE_FAIL(-EEXIST, "%s exists", name);
    }
    return status == -ENOENT ? 0 : status;
}

static int add_name(struct tree_change *change, struct tree_inode *directory, const char *name,
                    struct tree_inode *inode) {
    change->record.ino = inode->ino;
    tree_link_set(&change->record.link, directory->ino, name);
    tree_change_link(change, directory, name, inode);
    return tree_change_put_directory(change, directory);
}

int tree_change_make(struct tree_change *change, uint64_t parent, const char *name, uint32_t mode,
                     struct tree_inode *inode) {
    struct tree_inode directory;
    const int status = load_vacancy(change, parent, name, &directory);
    if (status != 0) {
        return status;
    }
    tree_change_new_inode(change, mode, inode);
    if ((directory.mode & S_ISGID) != 0) {
        inode->gid = directory.gid;
        inode->mode |= S_ISDIR(mode) ? S_ISGID : 0;
    }
    return add_name(change, &directory, name, inode);
}

/* What a new inode starts with. */
struct seed {
    uint32_t mode;
    uint64_t rdev;
    mt_slice content;
};

static int make(struct tree *tree, const struct tree_actor *actor, enum tree_op op, uint64_t parent,
                const char *name, const struct seed *seed, struct tree_inode *result) {
    struct tree_change change;
    struct tree_inode own;
    struct tree_inode *inode = result != NULL ? result : &own;
    int status = tree_change_enter(&change, tree, actor, op);
    if (status != 0) {
        return status;
    }
    status = tree_change_make(&change, parent, name, seed->mode, inode);
    if (status == 0) {
        inode->rdev = seed->rdev;
        tree_change_add_data(&change, inode, 0, seed->content);
        status = tree_change_put(&change, inode);
    }
    return tree_change_leave(&change, status);
}

int tree_make(struct tree *tree, const struct tree_actor *actor, uint64_t parent, const char *name,
              uint32_t mode, uint64_t rdev, struct tree_inode *result) {
    const bool is_device = S_ISCHR(mode) || S_ISBLK(mode);
    if (!is_device && !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISFIFO(mode) && !S_ISSOCK(mode)) {
        return TREE_FAIL(-EINVAL, "%s: cannot make a file with mode %#o", name, mode);
    }
    const struct seed seed = {.mode = mode & (S_IFMT | ALLPERMS), .rdev = is_device ? rdev : 0};
    return make(tree, actor, S_ISDIR(mode) ? TREE_OP_MKDIR : TREE_OP_CREATE, parent, name, &seed,
                result);
}

int tree_symlink(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                 const char *name, const char *target, struct tree_inode *result) {
    const struct seed seed = {.mode = S_IFLNK | ACCESSPERMS, .content = tree_text_slice(target)};
    if (seed.content.size == 0 || seed.content.size > TREE_TARGET_MAX) {
        const int code = seed.content.size == 0 ? -ENOENT : -ENAMETOOLONG;
        return TREE_FAIL(code, "%s: a link's target has 1 to %d bytes", name, TREE_TARGET_MAX);
    }
    return make(tree, actor, TREE_OP_SYMLINK, parent, name, &seed, result);
}

static int add_hard_link(struct tree_change *change, uint64_t ino, uint64_t parent,
                         const char *name, struct tree_inode *inode) {
    struct tree_inode directory;
    int status = load_vacancy(change, parent, name, &directory);
    if (status == 0) {
        status = tree_change_load(change, ino, inode);
    }
    if (status != 0) {
        return status;
    }
    if (S_ISDIR(inode->mode)) {
        return TREE_FAIL(-EPERM, "%s: a directory cannot have a second name", name);
    }
    if (inode->nlink == 0) {
        return TREE_FAIL(-ENOENT, "%s: a deleted file cannot get a name back", name);
    }
    add_name(change, &directory, name, inode);
    return tree_change_put_relinked(change, inode);
}

int tree_hardlink(struct tree *tree, const struct tree_actor *actor, uint64_t ino, uint64_t parent,
                  const char *name, struct tree_inode *result) {
    struct tree_change change;
    struct tree_inode own;
    const int status = tree_change_enter(&change, tree, actor, TREE_OP_LINK);
    if (status != 0) {
        return status;
    }
    return tree_change_leave(
        &change, add_hard_link(&change, ino, parent, name, result != NULL ? result : &own));
}

int tree_check_removable(const struct tree_inode *victim, const char *name, bool as_directory) {
    if (as_directory && !S_ISDIR(victim->mode)) {
        return TREE_FAIL(-ENOTDIR, "%s is not a directory", name);
    }
    if (!as_directory && S_ISDIR(victim->mode)) {
        return TREE_FAIL(-EISDIR, "%s is a directory", name);
    }
    return victim->entry_count == 0 ? 0 : TREE_FAIL(-ENOTEMPTY, "%s is not empty", name);
}

static int remove_name(struct tree_change *change, uint64_t parent, const char *name) {
    struct tree_inode directory;
    struct tree_inode inode;
    int status = tree_change_load_directory(change, parent, &directory);
    if (status == 0) {
        status = tree_change_load_named(change, parent, name, &inode);
    }
    if (status == 0) {
        status = tree_check_removable(&inode, name, change->record.op == TREE_OP_RMDIR);
    }
    if (status != 0) {
        return status;
    }
    change->batch_flags = MT_BATCH_USE_RESERVE;
    change->record.ino = inode.ino;
    tree_link_set(&change->record.link, parent, name);
    tree_change_unlink(change, &directory, name, &inode);
    tree_change_put_directory(change, &directory);
    return tree_change_put_relinked(change, &inode);
}

int tree_unlink(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                const char *name) {
    struct tree_change change;
    const int status = tree_change_enter(&change, tree, actor, TREE_OP_UNLINK);
    return status != 0 ? status : tree_change_leave(&change, remove_name(&change, parent, name));
}

int tree_rmdir(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
               const char *name) {
    struct tree_change change;
    const int status = tree_change_enter(&change, tree, actor, TREE_OP_RMDIR);
    return status != 0 ? status : tree_change_leave(&change, remove_name(&change, parent, name));
}
