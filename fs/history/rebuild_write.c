#include "history/compare.h"
#include "history/rebuild.h"
#include "tree/common.h"

enum {
    /* Replacing content costs no data, so little is read to find out that it need not be. */
    COMPARE_SIZE_MAX = 64 * 1024,
    /* Values up to this size can be shared only once they are flushed (memtable.h). */
    SMALL_VALUE_SIZE_MAX = 8 * 1024,
    /* Copying this much is cheaper than a flush. */
    COPY_SIZE_MAX = 256 * 1024
};

static bool same_time(struct timespec a, struct timespec b) {
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

int rebuild_compare(const struct rebuild *job, const struct history_node *then,
                    const struct history_node *now, unsigned *changed) {
    const int status = history_compare(job->tree, then, now, COMPARE_SIZE_MAX, changed);
    if (!same_time(then->inode.mtime, now->inode.mtime) ||
        !same_time(then->inode.atime, now->inode.atime)) {
        *changed |= REBUILD_CHANGED_TIMES;
    }
    return status;
}

static int share_data(struct rebuild *job, struct tree_inode *inode,
                      const struct history_node *then) {
    if (job->small_bytes <= COPY_SIZE_MAX) {
        const uint64_t most_bytes = then->inode.extent_count * SMALL_VALUE_SIZE_MAX;
        job->small_bytes += tree_min(then->inode.data_bytes, most_bytes);
        const int status = job->small_bytes > COPY_SIZE_MAX ? mt_flush(tree_db(job->tree)) : 0;
        if (status < 0) {
            return status;
        }
    }
    return tree_change_share_data(job->change, inode, then->seq, &then->inode);
}

int rebuild_revert(struct rebuild *job, struct tree_inode *inode, const struct history_node *then,
                   unsigned changed) {
    if (job->change == NULL) {
        return 0;
    }
    int status = 0;
    if ((changed & HISTORY_CHANGED_CONTENT) != 0) {
        status = tree_change_empty(job->change, inode);
        if (status == 0) {
            status = share_data(job, inode, then);
        }
    }
    if (status == 0 && (changed & HISTORY_CHANGED_XATTRS) != 0) {
        status = tree_change_clear_xattrs(job->change, inode);
        if (status == 0) {
            status = tree_change_share_xattrs(job->change, inode, then->seq, &then->inode);
        }
    }
    inode->mode = then->inode.mode;
    inode->uid = then->inode.uid;
    inode->gid = then->inode.gid;
    inode->rdev = then->inode.rdev;
    inode->atime = then->inode.atime;
    inode->mtime = then->inode.mtime;
    return status;
}

int rebuild_revive(struct rebuild *job, struct tree_inode *inode, const struct history_node *then) {
    if (job->change == NULL) {
        /* A number that no inode has, and no other stand-in. */
        *inode = then->inode;
        inode->ino = UINT64_MAX - then->inode.ino;
        return 0;
    }
    tree_change_new_inode(job->change, then->inode.mode, inode);
    inode->origin = history_lineage(&then->inode);
    return rebuild_revert(job, inode, then,
                          HISTORY_CHANGED_XATTRS |
                              (S_ISDIR(inode->mode) ? 0U : HISTORY_CHANGED_CONTENT));
}

int rebuild_link(struct rebuild *job, struct tree_inode *directory, const char *name,
                 struct tree_inode *inode) {
    return job->change == NULL ? 0 : tree_change_link(job->change, directory, name, inode);
}

int rebuild_unlink(struct rebuild *job, struct tree_inode *directory, const char *name,
                   struct tree_inode *inode) {
    return job->change == NULL ? 0 : tree_change_unlink(job->change, directory, name, inode);
}

int rebuild_store(struct rebuild *job, struct tree_inode *inode, bool keep) {
    if (job->change == NULL) {
        return 0;
    }
    inode->ctime = tree_change_time(job->change);
    return keep ? tree_change_put(job->change, inode) : tree_change_drop(job->change, inode);
}
