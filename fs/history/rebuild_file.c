/*
 * A name that led to a file then gets, in order of preference:
 *  1. the inode that another of that file's names got;
 *  2. the very same inode, if it is unchanged and still has another of its old names;
 *  3. the inode that it has now, if that is of the same lineage and can be reverted without
 *     changing a name outside the path;
 *  4. a fresh inode.
 */
#include <stdlib.h>
#include <string.h>

#include "history/path.h"
#include "history/rebuild.h"
#include "tree/common.h"

/* Kept encoded, which takes a fifth of the room. */
struct held_file {
    uint64_t ino;
    uint8_t *record; /* NULL while it is as at the base */
    uint32_t record_size;
    bool claimed; /* it is some file's successor */
};

struct file_step {
    struct rebuild *job;
    struct tree_inode *directory;
    const char *name;
    struct history_node then;
    struct history_node now;
};

static struct held_file *find_held(const struct rebuild *job, uint64_t ino) {
    const uint64_t found = number_map_get(&job->held_indexes, ino);
    return found == 0 ? NULL : list_at(&job->held, (size_t)found - 1);
}

static int hold(struct rebuild *job, uint64_t ino) {
    if (find_held(job, ino) != NULL) {
        return 0;
    }
    const int status = list_push(&job->held, &(struct held_file){.ino = ino});
    return status < 0 ? status : number_map_set(&job->held_indexes, ino, job->held.count);
}

static bool is_claimed(const struct rebuild *job, uint64_t ino) {
    const struct held_file *held = find_held(job, ino);
    return held != NULL && held->claimed;
}

/* The inode as the change has it so far. */
static int load(const struct file_step *step, uint64_t ino, struct tree_inode *inode) {
    const struct held_file *held = find_held(step->job, ino);
    if (held != NULL && held->record != NULL) {
        return tree_inode_decode((mt_slice){held->record, held->record_size}, ino, inode);
    }
    if (ino == step->now.inode.ino) {
        *inode = step->now.inode;
        return 0;
    }
    return tree_get_inode(step->job->tree, step->job->seqs[REBUILD_NOW], ino, inode);
}

static int save(struct rebuild *job, struct tree_inode *inode) {
    struct held_file *held = find_held(job, inode->ino);
    if (held == NULL) {
        return rebuild_store(job, inode, inode->nlink > 0);
    }
    uint8_t buffer[TREE_INODE_RECORD_MAX];
    const mt_slice record = tree_inode_encode(inode, buffer);
    uint8_t *copy = realloc(held->record, record.size);
    if (copy == NULL) {
        return tree_no_memory();
    }
    held->record = memcpy(copy, record.data, record.size);
    held->record_size = (uint32_t)record.size;
    return 0;
}

static int claim(const struct file_step *step, uint64_t ino) {
    struct rebuild *job = step->job;
    int status = 0;
    if (step->then.inode.nlink > 1) {
        status = hold(job, ino);
        if (status == 0) {
            status = number_map_set(&job->successors, step->then.inode.ino, ino);
        }
    }
    struct held_file *held = find_held(job, ino);
    if (held != NULL) {
        held->claimed = true;
    }
    return status;
}

/* These two look at one of the names that an inode has now, and return 1 for yes. */
static int is_old_name(void *context, uint64_t parent, const char *name) {
    const struct file_step *step = context;
    const struct rebuild *job = step->job;
    char *path = NULL;
    struct tree_entry entry = {0};
    int status = tree_path_in(job->tree, job->seqs[REBUILD_NOW], parent, name, &path);
    if (status == 0) {
        status = history_find_path(job->tree, job->seqs[REBUILD_THEN], path, &entry);
    }
    free(path);
    return status < 0 ? status : entry.ino == step->then.inode.ino;
}

static int is_outside(void *context, uint64_t parent, const char *name) {
    const struct rebuild *job = context;
    char *path = NULL;
    int status = tree_path_in(job->tree, job->seqs[REBUILD_NOW], parent, name, &path);
    if (status == 0) {
        status = history_path_below(path, job->path) == NULL;
    }
    free(path);
    return status;
}

/* Choice 2. Like choice 3, it returns 1 if it applies. */
static int try_rejoin(struct file_step *step) {
    struct rebuild *job = step->job;
    const uint64_t ino = step->then.inode.ino;
    if (step->then.inode.nlink < 2 || ino == step->now.inode.ino || is_claimed(job, ino)) {
        return 0;
    }
    struct history_node survivor;
    unsigned changed = 0;
    int status = history_find_node(job->tree, job->seqs[REBUILD_NOW], ino, &survivor);
    if (status < 0 || survivor.inode.ino == 0) {
        return status;
    }
    status = rebuild_compare(job, &step->then, &survivor, &changed);
    if (status < 0 || changed != 0) {
        return status;
    }
    return tree_walk_links(job->tree, survivor.seq, &survivor.inode, is_old_name, step);
}

static int try_in_place(struct file_step *step) {
    struct rebuild *job = step->job;
    const struct tree_inode *now = &step->now.inode;
    if (history_lineage(now) != history_lineage(&step->then.inode) || is_claimed(job, now->ino)) {
        return 0;
    }
    unsigned changed = 0;
    int status = rebuild_compare(job, &step->then, &step->now, &changed);
    if (status == 0 && changed != 0 && now->nlink > 1 && job->path[0] != '\0') {
        status = tree_walk_links(job->tree, step->now.seq, now, is_outside, job);
    }
    if (status != 0) {
        return status < 0 ? status : 0;
    }
    status = claim(step, now->ino);
    if (status < 0 || changed == 0) {
        return status < 0 ? status : 1;
    }
    job->result->modified++;
    struct tree_inode inode;
    status = load(step, now->ino, &inode);
    if (status == 0) {
        status = rebuild_revert(job, &inode, &step->then, changed);
    }
    if (status == 0) {
        status = save(job, &inode);
    }
    return status < 0 ? status : 1;
}

/* Gives 0 for a fresh inode. */
static int choose_successor(struct file_step *step, uint64_t *ino) {
    *ino = number_map_get(&step->job->successors, step->then.inode.ino);
    if (*ino != 0) {
        return 0;
    }
    int status = try_rejoin(step);
    if (status > 0) {
        *ino = step->then.inode.ino;
        return claim(step, *ino);
    }
    if (status == 0) {
        status = try_in_place(step);
    }
    *ino = status > 0 ? step->now.inode.ino : 0;
    return status < 0 ? status : 0;
}

static int remove_name(const struct file_step *step) {
    struct tree_inode inode;
    int status = load(step, step->now.inode.ino, &inode);
    if (status == 0) {
        status = rebuild_unlink(step->job, step->directory, step->name, &inode);
    }
    return status != 0 ? status : save(step->job, &inode);
}

static int add_name(const struct file_step *step, uint64_t successor) {
    struct tree_inode inode;
    int status = successor != 0 ? load(step, successor, &inode)
                                : rebuild_revive(step->job, &inode, &step->then);
    if (status == 0) {
        status = claim(step, inode.ino);
    }
    if (status == 0) {
        status = rebuild_link(step->job, step->directory, step->name, &inode);
    }
    return status != 0 ? status : save(step->job, &inode);
}

int rebuild_file(struct rebuild *job, struct tree_inode *directory, const char *name,
                 const struct tree_entry entries[REBUILD_SIDES]) {
    const uint64_t then_ino = entries[REBUILD_THEN].ino;
    const uint64_t now_ino = entries[REBUILD_NOW].ino;
    struct file_step step = {.job = job, .directory = directory, .name = name};
    uint64_t successor = 0;
    int status = history_get_node(job->tree, job->seqs[REBUILD_THEN], then_ino, &step.then);
    if (status == 0) {
        status = history_get_node(job->tree, job->seqs[REBUILD_NOW], now_ino, &step.now);
    }
    if (status == 0 && step.now.inode.nlink > 1) {
        status = hold(job, now_ino);
    }
    if (status == 0 && then_ino != 0) {
        status = choose_successor(&step, &successor);
    }
    if (status < 0 || (successor == now_ino && (successor != 0 || then_ino == 0))) {
        return status;
    }
    job->result->added += now_ino == 0;
    job->result->removed += then_ino == 0;
    job->result->modified += now_ino != 0 && then_ino != 0;
    if (now_ino != 0) {
        status = remove_name(&step);
    }
    if (status == 0 && then_ino != 0) {
        status = add_name(&step, successor);
    }
    return status < 0 ? status : 1;
}

void rebuild_files_begin(struct rebuild *job) {
    job->held = LIST_OF(struct held_file);
}

int rebuild_files_end(struct rebuild *job, int status) {
    while (job->held.count > 0) {
        const struct held_file *held = list_pop(&job->held);
        if (status == 0 && held->record != NULL) {
            struct tree_inode inode;
            status =
                tree_inode_decode((mt_slice){held->record, held->record_size}, held->ino, &inode);
            if (status == 0) {
                status = rebuild_store(job, &inode, inode.nlink > 0);
            }
        }
        free(held->record);
    }
    list_free(&job->held);
    number_map_free(&job->held_indexes);
    number_map_free(&job->successors);
    return status;
}
