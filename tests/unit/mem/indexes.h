/* Runs a test once for each index, with an empty memtable in `*state`. */
#ifndef MEM_INDEXES_H
#define MEM_INDEXES_H

#include "base/units.h"
#include "mem/mem.h"
#include "support/test.h"

static inline int art_setup(void **state) {
    return memtable_new(MT_INDEX_ART, MIB, (struct memtable **)state);
}

static inline int skiplist_setup(void **state) {
    return memtable_new(MT_INDEX_SKIPLIST, MIB, (struct memtable **)state);
}

static inline int memtable_teardown(void **state) {
    memtable_unref(*state);
    return 0;
}

#define index_test(function, index) \
    { #function " (" #index ")", function, index##_setup, memtable_teardown, NULL }
#define test_both_indexes(function) index_test(function, art), index_test(function, skiplist)

static inline void add_value(struct memtable *memtable, mt_slice key, uint64_t seq,
                             mt_slice value) {
    assert_ok(memtable_add(memtable, &(struct entry){key, seq, ENTRY_VALUE, value}));
}

#endif
