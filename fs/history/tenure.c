#include "history/tenure.h"

#include <string.h>

#include "history/list.h"
#include "history/path.h"
#include "tree/common.h"
#include "tree/stored.h"

/* A directory still to be searched, for as long as it was on or under the path. */
struct search {
    uint64_t directory;
    struct history_span span;
    const char *rest; /* of the path; "" once everything in the directory counts */
};

struct walk {
    const struct history_span *window;
    history_tenure_fn *visit;
    void *context;
    mt_iter *names;
    struct list searches;
};

int history_open_versions(struct tree *tree, uint64_t seq, uint8_t kind, mt_iter **iter) {
    const uint8_t next_kind = (uint8_t)(kind + 1);
    const mt_slice lower = {&kind, 1};
    const mt_slice upper = {&next_kind, 1};
    return mt_iter_open(tree_db(tree), seq, MT_ITER_VERSIONS, &lower, &upper, iter);
}

bool history_iter_has_prefix(const mt_iter *iter, mt_slice prefix) {
    const mt_slice key = mt_iter_key(iter);
    return key.size >= prefix.size && memcmp(key.data, prefix.data, prefix.size) == 0;
}

static bool is_at_key(const mt_iter *iter, mt_slice key) {
    return mt_iter_key(iter).size == key.size && history_iter_has_prefix(iter, key);
}

/* `rest` is what is left of the path after the tenure's name. */
static int found(struct walk *walk, const struct history_tenure *tenure, const char *rest) {
    const int status = rest[0] == '\0' ? walk->visit(walk->context, tenure) : 0;
    if (status != 0 || !S_ISDIR(tenure->entry.type)) {
        return status;
    }
    return list_push(&walk->searches, &(struct search){tenure->entry.ino, tenure->span, rest});
}

/* Turns the versions of one name into tenures, from the one at the iterator on. `*position` is the
 * result of the iterator's last move, on entry and on return. */
static int search_name(struct walk *walk, const struct search *search, const char *name,
                       mt_slice key, const char *rest, int *position) {
    struct history_tenure tenure = {
        .span = search->span, .parent = search->directory, .name = name};
    while (*position > 0 && is_at_key(walk->names, key)) {
        const uint64_t version = mt_iter_seq(walk->names);
        const uint64_t first = tree_max(search->span.first, walk->window->first);
        if (tenure.span.last < first) {
            break;
        }
        tenure.span.first = tree_max(version, first);
        mt_value *value = mt_iter_value(walk->names);
        int status = value == NULL ? 0 : tree_value_entry(value, &tenure.entry);
        if (value != NULL && status == 0) {
            status = found(walk, &tenure, rest);
        }
        if (status != 0) {
            return status;
        }
        tenure.span.last = version - 1;
        *position = mt_iter_next(walk->names);
    }
    return *position < 0 ? *position : 0;
}

static int search_next_name(struct walk *walk, const struct search *search) {
    char name[TREE_NAME_MAX + 1];
    const char *rest = history_path_split(search->rest, name);
    struct tree_key storage;
    const mt_slice key = tree_key_name(&storage, search->directory, name);
    int position = mt_iter_seek_version(walk->names, key, search->span.last);
    return search_name(walk, search, name, key, rest, &position);
}

static int search_all_names(struct walk *walk, const struct search *search) {
    struct tree_key prefix_storage;
    const mt_slice prefix = tree_key_prefix(&prefix_storage, TREE_KEY_NAME, search->directory);
    int position = mt_iter_seek(walk->names, prefix);
    while (position > 0 && history_iter_has_prefix(walk->names, prefix)) {
        struct tree_key_parts parts;
        int status = tree_key_decode(mt_iter_key(walk->names), &parts);
        if (status < 0) {
            return status;
        }
        struct tree_key storage;
        const mt_slice key = tree_key_name(&storage, search->directory, parts.name);
        if (mt_iter_seq(walk->names) > search->span.last) {
            position = mt_iter_seek_version(walk->names, key, search->span.last);
        }
        status = search_name(walk, search, parts.name, key, "", &position);
        if (status != 0) {
            return status;
        }
        if (position > 0 && is_at_key(walk->names, key)) {
            position = mt_iter_seek_version(walk->names, key, 0);
        }
    }
    return position < 0 ? position : 0;
}

int history_walk_tenures(struct tree *tree, const char *path, const struct history_span *window,
                         history_tenure_fn *visit, void *context) {
    struct walk walk = {window, visit, context, NULL, LIST_OF(struct search)};
    int status = history_open_versions(tree, window->last, TREE_KEY_NAME, &walk.names);
    if (status == 0) {
        status = found(&walk, &(struct history_tenure){*window, {TREE_ROOT, S_IFDIR}, 0, ""}, path);
    }
    while (status == 0 && walk.searches.count > 0) {
        const struct search search = *(struct search *)list_pop(&walk.searches);
        if (search.span.last >= window->first) {
            status = search.rest[0] == '\0' ? search_all_names(&walk, &search)
                                            : search_next_name(&walk, &search);
        }
    }
    list_free(&walk.searches);
    mt_iter_close(walk.names);
    return status;
}
