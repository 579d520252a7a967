#include "unit/table/fixture.h"

#include "base/cache.h"
#include "base/checksum.h"
#include "fault/sim/memory.h"

enum { OPEN_FILES = 4, KEY_TAIL_SIZE_MAX = 14 };

struct fixture fixture_new(size_t cache_bytes) {
    struct fixture fixture = {.disk = sim_disk_new()};
    fixture.context.io = sim_disk_io(fixture.disk);
    assert_ok(file_pool_new(fixture.context.io, OPEN_FILES, &fixture.context.files));
    assert_ok(cache_new(cache_bytes, &fixture.context.cache));
    return fixture;
}

void fixture_free(struct fixture *fixture) {
    assert_int_equal(cache_used_bytes(fixture->context.cache), 0);
    cache_free(fixture->context.cache);
    file_pool_free(fixture->context.files);
    sim_disk_free(fixture->disk);
}

/* One allocation, with a zero byte between the key and the value. */
void sample_add(struct sample *sample, const struct entry *entry) {
    if ((sample->count & (sample->count - 1)) == 0) {
        sample->entries = sim_resize(sample->entries, sample->count * 2 + 1, sizeof *entry);
    }
    uint8_t *key = sim_allocate_zeroed(entry->key.size + 1 + entry->value.size);
    uint8_t *value = slice_copy(key, entry->key) + 1;
    slice_copy(value, entry->value);
    sample->entries[sample->count++] =
        (struct entry){{key, entry->key.size}, entry->seq, entry->type, {value, entry->value.size}};
}

static void free_entry(const struct entry *entry) {
    free((void *)entry->key.data);
}

void sample_free(struct sample *sample) {
    for (size_t at = 0; at < sample->count; at++) {
        free_entry(&sample->entries[at]);
    }
    free(sample->entries);
}

static int compare_entries(const void *a, const void *b) {
    return entry_compare(a, b);
}

static void sort_without_repeats(struct sample *sample) {
    if (sample->count == 0) {
        return;
    }
    qsort(sample->entries, sample->count, sizeof *sample->entries, compare_entries);
    size_t kept = 1;
    for (size_t at = 1; at < sample->count; at++) {
        if (entry_compare(&sample->entries[kept - 1], &sample->entries[at]) == 0) {
            free_entry(&sample->entries[at]);
        } else {
            sample->entries[kept++] = sample->entries[at];
        }
    }
    sample->count = kept;
}

struct sample sample_random(struct random *random, struct sample_shape shape) {
    static const uint8_t alphabet[] = {0, 0, 1, 'a', 0xff};
    struct sample sample = {0};
    uint8_t *key = sim_allocate_zeroed(shape.prefix_size + KEY_TAIL_SIZE_MAX);
    uint8_t *value = sim_allocate_zeroed(shape.value_size_max + 1);
    random_fill(random, key, shape.prefix_size);
    for (size_t made = 0; made < shape.key_count; made++) {
        const size_t key_size = shape.prefix_size + random_below(random, KEY_TAIL_SIZE_MAX + 1);
        for (size_t at = shape.prefix_size; at < key_size; at++) {
            key[at] = alphabet[random_below(random, sizeof alphabet)];
        }
        for (size_t left = 1 + random_below(random, shape.versions_max); left > 0; left--) {
            const uint64_t seq_limit = random_one_in(random, 8) ? SEQ_MAX : 4 * shape.versions_max;
            const enum entry_type type = random_below(random, ENTRY_TYPE_MAX + 1);
            const size_t size =
                type == ENTRY_TOMBSTONE ? 0 : random_below(random, shape.value_size_max + 1);
            random_fill(random, value, size / 2); /* the rest repeats, and so compresses */
            const uint64_t seq = 1 + random_below(random, seq_limit);
            sample_add(&sample, &(struct entry){{key, key_size}, seq, type, {value, size}});
        }
    }
    free(key);
    free(value);
    sort_without_repeats(&sample);
    return sample;
}

int sample_try_write(const struct sample *sample, struct fixture *fixture, uint64_t number,
                     enum table_style style, struct table **table) {
    *table = NULL;
    struct table_writer *writer = NULL;
    int status = table_writer_open(&fixture->context, number, style, &writer);
    for (size_t at = 0; status == 0 && at < sample->count; at++) {
        status = table_writer_add(writer, &sample->entries[at]);
    }
    if (status == 0) {
        status = table_writer_finish(writer, table);
    }
    table_writer_close(writer);
    return status;
}

struct table *sample_write(const struct sample *sample, struct fixture *fixture,
                           enum table_style style) {
    struct table *table = NULL;
    assert_ok(sample_try_write(sample, fixture, TABLE_NUMBER, style, &table));
    return table;
}

static void assert_entry_equal(const struct entry *actual, const struct entry *expected) {
    assert_true(slice_equal(actual->key, expected->key));
    assert_int_equal(actual->seq, expected->seq);
    assert_int_equal(actual->type, expected->type);
    assert_true(slice_equal(actual->value, expected->value));
}

void sample_assert_at(const struct sample *sample, size_t position, const struct cursor *cursor) {
    assert_int_equal(cursor->valid, position < sample->count);
    if (position < sample->count) {
        assert_entry_equal(&cursor->entry, &sample->entries[position]);
    }
}

static int check_scan(const struct sample *sample, struct cursor *cursor, bool forward) {
    int status = forward ? cursor_first(cursor) : cursor_last(cursor);
    for (size_t done = 0; status == 0; done++) {
        sample_assert_at(sample, forward ? done : sample->count - 1 - done, cursor);
        if (!cursor->valid) {
            return 0;
        }
        status = forward ? cursor_next(cursor) : cursor_prev(cursor);
    }
    assert_false(cursor->valid);
    return status;
}

int sample_check_scans(const struct sample *sample, struct table *table, enum table_access access) {
    struct cursor *cursor = NULL;
    const int status = table_cursor_open(table, access, &cursor);
    if (status < 0) {
        return status;
    }
    const int forward = check_scan(sample, cursor, true);
    const int backward = check_scan(sample, cursor, false);
    cursor_close(cursor);
    return forward < 0 ? forward : backward;
}

static size_t position_of(const struct sample *sample, mt_slice key, uint64_t seq) {
    size_t low = 0;
    for (size_t high = sample->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const struct entry *entry = &sample->entries[middle];
        if (version_compare(entry->key, entry->seq, key, seq) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static int expect_entry(void *expected, const struct entry *entry) {
    assert_non_null(expected);
    assert_entry_equal(entry, expected);
    return 0;
}

static int check_get(struct table *table, mt_slice key, uint64_t seq, struct entry *expected) {
    int status = table_may_hold(table, hash_key(key));
    if (status >= 0) {
        assert_true(status == 1 || expected == NULL);
        status = table_get(table, key, seq, expect_entry, expected);
    }
    if (status < 0) {
        return status;
    }
    assert_int_equal(status, expected != NULL);
    return 0;
}

int sample_check_lookup(const struct sample *sample, struct table *table, mt_slice key,
                        uint64_t seq) {
    const size_t position = position_of(sample, key, seq);
    const bool present =
        position < sample->count && slice_equal(sample->entries[position].key, key);
    int status = check_get(table, key, seq, present ? &sample->entries[position] : NULL);
    struct cursor *cursor = NULL;
    if (status == 0) {
        status = table_cursor_open(table, TABLE_ACCESS_CACHED, &cursor);
    }
    if (status == 0) {
        status = cursor_seek(cursor, key, seq);
    }
    if (status == 0) {
        sample_assert_at(sample, position, cursor);
    }
    cursor_close(cursor);
    return status;
}

int sample_check_around(const struct sample *sample, struct table *table, size_t position) {
    const struct entry *entry = &sample->entries[position];
    const mt_slice key = entry->key;
    const struct table_bound probes[] = {
        {key, entry->seq},
        {key, entry->seq - 1},
        {key, MT_NOW},
        {key, 0},
        {{key.data, key.size + 1}, SEQ_MAX},
        {slice_part(key, 0, key.size - (key.size > 0)), SEQ_MAX},
    };
    int status = 0;
    for (size_t at = 0; status == 0 && at < sizeof probes / sizeof *probes; at++) {
        status = sample_check_lookup(sample, table, probes[at].key, probes[at].seq);
    }
    return status;
}
