/* Renaming touches two names, their directories and their inodes, whatever a directory holds. */
#include <stdio.h>

#include "tree/ops.h"
#include "tree/state.h"

/* One of the two names. */
struct side {
    uint64_t parent;
    const char *name;
    struct tree_inode *directory; /* the same for both sides if their parent is */
    bool exists;
    struct tree_inode inode;
};

static int load_side(struct tree_change *change, struct side *side) {
    int status = tree_name_check(tree_text_slice(side->name));
    if (status == 0) {
        status = tree_change_load_named(change, side->parent, side->name, &side->inode);
    }
    side->exists = status == 0;
    return status == -ENOENT ? 0 : status;
}

static int is_wanted(void *context, uint64_t ino, const char *name) {
    (void)name;
    return ino == *(const uint64_t *)context;
}

/* Fails with `code` if the name `inner` lies below the directory that `outer` names. */
static int check_outside(struct tree *tree, const struct side *outer, const struct side *inner,
                         int code) {
    if (!outer->exists || !S_ISDIR(outer->inode.mode) || outer->parent == inner->parent) {
        return 0;
    }
    uint64_t wanted = outer->inode.ino;
    const int status = tree_walk_ancestors(tree, MT_NOW, inner->parent, is_wanted, &wanted);
    return status <= 0 ? status : TREE_FAIL(code, "%s is inside %s", inner->name, outer->name);
}

/* In the kernel's order, so that a request with two faults gets the same error here. */
static int check_rename(struct tree *tree, const struct side *from, const struct side *to,
                        unsigned flags) {
    const bool exchange = flags == RENAME_EXCHANGE;
    if (!from->exists || (exchange && !to->exists)) {
        return TREE_FAIL(-ENOENT, "%s: no such file or directory",
                         from->exists ? to->name : from->name);
    }
    if (flags == RENAME_NOREPLACE && to->exists) {
        return TREE_FAIL(-EEXIST, "%s exists", to->name);
    }
    int status = check_outside(tree, from, to, -EINVAL);
    if (status == 0) {
        status = check_outside(tree, to, from, exchange ? -EINVAL : -ENOTEMPTY);
    }
    if (status != 0 || exchange || !to->exists || to->inode.ino == from->inode.ino) {
        return status;
    }
    return tree_check_removable(&to->inode, to->name, S_ISDIR(from->inode.mode));
}

static int move(struct tree_change *change, struct side *from, struct side *to) {
    change->record.ino = from->inode.ino;
    tree_link_set(&change->record.link, from->parent, from->name);
    tree_link_set(&change->record.target, to->parent, to->name);
    tree_change_unlink(change, from->directory, from->name, &from->inode);
    if (to->exists) {
        change->record.other_ino = to->inode.ino;
        tree_change_unlink(change, to->directory, to->name, &to->inode);
        if (change->record.op == TREE_OP_EXCHANGE) {
            tree_change_link(change, from->directory, from->name, &to->inode);
        }
        tree_change_put_relinked(change, &to->inode);
    }
    tree_change_link(change, to->directory, to->name, &from->inode);
    tree_change_put_relinked(change, &from->inode);
    if (to->directory != from->directory) {
        tree_change_put_directory(change, to->directory);
    }
    return tree_change_put_directory(change, from->directory);
}

static int load_and_move(struct tree_change *change, struct side *from, struct side *to,
                         unsigned flags) {
    int status = tree_change_load_directory(change, from->parent, from->directory);
    if (status == 0 && to->directory != from->directory) {
        status = tree_change_load_directory(change, to->parent, to->directory);
    }
    if (status == 0) {
        status = load_side(change, from);
    }
    if (status == 0) {
        status = load_side(change, to);
    }
    if (status == 0) {
        status = check_rename(change->tree, from, to, flags);
    }
    /* POSIX: renaming a file to another of its names does nothing. */
    if (status != 0 || (to->exists && to->inode.ino == from->inode.ino)) {
        return status;
    }
    return move(change, from, to);
}

int tree_rename(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                const char *name, uint64_t new_parent, const char *new_name, unsigned flags) {
    if (flags != 0 && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE) {
        return TREE_FAIL(-EINVAL, "rename flags %#x are not supported", flags);
    }
    struct tree_inode directories[2];
    struct side from = {.parent = parent, .name = name, .directory = &directories[0]};
    struct side to = {
        .parent = new_parent, .name = new_name, .directory = &directories[new_parent != parent]};
    struct tree_change change;
    const int status = tree_change_enter(
        &change, tree, actor, flags == RENAME_EXCHANGE ? TREE_OP_EXCHANGE : TREE_OP_RENAME);
    return status != 0 ? status
                       : tree_change_leave(&change, load_and_move(&change, &from, &to, flags));
}
