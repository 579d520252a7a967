#include "cli/moved_files.h"

#include <search.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "cli/failure.h"
#include "history/path.h"
#include "tree/stored.h"

/* A directory still to be walked. They are queued, since a tree may be deeper than a stack. */
struct directory {
    STAILQ_ENTRY(directory) link;
    uint64_t inode;
    char *old_path;
    char *new_path;
};

struct walk {
    const struct moved_files *moved;
    history_difference_fn *visit;
    void *context;
    STAILQ_HEAD(, directory) queue; /* its head is being walked */
};

static int compare_paths(const void *a, const void *b) {
    return strcmp(a, b);
}

static bool is_listed(const struct moved_files *moved, const char *path) {
    return tfind(path, &moved->listed, compare_paths) != NULL;
}

/* A directory that is only modified still went with its parent, and so did its files. */
int moved_files_note(struct moved_files *moved, const struct history_difference *difference) {
    const struct history_side *before = &difference->before;
    if (before->path == NULL || (S_ISDIR(before->mode) && difference->kind == HISTORY_MODIFIED) ||
        is_listed(moved, before->path)) {
        return 0;
    }
    char *copy = strdup(before->path);
    if (copy == NULL || tsearch(copy, &moved->listed, compare_paths) == NULL) {
        free(copy);
        return fail_no_memory();
    }
    return 0;
}

static int enqueue(struct walk *walk, const struct history_difference *renamed) {
    const size_t old_size = strlen(renamed->before.path) + 1;
    const size_t new_size = strlen(renamed->after.path) + 1;
    struct directory *directory = malloc(sizeof *directory + old_size + new_size);
    if (directory == NULL) {
        return fail_no_memory();
    }
    directory->inode = renamed->before.inode;
    directory->old_path = memcpy(directory + 1, renamed->before.path, old_size);
    directory->new_path = memcpy(directory->old_path + old_size, renamed->after.path, new_size);
    STAILQ_INSERT_TAIL(&walk->queue, directory, link);
    return 0;
}

static int visit_entry(void *context, const char *name, const struct tree_entry *entry) {
    struct walk *walk = context;
    const struct directory *directory = STAILQ_FIRST(&walk->queue);
    char *old_path = NULL;
    char *new_path = NULL;
    int status = history_path_join(directory->old_path, name, &old_path);
    if (status == 0) {
        status = history_path_join(directory->new_path, name, &new_path);
    }
    const struct history_difference renamed = {
        .kind = HISTORY_RENAMED,
        .before = {.path = old_path, .inode = entry->ino, .mode = entry->type},
        .after = {.path = new_path, .inode = entry->ino, .mode = entry->type},
    };
    if (status == 0 && !is_listed(walk->moved, old_path)) {
        status =
            S_ISDIR(entry->type) ? enqueue(walk, &renamed) : walk->visit(walk->context, &renamed);
    }
    free(old_path);
    free(new_path);
    return status;
}

int moved_files_walk(const struct moved_files *moved, const struct history_difference *difference,
                     history_difference_fn *visit, void *context) {
    if (difference->kind != HISTORY_RENAMED || !S_ISDIR(difference->before.mode)) {
        return 0;
    }
    struct walk walk = {moved, visit, context, STAILQ_HEAD_INITIALIZER(walk.queue)};
    int status = enqueue(&walk, difference);
    for (struct directory *directory; (directory = STAILQ_FIRST(&walk.queue)) != NULL;) {
        if (status == 0) {
            status =
                tree_walk_entries(moved->tree, moved->before, directory->inode, visit_entry, &walk);
        }
        STAILQ_REMOVE_HEAD(&walk.queue, link);
        free(directory);
    }
    return status;
}

void moved_files_free(struct moved_files *moved) {
    tdestroy(moved->listed, free);
}
