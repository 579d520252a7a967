/*
 * Truncations that an open has asked for and no change has committed yet.
 *
 * The handle keeps the inode as the present must show it. That copy cannot go stale, because every
 * change loads its inodes through this file, and so commits the truncation first or with itself.
 * A truncation is forgotten only after its commit, so a reader who finds none and then reads the
 * store never sees the old content.
 */
#include <assert.h>

#include "tree/state.h"

#define WRITE_EXPECTED_NS ((uint64_t)TREE_NS_PER_SECOND / 10)

struct tree_file *tree_truncation_find(struct tree *tree, uint64_t ino) {
    struct tree_file *file;
    LIST_FOREACH(file, &tree->truncating, in_truncating) {
        if (file->ino == ino) {
            break;
        }
    }
    return file;
}

bool tree_truncation_peek(struct tree *tree, uint64_t ino, struct tree_inode *inode) {
    if (atomic_load(&tree->truncating_count) == 0) {
        return false;
    }
    pthread_mutex_lock(&tree->files_lock);
    const struct tree_file *file = tree_truncation_find(tree, ino);
    if (file != NULL) {
        *inode = file->truncated;
    }
    pthread_mutex_unlock(&tree->files_lock);
    return file != NULL;
}

void tree_truncation_forget(struct tree_file *file) {
    pthread_mutex_lock(&file->tree->files_lock);
    LIST_REMOVE(file, in_truncating);
    atomic_fetch_sub(&file->tree->truncating_count, 1);
    pthread_mutex_unlock(&file->tree->files_lock);
}

void tree_truncation_begin(struct tree_change *change, struct tree_file *file,
                           const struct tree_inode *stored) {
    struct tree *tree = change->tree;
    struct tree_file *earlier = tree_truncation_find(tree, file->ino);
    file->opener = *change->actor;
    file->truncated_ns = tree_monotonic_ns();
    file->truncated = earlier != NULL ? earlier->truncated : *stored;
    file->truncated.size = file->truncated.data_bytes = file->truncated.extent_count = 0;
    tree_change_touch(change, &file->truncated);
    pthread_mutex_lock(&tree->files_lock);
    LIST_INSERT_HEAD(&tree->truncating, file, in_truncating);
    atomic_fetch_add(&tree->truncating_count, 1);
    pthread_mutex_unlock(&tree->files_lock);
    /* Committing the earlier one would store an empty file between two atomic puts. */
    if (earlier != NULL) {
        tree_truncation_forget(earlier);
    }
}

int tree_change_load_content(struct tree_change *change, uint64_t ino, struct tree_inode *inode) {
    int status = tree_get_inode(change->tree, MT_NOW, ino, inode);
    if (status == -ENOENT && change->file != NULL) {
        return TREE_FAIL(-ESTALE, "inode %" PRIu64 " was purged while it was open", ino);
    }
    if (status == 0) {
        status = tree_check_regular(inode);
    }
    if (status != 0) {
        return status;
    }
    change->record.ino = ino;
    change->record.unlisted = inode->nlink == 0;
    change->truncating = tree_truncation_find(change->tree, ino);
    if (change->truncating != NULL) {
        status = tree_change_empty(change, inode);
        *inode = change->truncating->truncated;
    }
    return status != 0 ? status : tree_change_drop_capability(change, inode);
}

int tree_truncation_commit(struct tree_file *file) {
    struct tree_change change;
    struct tree_inode inode;
    tree_change_start(&change, file->tree, &file->opener, TREE_OP_TRUNCATE);
    change.batch_flags = MT_BATCH_USE_RESERVE;
    change.file = file;
    const int status = tree_change_load_content(&change, file->ino, &inode);
    if (status == -ESTALE) {
        tree_truncation_forget(file); /* a purge has left nothing to truncate */
        return 0;
    }
    return tree_change_finish(&change, status != 0 ? status : tree_change_put(&change, &inode));
}

/* The list is newest first. */
static struct tree_file *newest_before(struct tree *tree, uint64_t time_ns) {
    struct tree_file *file = LIST_FIRST(&tree->truncating);
    while (file != NULL && file->truncated_ns > time_ns) {
        file = LIST_NEXT(file, in_truncating);
    }
    return file;
}

static int commit_before(struct tree *tree, uint64_t time_ns) {
    int status = 0;
    for (struct tree_file *file; status == 0 && (file = newest_before(tree, time_ns)) != NULL;) {
        status = tree_truncation_commit(file);
    }
    return status;
}

int tree_truncation_commit_all(struct tree *tree) {
    return commit_before(tree, UINT64_MAX);
}

int tree_change_load(struct tree_change *change, uint64_t ino, struct tree_inode *inode) {
    assert(change->batch == NULL);
    struct tree_file *file = tree_truncation_find(change->tree, ino);
    const int status = file != NULL ? tree_truncation_commit(file) : 0;
    return status != 0 ? status : tree_get_inode(change->tree, MT_NOW, ino, inode);
}

/* True if a truncation from before `call_ns` is so young that its write or close may be on the way.
 */
static bool has_young_truncation(struct tree *tree, uint64_t call_ns) {
    const uint64_t now_ns = tree_monotonic_ns();
    pthread_mutex_lock(&tree->files_lock);
    const struct tree_file *file = newest_before(tree, call_ns);
    const bool young = file != NULL && now_ns - file->truncated_ns < WRITE_EXPECTED_NS;
    pthread_mutex_unlock(&tree->files_lock);
    return young;
}

static void await_truncations(struct tree *tree, uint64_t call_ns) {
    while (has_young_truncation(tree, call_ns)) {
        (void)tree_wait(tree, mt_last_seq(tree->db), 1, NULL);
    }
}

uint64_t tree_present(struct tree *tree) {
    if (atomic_load(&tree->truncating_count) > 0) {
        await_truncations(tree, tree_monotonic_ns());
    }
    return mt_last_seq(tree->db);
}

int tree_settle(struct tree *tree, uint64_t *seq) {
    int status = 0;
    if (atomic_load(&tree->truncating_count) > 0) {
        const uint64_t call_ns = tree_monotonic_ns();
        await_truncations(tree, call_ns);
        pthread_mutex_lock(&tree->change_lock);
        status = commit_before(tree, call_ns);
        pthread_mutex_unlock(&tree->change_lock);
    }
    if (seq != NULL) {
        *seq = mt_last_seq(tree->db);
    }
    return status;
}
