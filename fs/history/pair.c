#include "history/pair.h"

#include <string.h>

#include "history/node.h"

struct listing {
    mt_iter *iter;
    bool valid;
    struct tree_key_parts parts;
    struct tree_entry entry;
};

/* Takes the result of a move. */
static int load(struct listing *listing, int position) {
    listing->valid = position > 0;
    if (position <= 0) {
        return position;
    }
    const int status = tree_key_decode(mt_iter_key(listing->iter), &listing->parts);
    return status < 0 ? status : tree_value_entry(mt_iter_value(listing->iter), &listing->entry);
}

static int start(struct tree *tree, uint64_t seq, uint64_t directory, const char *after,
                 struct listing *listing) {
    if (directory == 0) {
        return 0;
    }
    struct tree_key keys[2];
    const mt_slice lower = after[0] == '\0' ? tree_key_prefix(&keys[0], TREE_KEY_NAME, directory)
                                            : tree_key_name(&keys[0], directory, after);
    const mt_slice upper = tree_key_prefix(&keys[1], TREE_KEY_NAME, directory + 1);
    int status = mt_iter_open(tree_db(tree), seq, 0, &lower, &upper, &listing->iter);
    if (status == 0) {
        status = load(listing, mt_iter_first(listing->iter));
    }
    if (status == 0 && listing->valid && strcmp(listing->parts.name, after) == 0) {
        status = load(listing, mt_iter_next(listing->iter));
    }
    return status;
}

/* The order of the keys, with the end of a listing last. */
static int compare_listings(const struct listing *a, const struct listing *b) {
    if (!a->valid || !b->valid) {
        return a->valid ? -1 : 1;
    }
    if (a->parts.hash != b->parts.hash) {
        return a->parts.hash < b->parts.hash ? -1 : 1;
    }
    return strcmp(a->parts.name, b->parts.name);
}

static int visit_next(struct listing listings[2], history_pair_fn *visit, void *context) {
    const int order = compare_listings(&listings[0], &listings[1]);
    const bool has_name[2] = {order <= 0, order >= 0};
    struct tree_entry entries[2] = {{0}};
    for (size_t side = 0; side < 2; side++) {
        if (has_name[side]) {
            entries[side] = listings[side].entry;
        }
    }
    int status = visit(context, listings[has_name[0] ? 0 : 1].parts.name, entries);
    for (size_t side = 0; status == 0 && side < 2; side++) {
        if (has_name[side]) {
            status = load(&listings[side], mt_iter_next(listings[side].iter));
        }
    }
    return status;
}

int history_walk_pair(struct tree *tree, const struct history_pair *pair, const char *after,
                      history_pair_fn *visit, void *context) {
    struct listing listings[2] = {{0}};
    int status = 0;
    for (size_t side = 0; status == 0 && side < 2; side++) {
        status = start(tree, pair->seqs[side], pair->directories[side], after, &listings[side]);
    }
    while (status == 0 && (listings[0].valid || listings[1].valid)) {
        status = visit_next(listings, visit, context);
    }
    mt_iter_close(listings[0].iter);
    mt_iter_close(listings[1].iter);
    return status;
}

int history_visit_pair(struct tree *tree, const struct history_pair *pair, const char *name,
                       history_pair_fn *visit, void *context) {
    struct tree_entry entries[2];
    for (size_t side = 0; side < 2; side++) {
        const int status = history_find_entry(tree, pair->seqs[side], pair->directories[side], name,
                                              &entries[side]);
        if (status < 0) {
            return status;
        }
    }
    return visit(context, name, entries);
}
