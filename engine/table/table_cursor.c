/* Walks a table block by block. The longer it goes one way, the more it reads at once. */
#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "table/table_parts.h"

enum {
    READ_AHEAD_STEP = 2 << 10, /* for each block that has been walked through */
    READ_AHEAD_MAX = 64 << 10,
    /* A walk longer than this is taken for a scan, whose blocks would only crowd the cache. */
    CACHED_WALK_MAX = 16
};

enum direction { FORWARD, BACKWARD };

struct table_cursor {
    struct cursor base;
    enum table_access access;
    uint64_t seq; /* blocks with nothing up to this number are passed over */
    enum direction direction;
    uint64_t walked; /* blocks entered in that direction since the last jump */
    uint64_t streak; /* of those, since the last one that was passed over */
    size_t block_number;
    struct block_cursor within;
    struct table_path path;
};

static struct table_cursor *table_cursor_of(struct cursor *base) {
    return (struct table_cursor *)base;
}

static int load_block(struct table_cursor *cursor, size_t block_number) {
    struct block_fetch fetch = {.may_cache = cursor->access == TABLE_ACCESS_CACHED &&
                                             cursor->walked < CACHED_WALK_MAX};
    const bool scanning = cursor->access == TABLE_ACCESS_SCAN && cursor->streak > 0;
    const uint64_t ahead_bytes =
        scanning ? READ_AHEAD_MAX : MIN(cursor->streak * READ_AHEAD_STEP, READ_AHEAD_MAX);
    if (cursor->direction == FORWARD) {
        fetch.after_bytes = ahead_bytes;
    } else {
        fetch.before_bytes = ahead_bytes;
    }
    cursor->block_number = block_number;
    return table_path_to_block(&cursor->path, block_number, fetch, &cursor->within.block);
}

/* Each enter function returns 1 at an entry, 0 past the table's end, or an error. */
static int enter_block(struct table_cursor *cursor, size_t block_number) {
    const int status = load_block(cursor, block_number);
    if (status < 0) {
        return status;
    }
    struct entry *entry = &cursor->base.entry;
    return table_path_explain(&cursor->path, cursor->direction == FORWARD
                                                 ? block_cursor_first(&cursor->within, entry)
                                                 : block_cursor_last(&cursor->within, entry));
}

static bool is_wanted(const struct table_cursor *cursor, const struct table_index *index,
                      size_t child) {
    return cursor->seq >= cursor->path.table->info.seq_max ||
           table_index_range_of(index, child).seq_min <= cursor->seq;
}

/* A step back from 0 wraps round, and so is out of range as well. */
static size_t step(const struct table_cursor *cursor, size_t child) {
    return cursor->direction == FORWARD ? child + 1 : child - 1;
}

/* The first wanted child from this one on, or a number that is out of range. */
static size_t find_wanted(struct table_cursor *cursor, const struct table_index *index,
                          size_t child) {
    for (; child < index->count && !is_wanted(cursor, index, child); child = step(cursor, child)) {
        cursor->streak = 0;
    }
    return child;
}

static int enter_from_leaf(struct table_cursor *cursor, size_t leaf_number) {
    struct table_path *path = &cursor->path;
    leaf_number = find_wanted(cursor, &path->root->index, leaf_number);
    if (leaf_number >= path->root->index.count) {
        return 0;
    }
    const int status = table_path_to_leaf(path, leaf_number);
    if (status < 0) {
        return status;
    }
    const size_t edge = cursor->direction == FORWARD ? 0 : path->leaf->count - 1;
    const size_t block_number = find_wanted(cursor, path->leaf, edge);
    return block_number < path->leaf->count ? enter_block(cursor, block_number)
                                            : table_path_disagreement(path);
}

static int enter_from_block(struct table_cursor *cursor, size_t block_number) {
    const struct table_path *path = &cursor->path;
    block_number = find_wanted(cursor, path->leaf, block_number);
    return block_number < path->leaf->count
               ? enter_block(cursor, block_number)
               : enter_from_leaf(cursor, step(cursor, path->leaf_number));
}

static int enter_neighbour(struct table_cursor *cursor, enum direction direction) {
    cursor->walked = direction == cursor->direction ? cursor->walked + 1 : 0;
    cursor->streak = direction == cursor->direction ? cursor->streak + 1 : 0;
    cursor->direction = direction;
    return enter_from_block(cursor, step(cursor, cursor->block_number));
}

static int settle(struct table_cursor *cursor, int status) {
    cursor->base.valid = status > 0;
    return MIN(status, 0);
}

/* Ends a move within a block, going on to the next one if it ran off the end. */
static int settle_within(struct table_cursor *cursor, enum direction direction, int block_status) {
    if (block_status > 0) {
        return settle(cursor, block_status);
    }
    return settle(cursor, block_status == 0 ? enter_neighbour(cursor, direction)
                                            : table_path_explain(&cursor->path, block_status));
}

/* Opening does no I/O, so the first jump has yet to reach the root. */
static int begin_jump(struct table_cursor *cursor, enum direction direction) {
    cursor->direction = direction;
    cursor->walked = 0;
    cursor->streak = 0;
    return table_path_to_root(&cursor->path);
}

static int move_first(struct cursor *base) {
    struct table_cursor *cursor = table_cursor_of(base);
    const int status = begin_jump(cursor, FORWARD);
    return settle(cursor, status < 0 ? status : enter_from_leaf(cursor, 0));
}

static int move_last(struct cursor *base) {
    struct table_cursor *cursor = table_cursor_of(base);
    const int status = begin_jump(cursor, BACKWARD);
    return settle(cursor, status < 0 ? status
                                     : enter_from_leaf(cursor, cursor->path.root->index.count - 1));
}

static int move_seek(struct cursor *base, mt_slice key, uint64_t seq) {
    struct table_cursor *cursor = table_cursor_of(base);
    size_t block_number = 0;
    int status = begin_jump(cursor, FORWARD);
    if (status == 0) {
        status = table_path_find(&cursor->path, key, seq, &block_number);
    }
    if (status <= 0) {
        return settle(cursor, status);
    }
    if (!is_wanted(cursor, cursor->path.leaf, block_number)) {
        return settle(cursor, enter_from_block(cursor, block_number));
    }
    status = load_block(cursor, block_number);
    if (status < 0) {
        return settle(cursor, status);
    }
    return settle_within(cursor, FORWARD,
                         block_cursor_seek(&cursor->within, key, seq, &base->entry));
}

static int move_next(struct cursor *base) {
    struct table_cursor *cursor = table_cursor_of(base);
    return settle_within(cursor, FORWARD, block_cursor_next(&cursor->within, &base->entry));
}

static int move_prev(struct cursor *base) {
    struct table_cursor *cursor = table_cursor_of(base);
    return settle_within(cursor, BACKWARD, block_cursor_prev(&cursor->within, &base->entry));
}

static void close_cursor(struct cursor *base) {
    struct table_cursor *cursor = table_cursor_of(base);
    table_path_free(&cursor->path);
    buffer_free(&cursor->within.key);
    free(cursor);
}

static const struct cursor_ops table_cursor_ops = {move_first, move_last, move_seek,
                                                   move_next,  move_prev, close_cursor};

int table_cursor_open(struct table *table, enum table_access access, struct cursor **cursor) {
    return table_cursor_open_until(table, access, SEQ_MAX, cursor);
}

int table_cursor_open_until(struct table *table, enum table_access access, uint64_t seq,
                            struct cursor **cursor) {
    *cursor = NULL;
    struct table_cursor *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return error_no_memory();
    }
    opened->base = (struct cursor){.ops = &table_cursor_ops};
    opened->access = access;
    opened->seq = seq;
    opened->within = (struct block_cursor){0};
    table_path_init(&opened->path, table);
    *cursor = &opened->base;
    return 0;
}
