#include "history/tags.h"

#include <errno.h>
#include <inttypes.h>

#include "history/point.h"
#include "tree/tree.h"

int history_tag_set(struct tree *tree, const char *name, uint64_t seq) {
    int status = parse_tag_name(name);
    if (status == 0 && seq == MT_NOW) {
        status = tree_settle(tree, NULL);
    }
    if (status == 0) {
        status = mt_pin(tree_db(tree), name, seq);
    }
    if (status == -EEXIST && mt_pin_find(tree_db(tree), name, &seq) == 0) {
        return mt_error_set(status, "tag %s already names %" PRIu64 "; drop it first to move it",
                            name, seq);
    }
    return status;
}

int history_tag_drop(struct tree *tree, const char *name) {
    const int status = mt_unpin(tree_db(tree), name);
    if (status == 0) {
        tree_announce_past(tree, false);
    }
    return status == -ENOENT ? mt_error_set(status, "%s: no such tag", name) : status;
}

struct tag_walk {
    struct tree *tree;
    history_tag_fn *visit;
    void *context;
};

static int visit_pin(void *context, const char *name, uint64_t seq) {
    const struct tag_walk *walk = context;
    struct history_tag tag = {.name = name, .seq = seq};
    const int status = history_time_of(walk->tree, seq, &tag.time_ns);
    if (status == -ESTALE) {
        return 0; /* dropped meanwhile */
    }
    return status < 0 ? status : walk->visit(walk->context, &tag);
}

int history_tag_walk(struct tree *tree, history_tag_fn *visit, void *context) {
    struct tag_walk walk = {tree, visit, context};
    return mt_pin_walk(tree_db(tree), visit_pin, &walk);
}
