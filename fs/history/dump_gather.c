/*
 * A key is deleted if a regular file had that path at an earlier retained number. That takes in
 * the old paths under a directory that was renamed.
 *
 * Paths are put together from the directories met on the way, since asking the store for each would
 * take several reads of history.
 */
#include "history/dump_gather.h"

#include <assert.h>
#include <string.h>

#include "history/dump_keys.h"
#include "history/number_map.h"
#include "history/progress.h"
#include "history/tenure.h"
#include "tree/stored.h"

#define NO_DIRECTORY SIZE_MAX

/* A directory for as long as it had one path. Directories refer to each other by index. */
struct directory {
    struct history_span span;
    size_t parent;
    size_t same_inode; /* under another path */
    size_t name_start; /* in `names` */
    size_t path_size;
    bool has_entries;
};

struct gather {
    struct tree *tree;
    const struct history_export *request;
    struct dump_sorter *sorter;
    struct history_span window;
    uint64_t visited;
    struct list directories;
    struct number_map places; /* inode -> 1 + the index of its last directory */
    struct list names;
    struct list path; /* a string */
};

static struct directory *directory_at(const struct gather *gather, size_t index) {
    return list_at(&gather->directories, index);
}

static size_t find_directory(const struct gather *gather, uint64_t ino, uint64_t seq) {
    size_t index = (size_t)number_map_get(&gather->places, ino) - 1;
    while (index != NO_DIRECTORY && (seq < directory_at(gather, index)->span.first ||
                                     seq > directory_at(gather, index)->span.last)) {
        index = directory_at(gather, index)->same_inode;
    }
    return index;
}

/* Makes `path` that of `name` in a directory, whose own path ends in a slash unless it is empty. */
static int build_path(struct gather *gather, size_t index, const char *name) {
    struct list *path = &gather->path;
    const size_t directory_size = directory_at(gather, index)->path_size;
    int status = 0;
    while (status == 0 && path->count < directory_size) {
        status = list_push(path, "/");
    }
    if (status < 0) {
        return status;
    }
    for (const struct directory *directory = directory_at(gather, index);
         directory->parent != NO_DIRECTORY;) {
        const struct directory *parent = directory_at(gather, directory->parent);
        const size_t name_size = directory->path_size - parent->path_size - 1;
        char *start = list_at(path, parent->path_size);
        memcpy(start, list_at(&gather->names, directory->name_start), name_size);
        start[name_size] = '/';
        directory = parent;
    }
    path->count = directory_size;
    return list_append(path, name, strlen(name) + 1);
}

static int lose_if(const struct gather *gather, bool lost, enum history_loss loss) {
    return lost ? gather->request->lose(gather->request->context, loss, gather->path.items) : 0;
}

static int lose_attributes(const struct gather *gather, const struct tree_inode *inode) {
    const uint32_t usual = S_ISDIR(inode->mode) ? DUMP_DIRECTORY_MODE : DUMP_FILE_MODE;
    int status = lose_if(gather, (inode->mode & ALLPERMS) != usual, HISTORY_LOSS_MODE);
    if (status == 0) {
        status = lose_if(gather, S_ISREG(inode->mode) && inode->nlink > 1, HISTORY_LOSS_HARD_LINK);
    }
    return status < 0 ? status : lose_if(gather, inode->xattr_count > 0, HISTORY_LOSS_XATTRS);
}

/* Ranks what is at the current path at the number being exported. */
static int inspect(const struct gather *gather, struct dump_item *item) {
    struct tree_inode inode;
    const int status = tree_get_inode(gather->tree, gather->request->seq, item->ino, &inode);
    if (status < 0) {
        return mt_error_wrap(status, "%s", (const char *)gather->path.items);
    }
    item->rank = DUMP_RANK_LEFT_OUT;
    if (S_ISDIR(inode.mode)) {
        return lose_attributes(gather, &inode);
    }
    if (!S_ISREG(inode.mode)) {
        return lose_if(gather, true,
                       S_ISLNK(inode.mode) ? HISTORY_LOSS_SYMLINK : HISTORY_LOSS_SPECIAL_FILE);
    }
    if (inode.size > UINT32_MAX) {
        return lose_if(gather, true, HISTORY_LOSS_HUGE_FILE);
    }
    item->rank = DUMP_RANK_FILE;
    item->value_size = (uint32_t)inode.size;
    return lose_attributes(gather, &inode);
}

static int add_item(const struct gather *gather, struct dump_item *item) {
    mt_slice key = {gather->path.items, gather->path.count - 1};
    mt_value *original = NULL;
    int status = dump_key_unescape(gather->tree, gather->request->seq, key.data, &original);
    if (original != NULL) {
        item->rank = item->rank == DUMP_RANK_FILE ? DUMP_RANK_ESCAPED_FILE : item->rank;
        status = mt_value_bytes(original, &key);
    }
    if (status == 0) {
        status = dump_sorter_add(gather->sorter, key, item);
    }
    mt_value_free(original);
    return status;
}

/* Versions below the floor cannot be trusted, and a prune may raise it at any time. */
static void follow_floor(struct gather *gather) {
    const uint64_t floor = mt_oldest_seq(tree_db(gather->tree));
    const bool live = gather->request->live;
    gather->window.first = live || floor > gather->window.last ? gather->window.last : floor;
}

static int add_directory(struct gather *gather, const struct history_tenure *tenure,
                         size_t parent) {
    const struct directory directory = {
        .span = tenure->span,
        .parent = parent,
        .same_inode = (size_t)number_map_get(&gather->places, tenure->entry.ino) - 1,
        .name_start = gather->names.count,
        .path_size = parent == NO_DIRECTORY ? 0 : gather->path.count,
    };
    follow_floor(gather);
    int status = list_append(&gather->names, tenure->name, strlen(tenure->name) + 1);
    if (status == 0) {
        status = list_push(&gather->directories, &directory);
    }
    if (status < 0) {
        return status;
    }
    return number_map_set(&gather->places, tenure->entry.ino, gather->directories.count);
}

static int visit_tenure(void *context, const struct history_tenure *tenure) {
    struct gather *gather = context;
    if (tenure->parent == 0) {
        return add_directory(gather, tenure, NO_DIRECTORY);
    }
    const size_t parent = find_directory(gather, tenure->parent, tenure->span.last);
    assert(parent != NO_DIRECTORY);
    const bool present = tenure->span.last == gather->request->seq;
    struct dump_item item = {.ino = tenure->entry.ino, .rank = DUMP_RANK_DELETED};
    int status = history_report(gather->request->progress, ++gather->visited);
    if (status == 0) {
        status = build_path(gather, parent, tenure->name);
    }
    if (status == 0 && present) {
        directory_at(gather, parent)->has_entries = true;
        status = inspect(gather, &item);
    }
    if (status < 0) {
        return status;
    }
    if (S_ISDIR(tenure->entry.type)) {
        return add_directory(gather, tenure, parent);
    }
    return present || S_ISREG(tenure->entry.type) ? add_item(gather, &item) : 0;
}

static int lose_empty_directories(struct gather *gather) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < gather->directories.count; i++) {
        const struct directory *directory = directory_at(gather, i);
        if (directory->parent != NO_DIRECTORY && !directory->has_entries &&
            directory->span.last == gather->request->seq) {
            const char *name = list_at(&gather->names, directory->name_start);
            status = build_path(gather, directory->parent, name);
            status = status < 0 ? status : lose_if(gather, true, HISTORY_LOSS_EMPTY_DIRECTORY);
        }
    }
    return status;
}

static int add_marked(void *sorter, mt_slice key) {
    return dump_sorter_add(sorter, key, &(struct dump_item){.rank = DUMP_RANK_DELETED});
}

int dump_gather(struct tree *tree, const struct history_export *request,
                struct dump_sorter *sorter) {
    struct gather gather = {
        .tree = tree,
        .request = request,
        .sorter = sorter,
        .window.last = request->seq,
        .directories = LIST_OF(struct directory),
        .names = LIST_OF(char),
        .path = LIST_OF(char),
    };
    follow_floor(&gather);
    int status = history_walk_tenures(tree, "", &gather.window, visit_tenure, &gather);
    if (status == 0) {
        status = lose_empty_directories(&gather);
    }
    if (status == 0 && gather.window.first < request->seq) {
        status = dump_key_walk_deleted(tree, request->seq, gather.window.first, add_marked, sorter);
    }
    list_free(&gather.directories);
    number_map_free(&gather.places);
    list_free(&gather.names);
    list_free(&gather.path);
    return status;
}
