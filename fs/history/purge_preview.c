#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "history/path.h"
#include "history/purge.h"
#include "history/victims.h"
#include "tree/stored.h"

struct known_path {
    char *path;
    bool exists_now;
};

struct preview {
    struct history_victims victims;
    struct list paths;
};

static int note_path(void *context, const struct history_tenure *tenure) {
    struct preview *preview = context;
    const struct history_victims *victims = &preview->victims;
    uint64_t seq = 0;
    if (!history_is_victim(victims, tenure->entry.ino) ||
        !history_victims_retained(victims, tenure->span, &seq)) {
        return 0;
    }
    struct known_path known = {NULL, seq == victims->last};
    int status = tree_path_in(victims->tree, seq, tenure->parent, tenure->name, &known.path);
    if (status < 0) {
        return status == -ESTALE ? 0 : status;
    }
    status = list_push(&preview->paths, &known);
    if (status < 0) {
        free(known.path);
    }
    return status;
}

/* Among equal paths, the one that exists now comes first. */
static int compare_paths(const void *a, const void *b) {
    const struct known_path *a_known = a;
    const struct known_path *b_known = b;
    const int order = strcmp(a_known->path, b_known->path);
    return order != 0 ? order : b_known->exists_now - a_known->exists_now;
}

int history_purge_preview(struct tree *tree, const char *path, history_purge_name_fn *visit,
                          void *context, struct history_purge_summary *summary) {
    *summary = (struct history_purge_summary){0};
    int status = history_path_check(path);
    if (status < 0) {
        return status;
    }
    struct preview preview = {.paths = LIST_OF(struct known_path)};
    status = history_find_victims(tree, path, &preview.victims);
    if (status == 0) {
        const struct history_span all = {0, preview.victims.last};
        status = history_walk_tenures(tree, "", &all, note_path, &preview);
    }
    summary->files = preview.victims.files;
    history_victims_free(&preview.victims);

    list_sort(&preview.paths, compare_paths);
    const struct known_path *paths = preview.paths.items;
    for (size_t i = 0; status == 0 && i < preview.paths.count; i++) {
        if (i == 0 || strcmp(paths[i].path, paths[i - 1].path) != 0) {
            summary->present_names += paths[i].exists_now;
            status = visit(context, paths[i].path, paths[i].exists_now);
        }
    }
    for (size_t i = 0; i < preview.paths.count; i++) {
        free(paths[i].path);
    }
    list_free(&preview.paths);
    return status;
}
