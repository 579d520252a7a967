/* Paths are never stored. They are worked out from the name in each inode, going up. */
#include <stdlib.h>

#include "tree/fields.h"
#include "tree/state.h"

static int take_link(void *context, uint64_t parent, const char *name) {
    tree_link_set(context, parent, name);
    return 1;
}

static int find_link(struct tree *tree, uint64_t seq, uint64_t ino, struct tree_link *link) {
    struct tree_inode inode;
    int status = tree_get_inode(tree, seq, ino, &inode);
    link->parent = 0;
    if (status == 0) {
        status = tree_walk_links(tree, seq, &inode, take_link, link);
    }
    if (status < 0) {
        return status;
    }
    return link->parent != 0 ? 0 : TREE_FAIL(-ENOENT, "inode %" PRIu64 " has no name", ino);
}

int tree_walk_ancestors(struct tree *tree, uint64_t seq, uint64_t ino, tree_ancestor_fn *visit,
                        void *context) {
    /* Only damage makes a loop. Brent's method finds it without memory or a limit on depth. */
    uint64_t marked = 0;
    for (uint64_t depth = 1; ino != TREE_ROOT; depth++) {
        if (ino == marked) {
            return TREE_FAIL(-EIO, "directory inode %" PRIu64 " is inside itself", ino);
        }
        if ((depth & (depth - 1)) == 0) {
            marked = ino;
        }
        struct tree_link link;
        int status = find_link(tree, seq, ino, &link);
        if (status == 0) {
            status = visit(context, ino, link.name);
        }
        if (status != 0) {
            return status;
        }
        ino = link.parent;
    }
    return 0;
}

static int prepend_name(void *context, uint64_t ino, const char *name) {
    (void)ino;
    char **path = context;
    const size_t name_size = strlen(name);
    const size_t path_size = strlen(*path);
    char *longer = malloc(name_size + 1 + path_size + 1);
    if (longer == NULL) {
        return tree_no_memory();
    }
    char *end = mempcpy(longer, name, name_size);
    if (path_size > 0) {
        *end++ = '/';
    }
    memcpy(end, *path, path_size + 1);
    free(*path);
    *path = longer;
    return 0;
}

int tree_path_in(struct tree *tree, uint64_t seq, uint64_t parent, const char *name, char **path) {
    *path = strdup(name);
    if (*path == NULL) {
        return tree_no_memory();
    }
    const int status = tree_walk_ancestors(tree, seq, parent, prepend_name, path);
    if (status != 0) {
        free(*path);
        *path = NULL;
    }
    return status;
}

int tree_path(struct tree *tree, uint64_t seq, uint64_t ino, char **path) {
    return tree_path_in(tree, seq, ino, "", path);
}

int tree_resolve(struct tree *tree, uint64_t seq, const char *path, struct tree_entry *entry) {
    *entry = (struct tree_entry){TREE_ROOT, S_IFDIR};
    for (const char *next = path + strspn(path, "/"); *next != '\0'; next += strspn(next, "/")) {
        const mt_slice part = {next, strcspn(next, "/")};
        char name[TREE_NAME_MAX + 1];
        const int status = tree_fields_text(part, TREE_NAME_MAX, name)
                               ? tree_get_entry(tree, seq, entry->ino, name, entry)
                               : tree_name_check(part);
        if (status != 0) {
            return status == -ENOENT ? TREE_FAIL(-ENOENT, "%s: no such file or directory", path)
                                     : status;
        }
        next += part.size;
    }
    return 0;
}
