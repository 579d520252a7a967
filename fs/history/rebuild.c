/* Goes depth first through the directories then and now, on a stack of its own. A listing is closed
 * before going down and taken up again after the same name, so a level costs only its frame. */
#include "history/rebuild.h"

#include <errno.h>
#include <string.h>

#include "history/pair.h"
#include "history/path.h"
#include "history/progress.h"

enum { DESCEND = 1 };

enum fate {
    FATE_PASS,   /* exists above the path, and keeps its attributes */
    FATE_REVERT, /* exists, and stays so that working directories do */
    FATE_REVIVE,
    FATE_REMOVE
};

struct frame {
    struct tree_inode directory;
    enum fate fate;
    bool names_changed;
    uint64_t inos[REBUILD_SIDES]; /* whose names are compared; 0 for none */
    const char *rest; /* above the path, what leads there; "" at and under it; NULL when done */
    char last_name[TREE_NAME_MAX + 1];
    struct tree_entry replacement; /* FATE_REMOVE: the file that had its name then, if any */
};

struct descent {
    struct rebuild *job;
    struct list frames;
    struct frame child; /* to be pushed after DESCEND */
    uint64_t names_seen;
};

static struct frame *top_frame(const struct descent *descent) {
    return list_at(&descent->frames, descent->frames.count - 1);
}

static int rebuild_file_in(struct rebuild *job, struct frame *frame, const char *name,
                           struct tree_entry then, struct tree_entry now) {
    const struct tree_entry entries[REBUILD_SIDES] = {[REBUILD_THEN] = then, [REBUILD_NOW] = now};
    const int status = rebuild_file(job, &frame->directory, name, entries);
    frame->names_changed = frame->names_changed || status > 0;
    return status < 0 ? status : 0;
}

static int enter_existing(struct rebuild *job, const struct tree_entry entries[REBUILD_SIDES],
                          struct frame *child) {
    const bool was_directory = S_ISDIR(entries[REBUILD_THEN].type);
    child->inos[REBUILD_THEN] = was_directory ? entries[REBUILD_THEN].ino : 0;
    child->inos[REBUILD_NOW] = entries[REBUILD_NOW].ino;
    if (child->rest[0] != '\0' || (!was_directory && entries[REBUILD_NOW].ino == TREE_ROOT)) {
        child->fate = FATE_PASS;
    } else {
        child->fate = was_directory ? FATE_REVERT : FATE_REMOVE;
        child->replacement = entries[REBUILD_THEN];
    }
    return tree_get_inode(job->tree, job->seqs[REBUILD_NOW], entries[REBUILD_NOW].ino,
                          &child->directory);
}

static int enter_revived(struct rebuild *job, struct frame *frame, const char *name,
                         const struct tree_entry entries[REBUILD_SIDES], struct frame *child) {
    child->fate = FATE_REVIVE;
    child->inos[REBUILD_THEN] = entries[REBUILD_THEN].ino;
    frame->names_changed = true;
    job->result->added++;
    struct history_node then;
    int status = rebuild_file_in(job, frame, name, (struct tree_entry){0}, entries[REBUILD_NOW]);
    if (status == 0) {
        status =
            history_get_node(job->tree, job->seqs[REBUILD_THEN], entries[REBUILD_THEN].ino, &then);
    }
    if (status == 0) {
        status = rebuild_revive(job, &child->directory, &then);
    }
    return status != 0 ? status : rebuild_link(job, &frame->directory, name, &child->directory);
}

/* `rest` is what is left of the path after `name`. */
static int rebuild_name(struct descent *descent, const char *name,
                        const struct tree_entry entries[REBUILD_SIDES], const char *rest) {
    struct rebuild *job = descent->job;
    struct frame *frame = top_frame(descent);
    const struct tree_entry now = entries[REBUILD_NOW];
    int status = history_report(job->progress, ++descent->names_seen);
    if (status < 0) {
        return status;
    }
    if (rest[0] != '\0' && now.ino != 0 && !S_ISDIR(now.type)) {
        const int size = (int)(rest - job->path - 1);
        return mt_error_set(-ENOTDIR, "%s: %.*s is no longer a directory; restore or move that",
                            job->path, size, job->path);
    }
    if (!S_ISDIR(now.type) && !S_ISDIR(entries[REBUILD_THEN].type)) {
        return rebuild_file_in(job, frame, name, entries[REBUILD_THEN], now);
    }
    memcpy(frame->last_name, name, strlen(name) + 1);
    descent->child = (struct frame){.rest = rest};
    status = S_ISDIR(now.type) ? enter_existing(job, entries, &descent->child)
                               : enter_revived(job, frame, name, entries, &descent->child);
    return status < 0 ? status : DESCEND;
}

static int visit_any_name(void *context, const char *name,
                          const struct tree_entry entries[REBUILD_SIDES]) {
    return rebuild_name(context, name, entries, "");
}

static int visit_path_name(void *context, const char *name,
                           const struct tree_entry entries[REBUILD_SIDES]) {
    struct descent *descent = context;
    struct frame *frame = top_frame(descent);
    const char *rest = history_path_below(frame->rest, name);
    frame->rest = NULL;
    if (rest[0] == '\0' && descent->job->change != NULL) {
        tree_link_set(&tree_change_record(descent->job->change)->link, frame->directory.ino, name);
    }
    return rebuild_name(descent, name, entries, rest);
}

/* Returns 0 once the top frame has no names left, DESCEND or an error. */
static int rebuild_names(struct descent *descent) {
    const struct rebuild *job = descent->job;
    const struct frame *frame = top_frame(descent);
    const struct history_pair pair = {{job->seqs[0], job->seqs[1]},
                                      {frame->inos[0], frame->inos[1]}};
    if (frame->rest == NULL) {
        return 0;
    }
    if (frame->rest[0] == '\0') {
        return history_walk_pair(job->tree, &pair, frame->last_name, visit_any_name, descent);
    }
    char name[TREE_NAME_MAX + 1];
    (void)history_path_split(frame->rest, name);
    return history_visit_pair(job->tree, &pair, name, visit_path_name, descent);
}

static int leave_reverted(struct rebuild *job, struct frame *frame) {
    struct history_node nodes[REBUILD_SIDES];
    unsigned changed = 0;
    int status = 0;
    for (size_t side = 0; status == 0 && side < REBUILD_SIDES; side++) {
        status = history_get_node(job->tree, job->seqs[side], frame->inos[side], &nodes[side]);
    }
    if (status == 0) {
        status = rebuild_compare(job, &nodes[REBUILD_THEN], &nodes[REBUILD_NOW], &changed);
    }
    if (status != 0 || (changed == 0 && !frame->names_changed)) {
        return status;
    }
    /* A directory's times follow its names, which are counted themselves. */
    job->result->modified +=
        changed != REBUILD_CHANGED_TIMES ? changed != 0 : !frame->names_changed;
    status = rebuild_revert(job, &frame->directory, &nodes[REBUILD_THEN], changed);
    return status < 0 ? status : rebuild_store(job, &frame->directory, true);
}

static int leave_removed(struct rebuild *job, struct frame *frame, struct frame *parent) {
    parent->names_changed = true;
    job->result->removed++;
    job->directories_removed++;
    int status = rebuild_unlink(job, &parent->directory, parent->last_name, &frame->directory);
    if (status == 0) {
        status = rebuild_store(job, &frame->directory, false);
    }
    return status < 0 ? status
                      : rebuild_file_in(job, parent, parent->last_name, frame->replacement,
                                        (struct tree_entry){0});
}

static int leave(struct descent *descent) {
    struct rebuild *job = descent->job;
    struct frame *frame = list_pop(&descent->frames);
    if (frame->fate == FATE_REVERT) {
        return leave_reverted(job, frame);
    }
    if (frame->fate == FATE_REMOVE) {
        return leave_removed(job, frame, top_frame(descent));
    }
    if (frame->fate == FATE_PASS && job->change != NULL) {
        frame->directory.mtime = tree_change_time(job->change);
    }
    return frame->fate == FATE_REVIVE || frame->names_changed
               ? rebuild_store(job, &frame->directory, true)
               : 0;
}

int rebuild_path(struct rebuild *job) {
    const struct tree_entry root = {TREE_ROOT, S_IFDIR};
    const struct tree_entry roots[REBUILD_SIDES] = {
        [REBUILD_THEN] = job->removes ? (struct tree_entry){0} : root, [REBUILD_NOW] = root};
    struct descent descent = {job, LIST_OF(struct frame), {.rest = job->path}, 0};
    rebuild_files_begin(job);
    int status = enter_existing(job, roots, &descent.child);
    if (status == 0) {
        status = list_push(&descent.frames, &descent.child);
    }
    while (status == 0 && descent.frames.count > 0) {
        status = rebuild_names(&descent);
        if (status >= 0) {
            status =
                status == DESCEND ? list_push(&descent.frames, &descent.child) : leave(&descent);
        }
    }
    list_free(&descent.frames);
    return rebuild_files_end(job, status);
}
