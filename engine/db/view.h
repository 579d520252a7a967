/* Everything that a read looks at, pinned as one, so that no flush, compaction or collection can
 * come between its parts. Immutable, though the newest memtable in it may still grow. */
#ifndef DB_VIEW_H
#define DB_VIEW_H

#include "db/layout.h"
#include "db/logged_memtable.h"
#include "log/segment_set.h"

struct view {
    struct refcount references;
    struct layout *layout;
    struct segment_set *segments;
    uint64_t flushed_seq; /* the tables have all up to this number; the memtables the rest */
    size_t memtable_count;
    struct logged_memtable *memtables[]; /* newest first */
};

/* How a view differs from the one before. Zeroed, it does not. */
struct view_change {
    struct logged_memtable *started;
    const struct logged_memtable *flushed; /* the oldest */
    struct layout *layout;
    const struct segment_list *removed_segments;
    const struct segment_list *added_segments;
    uint64_t flushed_seq;
};

/* `base` is NULL for a store's first view, whose change must bring a layout. */
int view_new(const struct view *base, const struct view_change *change, struct view **view);
void view_unref(struct view *view);

uint64_t view_wal_bytes(const struct view *view);
/* The size of all its files. */
uint64_t view_size_bytes(const struct view *view);

#endif
