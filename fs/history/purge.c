/*
 * First the files leave the present, by ordinary changes that keep its counts right. Only then are
 * their records erased from the past, all at once, so that every number stays a consistent tree in
 * which they never existed. Each step can be repeated.
 */
#include "history/purge.h"

#include <errno.h>

#include "history/erasure_lock.h"
#include "history/path.h"
#include "history/rebuild.h"
#include "history/victims.h"
#include "tree/common.h"
#include "tree/file.h"

/* Reads and writes that are under way soon let go of the store's files. */
enum { BUSY_WAIT_NS = 1000 * 1000 * 1000, BUSY_PAUSE_NS = 50 * 1000 * 1000 };

struct purge {
    struct tree *tree;
    const char *path;
    const struct tree_actor *actor;
    const mt_progress *progress;
    struct history_victims victims;
    uint64_t names_deleted;
};

static int begin_change(const struct purge *purge, struct tree_change **change) {
    return tree_change_begin(purge->tree, purge->actor, TREE_OP_PURGE, MT_BATCH_USE_RESERVE,
                             change);
}

static int end_change(struct tree_change *change, int status) {
    if (status < 0) {
        tree_change_abort(change);
        return status;
    }
    return tree_change_commit(change, NULL);
}

static int delete_path(struct purge *purge) {
    struct history_restore_result result = {0};
    struct rebuild job = {
        .tree = purge->tree, .path = purge->path, .removes = true, .result = &result};
    int status = begin_change(purge, &job.change);
    if (status < 0) {
        return status;
    }
    job.seqs[REBUILD_THEN] = job.seqs[REBUILD_NOW] = tree_change_base(job.change);
    struct tree_entry entry;
    status = history_find_path(purge->tree, job.seqs[REBUILD_NOW], purge->path, &entry);
    if (status == 0 && entry.ino != 0) {
        status = rebuild_path(&job);
    }
    purge->names_deleted += result.removed - job.directories_removed;
    return end_change(job.change, status);
}

static int take_first_link(void *context, uint64_t parent, const char *name) {
    tree_link_set(context, parent, name);
    return 1;
}

static int unlink_file(struct tree *tree, struct tree_change *change, struct tree_inode *file) {
    struct tree_link *link = &tree_change_record(change)->link;
    struct tree_inode directory;
    int status = tree_walk_links(tree, tree_change_base(change), file, take_first_link, link);
    if (status >= 0) {
        status = tree_get_inode(tree, tree_change_base(change), link->parent, &directory);
    }
    if (status == 0) {
        status = tree_change_unlink(change, &directory, link->name, file);
    }
    if (status == 0) {
        directory.mtime = directory.ctime = file->ctime = tree_change_time(change);
        status = tree_change_put(change, &directory);
    }
    if (status != 0) {
        return status;
    }
    return file->nlink > 0 ? tree_change_put(change, file) : tree_change_drop(change, file);
}

static int delete_one_name(struct purge *purge, uint64_t ino) {
    struct tree_change *change = NULL;
    int status = begin_change(purge, &change);
    if (status < 0) {
        return status;
    }
    struct history_node file;
    status = history_find_node(purge->tree, tree_change_base(change), ino, &file);
    if (status == 0 && file.inode.nlink > 0) {
        status = unlink_file(purge->tree, change, &file.inode);
        purge->names_deleted++;
    }
    return end_change(change, status);
}

static int delete_file(struct purge *purge, uint64_t ino) {
    for (;;) {
        struct history_node file;
        int status = history_find_node(purge->tree, MT_NOW, ino, &file);
        if (status < 0 || file.inode.ino == 0) {
            return status;
        }
        if (file.inode.nlink == 0) {
            return tree_evict_orphan(purge->tree, ino);
        }
        status = delete_one_name(purge, ino);
        if (status < 0) {
            return status;
        }
    }
}

/* The kernel may hold pages of a file that is open, or was until a moment ago. */
static int announce_file(struct purge *purge, uint64_t ino) {
    tree_announce_inode(purge->tree, ino);
    return 0;
}

static int for_each_victim(struct purge *purge, int (*step)(struct purge *purge, uint64_t ino)) {
    const struct number_map *set = &purge->victims.set;
    int status = 0;
    for (size_t i = 0; status == 0 && i < set->capacity; i++) {
        status = set->slots[i].key == 0 ? 0 : step(purge, set->slots[i].key);
    }
    return status;
}

static int belongs_to_victim(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    const struct history_victims *victims = context;
    if (value == NULL || key.size == 0 || *(const uint8_t *)key.data == TREE_KEY_IMPORT) {
        return 0;
    }
    struct tree_key_parts parts;
    int status = tree_key_decode(key, &parts);
    if (status < 0 || parts.kind != TREE_KEY_NAME) {
        return status < 0 ? status : history_is_victim(victims, parts.ino);
    }
    struct tree_entry entry;
    status = tree_value_entry(value, &entry);
    return status < 0 ? status : history_is_victim(victims, entry.ino);
}

static int erase_victims(struct purge *purge) {
    mt_db *db = tree_db(purge->tree);
    int status = mt_erase(db, belongs_to_victim, &purge->victims, purge->progress);
    const uint64_t deadline_ns = tree_monotonic_ns() + BUSY_WAIT_NS;
    while (status == -EBUSY && tree_monotonic_ns() < deadline_ns) {
        (void)nanosleep(&(struct timespec){.tv_nsec = BUSY_PAUSE_NS}, NULL);
        status = mt_erase(db, belongs_to_victim, &purge->victims, purge->progress);
    }
    /* Also a failure may come after the erasing. */
    tree_announce_past(purge->tree, true);
    (void)for_each_victim(purge, announce_file);
    return status;
}

static int purge_locked(struct purge *purge) {
    int status = delete_path(purge);
    if (status < 0) {
        return status;
    }
    status = history_find_victims(purge->tree, purge->path, &purge->victims);
    if (status == 0) {
        status = for_each_victim(purge, delete_file);
    }
    /* What was pruned, or held only by a dropped tag, cannot be traced to a path but may still be
     * on disk. Pruning again makes it garbage, and erasing scrubs all garbage. */
    if (status == 0 && purge->victims.oldest > 0) {
        status = mt_prune(tree_db(purge->tree), purge->victims.oldest, purge->progress);
    }
    if (status == 0) {
        status = erase_victims(purge);
    }
    if (status == 0 && !purge->victims.path_known) {
        status = mt_error_set(-ENOENT,
                              "%s: is neither in the present nor in retained history; whatever "
                              "pruning had left in the store's files is erased now",
                              purge->path);
    }
    history_victims_free(&purge->victims);
    return status;
}

int history_purge(struct tree *tree, const char *path, const struct tree_actor *actor,
                  const mt_progress *progress, struct history_purge_summary *summary) {
    struct purge purge = {.tree = tree, .path = path, .actor = actor, .progress = progress};
    int status = history_path_check(path);
    if (status == 0) {
        history_erasure_lock();
        status = purge_locked(&purge);
        history_erasure_unlock();
    }
    *summary = (struct history_purge_summary){purge.victims.files, purge.names_deleted};
    return status;
}
