/* Extended attributes. The count in the inode answers for the many files that have none. */
#include <sys/xattr.h>

#include "tree/ops.h"
#include "tree/read.h"
#include "tree/state.h"

static const char CAPABILITY[] = "security.capability";

/* A pending truncation will remove the capabilities, so the present already lacks them. Ask before
 * reading the store. */
static bool hides_capability(struct tree *tree, uint64_t seq, uint64_t ino) {
    struct tree_inode inode;
    return seq == MT_NOW && tree_truncation_peek(tree, ino, &inode);
}

static int check_name(const char *name) {
    if (name[0] == '\0' || strlen(name) > TREE_XATTR_NAME_MAX) {
        return TREE_FAIL(-ERANGE, "an xattr's name has 1 to %d bytes", TREE_XATTR_NAME_MAX);
    }
    return 0;
}

static int no_such_xattr(const char *name) {
    return TREE_FAIL(-ENODATA, "there is no xattr %s", name);
}

static int buffer_too_small(size_t size) {
    return TREE_FAIL(-ERANGE, "%zu bytes are too few for the answer", size);
}

/* `*value` is NULL if there is none. */
static int find(struct tree *tree, uint64_t seq, const struct tree_inode *inode, const char *name,
                mt_value **value) {
    struct tree_key key;
    *value = NULL;
    int status = check_name(name);
    if (status == 0 && inode->xattr_count > 0) {
        status = mt_get_live(tree->db, seq, tree_key_xattr(&key, inode->ino, name), value);
    }
    return status < 0 ? status : 0;
}

ssize_t tree_getxattr(struct tree *tree, uint64_t seq, uint64_t ino, const char *name, void *buffer,
                      size_t size) {
    if (strcmp(name, CAPABILITY) == 0 && hides_capability(tree, seq, ino)) {
        return no_such_xattr(name);
    }
    struct tree_inode inode;
    mt_value *value;
    int status = tree_getattr(tree, seq, ino, &inode);
    if (status == 0) {
        status = find(tree, seq, &inode, name, &value);
    }
    if (status != 0) {
        return status;
    }
    if (value == NULL) {
        return no_such_xattr(name);
    }
    const size_t value_size = mt_value_size(value);
    if (size > 0) {
        status = size < value_size ? buffer_too_small(size)
                                   : mt_value_read(value, 0, buffer, value_size);
    }
    mt_value_free(value);
    return status != 0 ? status : (ssize_t)value_size;
}

struct listing {
    char *buffer;
    size_t capacity, size;
    bool hides_capability;
};

static int list_name(void *context, const char *name, mt_value *value) {
    (void)value;
    struct listing *listing = context;
    const size_t size = strlen(name) + 1;
    if (listing->hides_capability && strcmp(name, CAPABILITY) == 0) {
        return 0;
    }
    if (listing->capacity > 0) {
        if (size > listing->capacity - listing->size) {
            return buffer_too_small(listing->capacity);
        }
        memcpy(listing->buffer + listing->size, name, size);
    }
    listing->size += size;
    return 0;
}

ssize_t tree_listxattr(struct tree *tree, uint64_t seq, uint64_t ino, char *buffer, size_t size) {
    struct listing listing = {.capacity = size,
                              .hides_capability = hides_capability(tree, seq, ino)};
    listing.buffer = buffer;
    struct tree_inode inode;
    int status = tree_getattr(tree, seq, ino, &inode);
    if (status == 0) {
        status = tree_walk_xattrs(tree, seq, &inode, list_name, &listing);
    }
    return status != 0 ? status : (ssize_t)listing.size;
}

int tree_change_add_xattr(struct tree_change *change, struct tree_inode *inode, const char *name,
                          mt_slice value) {
    struct tree_key key;
    if (value.size > TREE_XATTR_SIZE_MAX) {
        return tree_change_check(
            change, TREE_FAIL(-E2BIG, "an xattr may have at most %d bytes", TREE_XATTR_SIZE_MAX));
    }
    if (tree_change_check(change, check_name(name)) != 0) {
        return change->status;
    }
    inode->xattr_count++;
    return tree_change_put_key(change, tree_key_xattr(&key, inode->ino, name), value);
}

struct target {
    struct tree_change *change;
    struct tree_inode *inode;
};

static int delete_xattr(void *context, const char *name, mt_value *value) {
    const struct target *target = context;
    struct tree_key key;
    target->inode->xattr_count--;
    target->change->retired_bytes += mt_value_size(value);
    return tree_change_delete_key(target->change, tree_key_xattr(&key, target->inode->ino, name));
}

static int share_xattr(void *context, const char *name, mt_value *value) {
    const struct target *target = context;
    struct tree_key key;
    target->inode->xattr_count++;
    return tree_change_put_part(target->change, tree_key_xattr(&key, target->inode->ino, name),
                                value, 0, mt_value_size(value));
}

int tree_change_clear_xattrs(struct tree_change *change, struct tree_inode *inode) {
    struct target target = {change, inode};
    const int status = tree_walk_xattrs(change->tree, MT_NOW, inode, delete_xattr, &target);
    inode->xattr_count = 0;
    return tree_change_check(change, status);
}

int tree_change_drop_capability(struct tree_change *change, struct tree_inode *inode) {
    if (inode->xattr_count == 0) {
        return 0;
    }
    struct target target = {change, inode};
    mt_value *value;
    int status = find(change->tree, MT_NOW, inode, CAPABILITY, &value);
    if (value != NULL) {
        status = delete_xattr(&target, CAPABILITY, value);
        mt_value_free(value);
    }
    return status;
}

int tree_change_share_xattrs(struct tree_change *change, struct tree_inode *inode, uint64_t seq,
                             const struct tree_inode *source) {
    struct target target = {change, inode};
    return tree_change_check(change,
                             tree_walk_xattrs(change->tree, seq, source, share_xattr, &target));
}

/* Removes the xattr if `value` is NULL. */
static int replace(struct tree_change *change, uint64_t ino, const char *name,
                   const mt_slice *value, int flags) {
    struct tree_inode inode;
    mt_value *old = NULL;
    int status = tree_change_load_attributes(change, ino, &inode);
    if (status == 0) {
        status = find(change->tree, MT_NOW, &inode, name, &old);
    }
    if (status == 0 && old == NULL) {
        status = (flags & XATTR_REPLACE) != 0 ? no_such_xattr(name) : 0;
    } else if (status == 0) {
        struct target target = {change, &inode};
        status = (flags & XATTR_CREATE) != 0 ? TREE_FAIL(-EEXIST, "the xattr %s exists", name)
                                             : delete_xattr(&target, name, old);
    }
    mt_value_free(old);
    if (status == 0 && value != NULL) {
        status = tree_change_add_xattr(change, &inode, name, *value);
    }
    return status != 0 ? status : tree_change_put(change, &inode);
}

int tree_setxattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino, const char *name,
                  mt_slice value, int flags) {
    struct tree_change change;
    const int status = tree_change_enter(&change, tree, actor, TREE_OP_XATTR);
    return status != 0 ? status
                       : tree_change_leave(&change, replace(&change, ino, name, &value, flags));
}

int tree_removexattr(struct tree *tree, const struct tree_actor *actor, uint64_t ino,
                     const char *name) {
    struct tree_change change;
    const int status = tree_change_enter(&change, tree, actor, TREE_OP_XATTR);
    if (status != 0) {
        return status;
    }
    change.batch_flags = MT_BATCH_USE_RESERVE;
    return tree_change_leave(&change, replace(&change, ino, name, NULL, XATTR_REPLACE));
}
