#include "history/node.h"

#include <errno.h>
#include <inttypes.h>

static int allow_absence(int status, struct tree_entry *entry) {
    if (status == -ENOENT || status == -ENOTDIR) {
        *entry = (struct tree_entry){0};
        return 0;
    }
    return status;
}

int history_find_entry(struct tree *tree, uint64_t seq, uint64_t directory, const char *name,
                       struct tree_entry *entry) {
    return allow_absence(
        directory == 0 ? -ENOENT : tree_get_entry(tree, seq, directory, name, entry), entry);
}

int history_find_path(struct tree *tree, uint64_t seq, const char *path, struct tree_entry *entry) {
    return allow_absence(tree_resolve(tree, seq, path, entry), entry);
}

int history_find_node(struct tree *tree, uint64_t seq, uint64_t ino, struct history_node *node) {
    *node = (struct history_node){.seq = seq};
    if (ino == 0) {
        return 0;
    }
    struct tree_key key;
    mt_value *value = NULL;
    int status = mt_get_live(tree_db(tree), seq, tree_key_inode(&key, ino), &value);
    if (status == MT_FOUND) {
        node->version = mt_value_seq(value);
        status = tree_value_inode(value, ino, &node->inode);
        mt_value_free(value);
    } else if (status == MT_ABSENT && ino == TREE_ROOT) {
        status = tree_get_inode(tree, seq, ino, &node->inode); /* implied until it is changed */
    }
    return status;
}

int history_get_node(struct tree *tree, uint64_t seq, uint64_t ino, struct history_node *node) {
    const int status = history_find_node(tree, seq, ino, node);
    if (status == 0 && node->inode.ino != ino) {
        return mt_error_set(-EIO, "inode %" PRIu64 " has a name but no record at number %" PRIu64,
                            ino, seq);
    }
    return status;
}
