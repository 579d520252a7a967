/* The value log's segments at one moment. Immutable, and holds a reference to each. */
#ifndef LOG_SEGMENT_SET_H
#define LOG_SEGMENT_SET_H

#include "base/refcount.h"
#include "log/segment.h"

struct segment_set {
    struct refcount references;
    size_t count;
    struct segment *segments[]; /* by id */
};

/* A growable list that holds a reference to each member. Zeroed, it is empty. */
struct segment_list {
    struct segment **segments;
    size_t count;
    size_t capacity;
};

int segment_list_add(struct segment_list *list, struct segment *segment);
bool segment_list_has(const struct segment_list *list, const struct segment *segment);
void segment_list_free(struct segment_list *list);

/* `base` without `removed` and with `added`; each may be NULL. Two files for one id are -EIO. */
int segment_set_new(const struct segment_set *base, const struct segment_list *removed,
                    const struct segment_list *added, struct segment_set **set);
void segment_set_unref(struct segment_set *set);

/* Where the segment is in `segments`, or `count` if it is not. */
size_t segment_set_index(const struct segment_set *set, uint64_t id);
/* -EIO if it is missing. */
int segment_set_find(const struct segment_set *set, uint64_t id, struct segment **segment);

#endif
