/* Inodes and their names as steps of a change. No step reads what an earlier one wrote. */
#include "tree/change.h"

#include "tree/state.h"

/* A directory's name and its ".". */
enum { DIRECTORY_OWN_LINKS = 2 };

static bool is_new(const struct tree_change *change, uint64_t ino) {
    return ino >= change->tree->totals.next_ino;
}

/* The kernel follows its own requests, and can have cached nothing about a new inode. */
static int notice(struct tree_change *change, uint64_t ino, const char *name) {
    struct tree *tree = change->tree;
    if (change->status == 0 && change->large != NULL && !is_new(change, ino) &&
        atomic_load(&tree->has_listener)) {
        change->status = tree_notices_add(&change->large->notices, tree->path, ino, name);
    }
    return change->status;
}

void tree_change_new_inode(struct tree_change *change, uint32_t mode, struct tree_inode *inode) {
    *inode = (struct tree_inode){.ino = change->tree->totals.next_ino + change->inodes_made++,
                                 .mode = mode,
                                 .uid = change->actor->uid,
                                 .gid = change->actor->gid,
                                 .atime = change->now,
                                 .mtime = change->now,
                                 .ctime = change->now};
}

int tree_change_put(struct tree_change *change, const struct tree_inode *inode) {
    struct tree_key key;
    uint8_t buffer[TREE_INODE_RECORD_MAX];
    const mt_slice record = tree_inode_encode(inode, buffer);
    if (!is_new(change, inode->ino)) {
        change->retired_bytes += record.size;
    }
    tree_change_put_key(change, tree_key_inode(&key, inode->ino), record);
    return notice(change, inode->ino, "");
}

int tree_change_delete(struct tree_change *change, const struct tree_inode *inode) {
    struct tree_inode emptied = *inode;
    struct tree_key key;
    tree_change_empty(change, &emptied);
    tree_change_clear_xattrs(change, &emptied);
    tree_change_delete_key(change, tree_key_inode(&key, inode->ino));
    change->inodes_gone++;
    return notice(change, inode->ino, "");
}

int tree_change_drop(struct tree_change *change, const struct tree_inode *inode) {
    if (!S_ISREG(inode->mode) || !tree_files_hold(change->tree, inode->ino)) {
        return tree_change_delete(change, inode);
    }
    struct tree_key key;
    tree_change_put_key(change, tree_key_orphan(&key, inode->ino), (mt_slice){0});
    return tree_change_put(change, inode);
}

static int check_link(const struct tree_inode *directory, const char *name,
                      const struct tree_inode *inode) {
    if (tree_name_is_reserved(directory->ino, name)) {
        return TREE_FAIL(-EPERM, "the name %s is reserved in the root", name);
    }
    if (S_ISDIR(inode->mode) ? directory->nlink == UINT32_MAX : inode->nlink >= TREE_LINKS_MAX) {
        return TREE_FAIL(-EMLINK, "%s: too many links", name);
    }
    return tree_name_check(tree_text_slice(name));
}

int tree_change_link(struct tree_change *change, struct tree_inode *directory, const char *name,
                     struct tree_inode *inode) {
    if (change->status != 0 || tree_change_check(change, check_link(directory, name, inode)) != 0) {
        return change->status;
    }
    struct tree_key key;
    uint8_t buffer[TREE_ENTRY_RECORD_MAX];
    const struct tree_entry entry = {inode->ino, inode->mode & S_IFMT};
    tree_change_put_key(change, tree_key_name(&key, directory->ino, name),
                        tree_entry_encode(&entry, buffer));
    if (inode->link.parent == 0) {
        tree_link_set(&inode->link, directory->ino, name);
    } else {
        tree_change_put_key(change, tree_key_link(&key, inode->ino, directory->ino, name),
                            (mt_slice){0});
    }
    directory->entry_count++;
    directory->nlink += S_ISDIR(inode->mode);
    inode->nlink += S_ISDIR(inode->mode) ? DIRECTORY_OWN_LINKS : 1;
    return notice(change, directory->ino, name);
}

int tree_change_unlink(struct tree_change *change, struct tree_inode *directory, const char *name,
                       struct tree_inode *inode) {
    struct tree_key key;
    tree_change_delete_key(change, tree_key_name(&key, directory->ino, name));
    notice(change, directory->ino, name); /* first, since `name` may be the inode's own */
    if (inode->link.parent == directory->ino && strcmp(inode->link.name, name) == 0) {
        tree_link_set(&inode->link, 0, "");
    } else {
        tree_change_delete_key(change, tree_key_link(&key, inode->ino, directory->ino, name));
    }
    directory->entry_count--;
    directory->nlink -= S_ISDIR(inode->mode);
    inode->nlink -= S_ISDIR(inode->mode) ? DIRECTORY_OWN_LINKS : 1;
    return change->status;
}

/* As in Linux, a member of the group leaves a setgid bit that has no group execution. */
static bool loses_setgid(const struct tree_actor *actor, const struct tree_inode *inode) {
    return (inode->mode & S_ISGID) != 0 &&
           ((inode->mode & S_IXGRP) != 0 || (actor->is_outside_group != NULL &&
                                             actor->is_outside_group(actor->caller, inode->gid)));
}

void tree_change_clear_setid(const struct tree_change *change, struct tree_inode *inode) {
    if (!change->actor->clears_setid || S_ISDIR(inode->mode)) {
        return;
    }
    const uint32_t bits = loses_setgid(change->actor, inode) ? S_ISUID | S_ISGID : S_ISUID;
    if ((inode->mode & bits) != 0) {
        inode->mode &= ~bits;
        if (change->file != NULL) {
            atomic_store(&change->file->cleared_setid, true);
        }
    }
}

void tree_change_touch(const struct tree_change *change, struct tree_inode *inode) {
    inode->mtime = inode->ctime = change->now;
    tree_change_clear_setid(change, inode);
}
