/*
 * A block of sorted entries. Keys and values lie apart, so that a search touches few cache lines
 * and like bytes are compressed together.
 *
 *   block    varint count of restarts, varint size of the records, restarts, records, values
 *   restart  u32 offset among the records, u32 offset among the values
 *   record   varints: bytes shared with the previous key, size of the rest, size of the value,
 *            seq << 3 | type; then the rest of the key
 *
 * A restart marks a record that shares nothing. The first record is one without being listed.
 * Nothing here trusts the bytes: what is malformed is reported, and never read out of bounds.
 */
#ifndef TABLE_BLOCK_H
#define TABLE_BLOCK_H

#include <errno.h>

#include "base/buffer.h"
#include "base/coding.h"
#include "base/entry.h"

enum { BLOCK_RESTART_SIZE = 8, BLOCK_TYPE_BITS = 3 };

/* Borrows the contents that it was parsed from. */
struct block {
    mt_slice restarts;
    mt_slice records;
    mt_slice values;
};

/* False if the contents are malformed. */
bool block_parse(mt_slice contents, struct block *block);
/* Walks the whole block: true if all its parts agree with each other. */
bool block_is_consistent(const struct block *block);

/* The functions below return 1 with an entry, 0 without, -ENOMEM, or this, with no message. */
enum { BLOCK_MALFORMED = -EBADMSG };

/* Finds the newest version of `key` not after `seq`. The entry borrows `key` and the block. */
int block_get(const struct block *block, mt_slice key, uint64_t seq, struct entry *entry);

/* Where the next record and its value start. */
struct block_position {
    struct decoder records;
    struct decoder values;
    size_t key_size; /* of the record before */
};

/* Zeroed, it is ready for a block to be set. Free `key` when done. */
struct block_cursor {
    struct block block;
    struct block_position next;
    size_t offset; /* of the current record */
    struct buffer key;
};

/* The entry borrows the cursor and the block. `next` and `prev` need a current entry. */
int block_cursor_first(struct block_cursor *cursor, struct entry *entry);
int block_cursor_last(struct block_cursor *cursor, struct entry *entry);
int block_cursor_seek(struct block_cursor *cursor, mt_slice key, uint64_t seq, struct entry *entry);
int block_cursor_next(struct block_cursor *cursor, struct entry *entry);
int block_cursor_prev(struct block_cursor *cursor, struct entry *entry);

#endif
