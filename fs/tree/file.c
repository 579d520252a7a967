/*
 * The table of open files, and orphans.
 *
 * A change that takes a file's last name asks the table under change_lock. If the file is open, it
 * marks the handles `orphaned` and keeps the inode. The change may yet fail, so the mark is only a
 * hint: whoever closes such a handle takes change_lock and looks for the orphan key.
 *
 * Read-only handles come and go without change_lock, so that a program can feed a long import from
 * the same mount. One that is opened just after a change has asked loses its inode, and reads it
 * from history instead (read.h).
 */
#include "tree/file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tree/state.h"

static struct tree_file_list *bucket_of(struct tree *tree, uint64_t ino) {
    return &tree->files[ino % TREE_FILE_BUCKETS];
}

static struct tree_file *new_file(struct tree *tree, bool writable) {
    struct tree_file *file = malloc(sizeof *file);
    if (file != NULL) {
        *file = (struct tree_file){.tree = tree, .writable = writable};
    }
    return file;
}

static void add_file(struct tree_file *file, uint64_t ino) {
    file->ino = ino;
    pthread_mutex_lock(&file->tree->files_lock);
    LIST_INSERT_HEAD(bucket_of(file->tree, ino), file, in_bucket);
    pthread_mutex_unlock(&file->tree->files_lock);
}

/* Returns whether the handle was marked. */
static bool remove_file(struct tree_file *file) {
    pthread_mutex_lock(&file->tree->files_lock);
    LIST_REMOVE(file, in_bucket);
    const bool orphaned = file->orphaned;
    pthread_mutex_unlock(&file->tree->files_lock);
    return orphaned;
}

/* One marked handle is enough: when it closes, it asks again and so marks the next. */
bool tree_files_hold(struct tree *tree, uint64_t ino) {
    struct tree_file *file;
    pthread_mutex_lock(&tree->files_lock);
    LIST_FOREACH(file, bucket_of(tree, ino), in_bucket) {
        if (file->ino == ino) {
            file->orphaned = true;
            break;
        }
    }
    pthread_mutex_unlock(&tree->files_lock);
    return file != NULL;
}

struct tree_file *tree_files_find_run(struct tree *tree, uint64_t ino, uint32_t pid) {
    struct tree_file *file;
    pthread_mutex_lock(&tree->files_lock);
    LIST_FOREACH(file, bucket_of(tree, ino), in_bucket) {
        if (file->ino == ino && file->writable && pid != 0 && file->run.pid == pid) {
            break;
        }
    }
    pthread_mutex_unlock(&tree->files_lock);
    return file;
}

static int reclaim(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    (void)value;
    struct tree_change *change = context;
    struct tree_key_parts parts;
    struct tree_inode inode;
    int status = tree_key_decode(key, &parts);
    if (status != 0) {
        return status;
    }
    change->record.ino = change->batch == NULL ? parts.ino : 0;
    status = tree_get_inode(change->tree, MT_NOW, parts.ino, &inode);
    if (status != 0) {
        return status;
    }
    if (inode.nlink == 0) {
        tree_change_delete(change, &inode);
    }
    return tree_change_delete_key(change, key);
}

/* Reclaims the orphans from `first` up to `end`, under change_lock. */
static int reclaim_range(struct tree *tree, uint64_t first, uint64_t end) {
    const struct tree_actor daemon = {.uid = geteuid(), .program = "memtablefs"};
    struct tree_change change;
    struct tree_key lower;
    struct tree_key upper;
    tree_change_start(&change, tree, &daemon, TREE_OP_RECLAIM);
    change.batch_flags = MT_BATCH_USE_RESERVE;
    change.record.unlisted = true;
    return tree_change_finish(&change,
                              tree_walk_range(tree, MT_NOW, 0, tree_key_orphan(&lower, first),
                                              tree_key_orphan(&upper, end), reclaim, &change));
}

static int lock_and_reclaim(struct tree *tree, uint64_t first, uint64_t end) {
    pthread_mutex_lock(&tree->change_lock);
    const int status = reclaim_range(tree, first, end);
    pthread_mutex_unlock(&tree->change_lock);
    return status;
}

int tree_reclaim_orphans(struct tree *tree) {
    return lock_and_reclaim(tree, TREE_ROOT, tree->totals.next_ino);
}

int tree_evict_orphan(struct tree *tree, uint64_t ino) {
    return lock_and_reclaim(tree, ino, ino + 1);
}

static int reclaim_unless_open(struct tree *tree, uint64_t ino) {
    return tree_files_hold(tree, ino) ? 0 : reclaim_range(tree, ino, ino + 1);
}

static int close_writable(struct tree_file *file) {
    struct tree *tree = file->tree;
    int status = 0;
    pthread_mutex_lock(&tree->change_lock);
    if (tree_truncation_find(tree, file->ino) == file) {
        status = tree_truncation_commit(file);
    }
    if (status != 0 && tree_truncation_find(tree, file->ino) == file) {
        tree_truncation_forget(file);
    }
    const int reclaimed = remove_file(file) ? reclaim_unless_open(tree, file->ino) : 0;
    pthread_mutex_unlock(&tree->change_lock);
    return status != 0 ? status : reclaimed;
}

static int close_read_only(struct tree_file *file) {
    if (!remove_file(file)) {
        return 0;
    }
    pthread_mutex_lock(&file->tree->change_lock);
    const int status = reclaim_unless_open(file->tree, file->ino);
    pthread_mutex_unlock(&file->tree->change_lock);
    return status;
}

int tree_file_close(struct tree_file *file) {
    if (file == NULL) {
        return 0;
    }
    const int status = file->writable ? close_writable(file) : close_read_only(file);
    free(file);
    return status;
}

int tree_files_close_all(struct tree *tree) {
    int result = 0;
    for (size_t i = 0; i < TREE_FILE_BUCKETS; i++) {
        struct tree_file *next;
        for (struct tree_file *file = LIST_FIRST(&tree->files[i]); file != NULL; file = next) {
            next = LIST_NEXT(file, in_bucket);
            const int status = tree_file_close(file);
            result = result != 0 ? result : status;
        }
    }
    return result;
}

static int get_regular(struct tree *tree, uint64_t ino, struct tree_inode *inode) {
    const int status = tree_get_inode(tree, MT_NOW, ino, inode);
    return status != 0 ? status : tree_check_regular(inode);
}

static int open_writable(struct tree_file *file, const struct tree_actor *actor, uint64_t ino,
                         bool truncates) {
    struct tree_change change;
    struct tree_inode inode;
    int status = tree_change_enter(&change, file->tree, actor, TREE_OP_TRUNCATE);
    if (status != 0) {
        return status;
    }
    status = get_regular(file->tree, ino, &inode);
    if (status == 0) {
        add_file(file, ino);
    }
    if (status == 0 && truncates) {
        change.file = file;
        tree_truncation_begin(&change, file, &inode);
    }
    return tree_change_leave(&change, status);
}

static int open_read_only(struct tree_file *file, uint64_t ino) {
    struct tree_inode inode;
    add_file(file, ino); /* first, so that no later change can miss it */
    const int status = get_regular(file->tree, ino, &inode);
    if (status != 0) {
        (void)close_read_only(file);
    }
    return status;
}

static int hand_over(int status, struct tree_file *opened, struct tree_file **file) {
    *file = status == 0 ? opened : NULL;
    if (status != 0) {
        free(opened);
    }
    return status;
}

int tree_file_open(struct tree *tree, const struct tree_actor *actor, uint64_t ino, int flags,
                   struct tree_file **file) {
    const bool truncates = (flags & O_TRUNC) != 0;
    struct tree_file *opened = new_file(tree, truncates || (flags & O_ACCMODE) != O_RDONLY);
    if (opened == NULL) {
        return hand_over(tree_no_memory(), opened, file);
    }
    const int status = opened->writable ? open_writable(opened, actor, ino, truncates)
                                        : open_read_only(opened, ino);
    return hand_over(status, opened, file);
}

int tree_file_create(struct tree *tree, const struct tree_actor *actor, uint64_t parent,
                     const char *name, uint32_t mode, struct tree_inode *result,
                     struct tree_file **file) {
    struct tree_change change;
    struct tree_inode own;
    struct tree_inode *inode = result != NULL ? result : &own;
    struct tree_file *opened = new_file(tree, true);
    int status =
        opened == NULL ? tree_no_memory() : tree_change_enter(&change, tree, actor, TREE_OP_CREATE);
    if (status != 0) {
        return hand_over(status, opened, file);
    }
    change.file = opened;
    status = tree_change_make(&change, parent, name, S_IFREG | (mode & ALLPERMS), inode);
    status = tree_change_finish(&change, status != 0 ? status : tree_change_put(&change, inode));
    if (status == 0) {
        add_file(opened, inode->ino);
    }
    pthread_mutex_unlock(&tree->change_lock);
    return hand_over(status, opened, file);
}

uint64_t tree_file_ino(const struct tree_file *file) {
    return file->ino;
}

bool tree_file_cleared_setid(struct tree_file *file) {
    return atomic_exchange(&file->cleared_setid, false);
}

static int commit_truncation_of(struct tree *tree, uint64_t ino) {
    struct tree_inode inode;
    if (!tree_truncation_peek(tree, ino, &inode)) {
        return 0;
    }
    pthread_mutex_lock(&tree->change_lock);
    struct tree_file *file = tree_truncation_find(tree, ino);
    const int status = file != NULL ? tree_truncation_commit(file) : 0;
    pthread_mutex_unlock(&tree->change_lock);
    return status;
}

int tree_fsync(struct tree *tree, uint64_t ino) {
    if (tree->read_only) {
        return 0;
    }
    const int status = commit_truncation_of(tree, ino);
    if (status != 0) {
        return status;
    }
    struct tree_file *file;
    pthread_mutex_lock(&tree->files_lock);
    LIST_FOREACH(file, bucket_of(tree, ino), in_bucket) {
        if (file->ino == ino) {
            atomic_store(&file->synced, true);
        }
    }
    pthread_mutex_unlock(&tree->files_lock);
    return mt_sync(tree->db);
}
