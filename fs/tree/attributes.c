/* Setting an inode's mode, owner, size and times. */
#include "tree/ops.h"
#include "tree/state.h"

static bool sets(const struct tree_attributes *attributes, unsigned fields) {
    return (attributes->fields & fields) != 0;
}

/* chown(-1, -1) sets no field. */
static bool changes_owner(const struct tree_attributes *attributes) {
    return sets(attributes, TREE_SET_UID | TREE_SET_GID) || attributes->fields == 0;
}

static enum tree_op op_of(const struct tree_attributes *attributes) {
    if (sets(attributes, TREE_SET_SIZE)) {
        return TREE_OP_TRUNCATE;
    }
    if (changes_owner(attributes)) {
        return TREE_OP_CHOWN;
    }
    return sets(attributes, TREE_SET_MODE) ? TREE_OP_CHMOD : TREE_OP_UTIMES;
}

int tree_change_load_attributes(struct tree_change *change, uint64_t ino,
                                struct tree_inode *inode) {
    const int status = tree_change_load(change, ino, inode);
    if (status != 0) {
        return status;
    }
    if (change->file == NULL && S_ISREG(inode->mode)) {
        change->file = tree_files_find_run(change->tree, ino, change->actor->pid);
    }
    change->record.ino = ino;
    change->record.unlisted = inode->nlink == 0;
    inode->ctime = change->now;
    return 0;
}

static int load_and_resize(struct tree_change *change, uint64_t ino, uint64_t size,
                           struct tree_inode *inode) {
    int status = tree_check_range(0, size);
    /* The batch is chosen before loading, which may add a pending truncation to it. */
    if (status == 0 && tree_get_inode(change->tree, MT_NOW, ino, inode) == 0 &&
        size < inode->size) {
        change->batch_flags = MT_BATCH_USE_RESERVE;
    }
    if (status == 0) {
        status = tree_change_load_content(change, ino, inode);
    }
    if (status != 0) {
        return status;
    }
    status = tree_change_cut(change, inode, size, inode->size);
    inode->size = size;
    tree_change_touch(change, inode);
    return status;
}

static int set_time(const struct tree_change *change, struct timespec given,
                    struct timespec *time) {
    if (given.tv_nsec != UTIME_NOW && (given.tv_nsec < 0 || given.tv_nsec >= TREE_NS_PER_SECOND)) {
        return TREE_FAIL(-EINVAL, "a time cannot have %ld nanoseconds", given.tv_nsec);
    }
    *time = given.tv_nsec == UTIME_NOW ? change->now : given;
    return 0;
}

static int set_attributes(struct tree_change *change, uint64_t ino,
                          const struct tree_attributes *attributes, struct tree_inode *inode) {
    int status = sets(attributes, TREE_SET_SIZE)
                     ? load_and_resize(change, ino, attributes->size, inode)
                     : tree_change_load_attributes(change, ino, inode);
    if (status == 0 && sets(attributes, TREE_SET_ATIME)) {
        status = set_time(change, attributes->atime, &inode->atime);
    }
    if (status == 0 && sets(attributes, TREE_SET_MTIME)) {
        status = set_time(change, attributes->mtime, &inode->mtime);
    }
    if (status != 0) {
        return status;
    }
    if (changes_owner(attributes)) {
        tree_change_clear_setid(change, inode); /* first: it is the old group that counts */
        inode->uid = sets(attributes, TREE_SET_UID) ? attributes->uid : inode->uid;
        inode->gid = sets(attributes, TREE_SET_GID) ? attributes->gid : inode->gid;
    }
    if (sets(attributes, TREE_SET_MODE)) {
        inode->mode = (inode->mode & S_IFMT) | (attributes->mode & ALLPERMS);
    }
    return tree_change_put(change, inode);
}

int tree_setattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino,
                 struct tree_file *file, const struct tree_attributes *attributes,
                 struct tree_inode *result) {
    struct tree_change change;
    struct tree_inode own;
    const int status = tree_change_enter(&change, tree, actor, op_of(attributes));
    if (status != 0) {
        return status;
    }
    change.file = file != NULL && file->writable ? file : NULL;
    return tree_change_leave(
        &change, set_attributes(&change, ino, attributes, result != NULL ? result : &own));
}
