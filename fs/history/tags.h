/* Tags: names for sequence numbers, which keep them from being pruned. */
#ifndef HISTORY_TAGS_H
#define HISTORY_TAGS_H

#include "memtable.h"

struct tree;

struct history_tag {
    const char *name;
    uint64_t seq;
    int64_t time_ns; /* of the change, not of the tagging */
};

/* `seq` may be MT_NOW. Fails with -EINVAL for a name that parse_tag_name() refuses and -EEXIST for
 * one in use. Durable on return, as is dropping. */
int history_tag_set(struct tree *tree, const char *name, uint64_t seq);
/* Fails with -ENOENT for an unknown name. */
int history_tag_drop(struct tree *tree, const char *name);

/* Visits the tags in name order, holding no lock. A result other than 0 ends the walk and is
 * returned. */
typedef int history_tag_fn(void *context, const struct history_tag *tag);
int history_tag_walk(struct tree *tree, history_tag_fn *visit, void *context);

#endif
