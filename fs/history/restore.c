#include "history/restore.h"

#include <errno.h>
#include <inttypes.h>

#include "history/erasure_lock.h"
#include "history/path.h"
#include "history/point.h"
#include "history/rebuild.h"

static int rebuild_if_known(struct rebuild *job) {
    job->result->previous_seq = job->seqs[REBUILD_NOW];
    job->result->seq = job->seqs[REBUILD_NOW];
    for (size_t side = 0; side < REBUILD_SIDES; side++) {
        struct tree_entry entry;
        const int status = history_find_path(job->tree, job->seqs[side], job->path, &entry);
        if (status < 0 || entry.ino != 0) {
            return status < 0 ? status : rebuild_path(job);
        }
    }
    return mt_error_set(-ENOENT,
                        "%s: exists neither at %" PRIu64 " nor now; its log shows when it did",
                        job->path, job->seqs[REBUILD_THEN]);
}

static int rehearse(struct rebuild *job) {
    mt_snapshot *now = NULL;
    (void)tree_settle(job->tree, NULL); /* as the restore itself will */
    int status = mt_snapshot_open(tree_db(job->tree), MT_NOW, &now);
    if (status == 0) {
        job->seqs[REBUILD_NOW] = mt_snapshot_seq(now);
        status = rebuild_if_known(job);
    }
    mt_snapshot_close(now);
    return status;
}

static int perform(struct rebuild *job, const struct tree_actor *actor) {
    int status = tree_change_begin(job->tree, actor, TREE_OP_RESTORE, 0, &job->change);
    if (status < 0) {
        return status;
    }
    job->seqs[REBUILD_NOW] = tree_change_base(job->change);
    tree_change_record(job->change)->source_seq = job->seqs[REBUILD_THEN];
    status = rebuild_if_known(job);
    if (status < 0) {
        tree_change_abort(job->change);
        return status;
    }
    status = tree_change_commit(job->change, &job->result->seq);
    /* Not MT_BATCH_SYNC, which would keep other changes waiting for the disk. */
    return status < 0 ? status : mt_sync(tree_db(job->tree));
}

int history_restore(struct tree *tree, const struct history_restore_request *request,
                    struct history_restore_result *result) {
    *result = (struct history_restore_result){0};
    mt_snapshot *then = NULL;
    int status = history_path_check(request->path);
    if (status == 0) {
        status = mt_snapshot_open(tree_db(tree), request->seq, &then);
    }
    if (status != 0) {
        return status;
    }
    struct rebuild job = {
        .tree = tree,
        .seqs = {[REBUILD_THEN] = mt_snapshot_seq(then)},
        .path = request->path,
        .progress = request->progress,
        .result = result,
    };
    history_erasure_lock_shared();
    status = request->dry_run ? rehearse(&job) : perform(&job, request->actor);
    history_erasure_unlock();
    mt_snapshot_close(then);
    return status;
}
