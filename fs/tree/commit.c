/*
 * The life of a change: its lock, its batch, its journal record and its run.
 *
 * Until it commits, a change alters nothing in the tree's memory; it only counts what it would. So
 * a failure needs no undoing, and a pending truncation can commit in the middle of a change that
 * has added no key yet.
 */
#include <stdlib.h>

#include "tree/state.h"

void tree_change_start(struct tree_change *change, struct tree *tree,
                       const struct tree_actor *actor, enum tree_op op) {
    *change = (struct tree_change){.tree = tree,
                                   .actor = actor,
                                   .now = tree->clock(tree->clock_context),
                                   .record = {.op = op, .uid = actor->uid}};
    memcpy(change->record.program, actor->program, TREE_PROGRAM_MAX);
}

int tree_change_enter(struct tree_change *change, struct tree *tree, const struct tree_actor *actor,
                      enum tree_op op) {
    if (tree->read_only) {
        return TREE_FAIL(-EROFS, "the store is open read-only");
    }
    pthread_mutex_lock(&tree->change_lock);
    tree_change_start(change, tree, actor, op);
    return 0;
}

int tree_change_check(struct tree_change *change, int status) {
    if (change->status == 0) {
        change->status = status;
    }
    return change->status;
}

/* False if nothing may be added. */
static bool take_batch(struct tree_change *change) {
    struct tree *tree = change->tree;
    if (change->status == 0 && change->batch == NULL) {
        mt_batch **shared = change->batch_flags != 0 ? &tree->reserve_batch : &tree->batch;
        change->batch = change->large != NULL ? &change->large->batch : shared;
        if (*change->batch == NULL) {
            change->status = mt_batch_new(tree->db, change->batch_flags, change->batch);
        }
    }
    return change->status == 0;
}

int tree_change_put_key(struct tree_change *change, mt_slice key, mt_slice value) {
    if (take_batch(change)) {
        change->status = mt_batch_put(*change->batch, key, value);
    }
    return change->status;
}

int tree_change_put_part(struct tree_change *change, mt_slice key, const mt_value *value,
                         uint64_t offset, uint64_t size) {
    if (take_batch(change)) {
        change->status =
            mt_batch_put_part(*change->batch, key, value, (size_t)offset, (size_t)size);
    }
    return change->status;
}

int tree_change_delete_key(struct tree_change *change, mt_slice key) {
    if (take_batch(change)) {
        change->status = mt_batch_delete(*change->batch, key);
        change->retired_bytes += key.size;
    }
    return change->status;
}

static int64_t journal_time_ns(const struct tree_change *change) {
    const int64_t last_ns = change->tree->last_time_ns;
    int64_t now_ns;
    if (__builtin_mul_overflow(change->now.tv_sec, TREE_NS_PER_SECOND, &now_ns) ||
        __builtin_add_overflow(now_ns, change->now.tv_nsec, &now_ns)) {
        return last_ns;
    }
    return now_ns > last_ns ? now_ns : last_ns;
}

/* The run that a change ends or begins. A nameless file's changes get runs of their own, or they
 * would hide the last save that it had under a name. */
static struct tree_run next_run(const struct tree_change *change) {
    const struct tree_record *record = &change->record;
    struct tree_file *file = change->file;
    struct tree_run run = {.first = record->seq,
                           .created = record->op == TREE_OP_CREATE,
                           .unlisted = record->unlisted};
    if (file != NULL && atomic_exchange(&file->synced, false)) {
        file->run.first = 0;
    }
    if (file != NULL && file->run.first != 0 && file->run.unlisted == record->unlisted &&
        record->time_ns - file->run.last_time_ns <= TREE_RUN_PAUSE_SECONDS * TREE_NS_PER_SECOND) {
        run = file->run;
    }
    if (run.first == record->seq || run.last + 1 != record->seq) {
        run.streak_first = record->seq;
    }
    run.last = record->seq;
    run.last_time_ns = record->time_ns;
    run.pid = change->actor->pid;
    run.wrote |= record->op == TREE_OP_WRITE || record->op == TREE_OP_TRUNCATE;
    return run;
}

/* About what the record before this one takes in history. */
enum { RECORD_RETIRED_BYTES = 40 };

static int add_record(struct tree_change *change, const struct tree_run *run) {
    struct tree_record *record = &change->record;
    record->run_first = run->first;
    record->streak_first = run->streak_first;
    record->run_created = run->created;
    record->run_wrote = run->wrote;
    record->totals = change->tree->totals;
    record->totals.next_ino += change->inodes_made;
    record->totals.inode_count += change->inodes_made - change->inodes_gone;
    record->totals.retired_bytes += change->retired_bytes + RECORD_RETIRED_BYTES;
    struct tree_key key;
    uint8_t buffer[TREE_RECORD_SIZE_MAX];
    return tree_change_put_key(change, tree_key_journal(&key), tree_record_encode(record, buffer));
}

static int commit(struct tree_change *change) {
    struct tree *tree = change->tree;
    change->record.seq = mt_last_seq(tree->db) + 1;
    change->record.time_ns = journal_time_ns(change);
    const struct tree_run run = next_run(change);
    int status = add_record(change, &run);
    if (status == 0) {
        status = mt_batch_commit(*change->batch, NULL);
    }
    /* A batch can fail after it has taken its number, as when its sync does. */
    if (mt_last_seq(tree->db) != change->record.seq) {
        return status;
    }
    if (change->file != NULL) {
        change->file->run = run;
    }
    if (change->truncating != NULL) {
        tree_truncation_forget(change->truncating);
    }
    tree->last_time_ns = change->record.time_ns;
    pthread_mutex_lock(&tree->wait_lock);
    tree->totals = change->record.totals;
    pthread_cond_broadcast(&tree->changed);
    pthread_mutex_unlock(&tree->wait_lock);
    return status;
}

int tree_change_finish(struct tree_change *change, int status) {
    status = tree_change_check(change, status);
    if (change->batch == NULL) {
        return status;
    }
    if (status == 0) {
        status = commit(change);
    }
    if (status != 0 || change->large != NULL) {
        mt_batch_free(*change->batch);
        *change->batch = NULL;
    }
    return status;
}

int tree_change_leave(struct tree_change *change, int status) {
    status = tree_change_finish(change, status);
    pthread_mutex_unlock(&change->tree->change_lock);
    return status;
}

int tree_change_begin(struct tree *tree, const struct tree_actor *actor, enum tree_op op,
                      unsigned batch_flags, struct tree_change **change) {
    *change = NULL;
    struct tree_large *large = calloc(1, sizeof *large);
    if (large == NULL) {
        return tree_no_memory();
    }
    large->actor = *actor;
    int status = tree_change_enter(&large->change, tree, &large->actor, op);
    if (status != 0) {
        free(large);
        return status;
    }
    large->change.large = large;
    large->change.batch_flags = batch_flags;
    status = tree_truncation_commit_all(tree);
    if (status != 0) {
        tree_change_abort(&large->change);
        return status;
    }
    *change = &large->change;
    return 0;
}

static int tell_listener(struct tree *tree, struct tree_notices *notices) {
    pthread_rwlock_rdlock(&tree->listener_lock);
    const int status =
        atomic_load(&tree->has_listener) ? tree_notices_deliver(notices, &tree->listener) : 0;
    pthread_rwlock_unlock(&tree->listener_lock);
    return status == 0 ? 0
                       : mt_error_wrap(status, "the change is made, but only a remount shows it");
}

static void free_large(struct tree_large *large) {
    tree_notices_free(&large->notices);
    free(large);
}

int tree_change_commit(struct tree_change *change, uint64_t *seq) {
    struct tree *tree = change->tree;
    const uint64_t base = tree_change_base(change);
    const int status = tree_change_finish(change, 0);
    const uint64_t last = mt_last_seq(tree->db);
    pthread_mutex_unlock(&tree->change_lock);
    const int told = last != base ? tell_listener(tree, &change->large->notices) : 0;
    free_large(change->large);
    if (seq != NULL) {
        *seq = last;
    }
    return status != 0 ? status : told;
}

void tree_change_abort(struct tree_change *change) {
    if (change != NULL) {
        (void)tree_change_leave(change, -ECANCELED);
        free_large(change->large);
    }
}

uint64_t tree_change_base(const struct tree_change *change) {
    return mt_last_seq(change->tree->db);
}

struct timespec tree_change_time(const struct tree_change *change) {
    return change->now;
}

struct tree_record *tree_change_record(struct tree_change *change) {
    return &change->record;
}
