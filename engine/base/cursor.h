/* A position among sorted entries: in a memtable, a table, a run of tables or a merge of them. */
#ifndef BASE_CURSOR_H
#define BASE_CURSOR_H

#include "base/entry.h"

struct cursor;

/* Moves return 0 or an error, and leave `valid` false past either end and after an error. `next`
 * and `prev` need a valid cursor. */
struct cursor_ops {
    int (*first)(struct cursor *cursor);
    int (*last)(struct cursor *cursor);
    /* To the first entry not before (key, seq). `key` must not point into the cursor's entry. */
    int (*seek)(struct cursor *cursor, mt_slice key, uint64_t seq);
    int (*next)(struct cursor *cursor);
    int (*prev)(struct cursor *cursor);
    void (*close)(struct cursor *cursor);
};

/* The first member of each implementation. A cursor borrows its source, which must outlive it. */
struct cursor {
    const struct cursor_ops *ops;
    bool valid;
    struct entry entry; /* its bytes last until the next move */
};

static inline int cursor_first(struct cursor *cursor) {
    return cursor->ops->first(cursor);
}

static inline int cursor_last(struct cursor *cursor) {
    return cursor->ops->last(cursor);
}

static inline int cursor_seek(struct cursor *cursor, mt_slice key, uint64_t seq) {
    return cursor->ops->seek(cursor, key, seq);
}

static inline int cursor_next(struct cursor *cursor) {
    return cursor->ops->next(cursor);
}

static inline int cursor_prev(struct cursor *cursor) {
    return cursor->ops->prev(cursor);
}

static inline void cursor_close(struct cursor *cursor) {
    if (cursor != NULL) {
        cursor->ops->close(cursor);
    }
}

#endif
