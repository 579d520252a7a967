/* Tables on a simulated disk, and sorted samples of entries to hold them against. */
#ifndef UNIT_TABLE_FIXTURE_H
#define UNIT_TABLE_FIXTURE_H

#include "fault/sim/files.h"
#include "support/random.h"
#include "support/test.h"
#include "table/table_writer.h"

enum { TABLE_NUMBER = 7, TABLE_STYLE_COUNT = TABLE_STYLE_HISTORY + 1 };
#define TABLE_NAME "000007.sst"

struct fixture {
    struct sim_disk *disk;
    struct table_context context;
};

struct fixture fixture_new(size_t cache_bytes);
/* Asserts that the freed tables left nothing in the cache. */
void fixture_free(struct fixture *fixture);

/* Owns the bytes of its entries. Zeroed, it is empty. */
struct sample {
    struct entry *entries;
    size_t count;
};

struct sample_shape {
    size_t key_count;
    size_t prefix_size; /* common to all keys */
    size_t versions_max;
    size_t value_size_max;
};

/* Keys are made of few different bytes, so that many are prefixes of each other. */
struct sample sample_random(struct random *random, struct sample_shape shape);
void sample_add(struct sample *sample, const struct entry *entry);
void sample_free(struct sample *sample);

/* Gives up at the first error. */
int sample_try_write(const struct sample *sample, struct fixture *fixture, uint64_t number,
                     enum table_style style, struct table **table);
struct table *sample_write(const struct sample *sample, struct fixture *fixture,
                           enum table_style style);

/* Each of these asserts that whatever the table returns is right, and returns its first error. */
int sample_check_scans(const struct sample *sample, struct table *table, enum table_access access);
int sample_check_lookup(const struct sample *sample, struct table *table, mt_slice key,
                        uint64_t seq);
/* Looks up an entry, and the versions and keys next to it. */
int sample_check_around(const struct sample *sample, struct table *table, size_t position);

/* `position` may be out of range, for an invalid cursor. */
void sample_assert_at(const struct sample *sample, size_t position, const struct cursor *cursor);

#endif
