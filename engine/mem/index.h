/*
 * An ordered set of pointers to records, in an arena.
 *
 * There is one writer at a time, and readers take no lock: whatever a reader can reach was complete
 * before a release store published it, is read by an acquire load, and is never freed or reused.
 */
#ifndef MEM_INDEX_H
#define MEM_INDEX_H

#include "mem/arena.h"
#include "mem/record.h"

/* An index may use the low bit of a record's address. */
enum { INDEX_RECORD_ALIGNMENT = 2 };

/* The first member of each implementation. */
struct index {
    const struct index_ops *ops;
    struct arena *arena;
};

/* Fixed in size whatever the depth of the index, so that moving never fails. */
struct index_position {
    const uint8_t *record; /* NULL past either end; the other fields are the index's own */
    const void *node;
    const void *leaf;
    int label;
    size_t version;
};

struct index_ops {
    /* No record of the index has a higher number. One with the same key and number leaves the index
     * and is put in `*replaced`. False if memory ran out, with the index as it was. */
    bool (*insert)(struct index *index, const uint8_t *record, const uint8_t **replaced);
    /* The first record not before `key` if it has the same user key, or else NULL. */
    const uint8_t *(*find)(const struct index *index, const struct lookup_key *key);

    void (*first)(const struct index *index, struct index_position *position);
    void (*last)(const struct index *index, struct index_position *position);
    /* To the first record not before `key`. */
    void (*seek)(const struct index *index, struct index_position *position,
                 const struct lookup_key *key);
    /* These two start from a record. */
    void (*next)(const struct index *index, struct index_position *position);
    void (*prev)(const struct index *index, struct index_position *position);
};

/* An index lives and dies with its arena. NULL if memory ran out. */
struct index *skiplist_new(struct arena *arena);
struct index *art_new(struct arena *arena);

#endif
