#include "tree/tree.h"

#include <stdlib.h>
#include <unistd.h>

#include "tree/state.h"

enum {
    ROOT_MODE = S_IFDIR | 0755,
    BYTES_PER_FREE_INODE = 256, /* about what an empty file takes */
    NS_PER_MS = 1000000
};

static struct timespec wall_clock(void *context) {
    (void)context;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now;
}

static int open_store(const char *path, mt_options *given, enum mt_mode mode, mt_db **db) {
    mt_options *own = NULL;
    int status = given == NULL ? mt_options_new(&own) : 0;
    mt_options *options = given == NULL ? own : given;
    if (status == 0) {
        status = mt_options_set(options, MT_OPTION_MODE, mode);
    }
    if (status == 0) {
        status = mt_options_set_application(options, TREE_APPLICATION);
    }
    if (status == 0) {
        status = mt_open(path, options, db);
    }
    mt_options_free(own);
    return status;
}

static void imply_root(struct tree *tree) {
    const int64_t created_ns = mt_created_ns(tree->db);
    const struct timespec created = tree_timespec(created_ns > 0 ? created_ns : 0);
    tree->implied_root = (struct tree_inode){.ino = TREE_ROOT,
                                             .mode = ROOT_MODE,
                                             .uid = geteuid(),
                                             .gid = getegid(),
                                             .nlink = 2,
                                             .atime = created,
                                             .mtime = created,
                                             .ctime = created};
}

static int load_totals(struct tree *tree) {
    tree->totals = (struct tree_totals){.next_ino = TREE_ROOT + 1, .inode_count = 1};
    if (mt_last_seq(tree->db) == 0) {
        return 0;
    }
    struct tree_record last;
    const int status = tree_get_record(tree, mt_last_seq(tree->db), &last);
    if (status == 0) {
        tree->totals = last.totals;
        tree->last_time_ns = last.time_ns;
    }
    /* Only changes depend on the totals, and a damaged store must open for check and salvage. */
    return tree->read_only && status == -EIO ? 0 : status;
}

static void free_tree(struct tree *tree) {
    pthread_mutex_destroy(&tree->change_lock);
    pthread_mutex_destroy(&tree->files_lock);
    pthread_mutex_destroy(&tree->wait_lock);
    pthread_cond_destroy(&tree->changed);
    pthread_rwlock_destroy(&tree->listener_lock);
    free(tree->path);
    free(tree);
}

static struct tree *new_tree(const char *path, enum mt_mode mode) {
    struct tree *tree = malloc(sizeof *tree);
    if (tree == NULL) {
        return NULL;
    }
    *tree = (struct tree){.path = strdup(path),
                          .read_only = mode == MT_MODE_READ_ONLY || mode == MT_MODE_SALVAGE,
                          .clock = wall_clock,
                          .change_lock = PTHREAD_MUTEX_INITIALIZER,
                          .files_lock = PTHREAD_MUTEX_INITIALIZER,
                          .wait_lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER,
                          .listener_lock = PTHREAD_RWLOCK_INITIALIZER};
    if (tree->path == NULL) {
        free_tree(tree);
        return NULL;
    }
    return tree;
}

int tree_open(const char *path, mt_options *options, enum mt_mode mode, struct tree **tree) {
    *tree = NULL;
    struct tree *opened = new_tree(path, mode);
    if (opened == NULL) {
        return tree_no_memory();
    }
    int status = open_store(path, options, mode, &opened->db);
    if (status != 0) {
        free_tree(opened);
        return status;
    }
    imply_root(opened);
    status = load_totals(opened);
    if (status != 0) {
        (void)mt_error_wrap(status, "%s", path);
        (void)tree_close(opened);
        return status;
    }
    if (!opened->read_only) {
        /* A full disk must not keep the tree shut. Orphans only take space until the next open. */
        (void)tree_reclaim_orphans(opened);
    }
    *tree = opened;
    return 0;
}

int tree_close(struct tree *tree) {
    if (tree == NULL) {
        return 0;
    }
    const int files_status = tree_files_close_all(tree);
    mt_batch_free(tree->batch);
    mt_batch_free(tree->reserve_batch);
    const int status = mt_close(tree->db);
    free_tree(tree);
    return status != 0 ? status : files_status;
}

mt_db *tree_db(const struct tree *tree) {
    return tree->db;
}

bool tree_is_read_only(const struct tree *tree) {
    return tree->read_only;
}

uint64_t tree_wait(struct tree *tree, uint64_t seq, uint32_t timeout_ms, const atomic_bool *stop) {
    const struct timespec deadline =
        tree_timespec((int64_t)tree_monotonic_ns() + (int64_t)timeout_ms * NS_PER_MS);
    int waited = 0;
    pthread_mutex_lock(&tree->wait_lock);
    while (waited == 0 && mt_last_seq(tree->db) <= seq && (stop == NULL || !atomic_load(stop))) {
        waited = timeout_ms == TREE_WAIT_FOREVER
                     ? pthread_cond_wait(&tree->changed, &tree->wait_lock)
                     : pthread_cond_clockwait(&tree->changed, &tree->wait_lock, CLOCK_MONOTONIC,
                                              &deadline);
    }
    pthread_mutex_unlock(&tree->wait_lock);
    return mt_last_seq(tree->db);
}

void tree_wake(struct tree *tree) {
    pthread_mutex_lock(&tree->wait_lock);
    pthread_cond_broadcast(&tree->changed);
    pthread_mutex_unlock(&tree->wait_lock);
}

int tree_measure_disk(struct tree *tree, mt_stats *stats) {
    mt_get_stats(tree->db, stats, sizeof *stats);
    return stats->disk_bytes == 0 ? TREE_FAIL(-EIO, "cannot measure the store's disk") : 0;
}

int tree_statfs(struct tree *tree, struct statvfs *usage) {
    mt_stats stats;
    const int status = tree_measure_disk(tree, &stats);
    if (status != 0) {
        return status;
    }
    pthread_mutex_lock(&tree->wait_lock);
    const uint64_t inode_count = tree->totals.inode_count;
    pthread_mutex_unlock(&tree->wait_lock);
    const uint64_t free_inodes = stats.free_bytes / BYTES_PER_FREE_INODE;
    *usage = (struct statvfs){.f_bsize = TREE_BLOCK_SIZE,
                              .f_frsize = TREE_BLOCK_SIZE,
                              .f_blocks = stats.disk_bytes / TREE_BLOCK_SIZE,
                              .f_bfree = stats.free_bytes / TREE_BLOCK_SIZE,
                              .f_bavail = stats.free_bytes / TREE_BLOCK_SIZE,
                              .f_files = inode_count + free_inodes,
                              .f_ffree = free_inodes,
                              .f_favail = free_inodes,
                              .f_namemax = TREE_NAME_MAX};
    return 0;
}

void tree_set_listener(struct tree *tree, const struct tree_listener *listener) {
    pthread_rwlock_wrlock(&tree->listener_lock);
    tree->listener = listener != NULL ? *listener : (struct tree_listener){0};
    atomic_store(&tree->has_listener, listener != NULL);
    pthread_rwlock_unlock(&tree->listener_lock);
}

void tree_announce_past(struct tree *tree, bool erased) {
    pthread_rwlock_rdlock(&tree->listener_lock);
    if (tree->listener.past != NULL) {
        tree->listener.past(tree->listener.context, erased);
    }
    pthread_rwlock_unlock(&tree->listener_lock);
}

void tree_announce_inode(struct tree *tree, uint64_t ino) {
    pthread_rwlock_rdlock(&tree->listener_lock);
    if (tree->listener.inode != NULL) {
        tree->listener.inode(tree->listener.context, ino);
    }
    pthread_rwlock_unlock(&tree->listener_lock);
}

void tree_set_clock(struct tree *tree, tree_clock_fn *clock, void *context) {
    tree->clock = clock;
    tree->clock_context = context;
}
