#include "support/dump.h"

#include "base/units.h"
#include "support/test.h"

enum { COUNT_OFFSET = 4, NUMBER_SIZE = 4 };

static void append_byte(struct buffer *bytes, uint8_t byte) {
    assert_ok(buffer_append(bytes, (mt_slice){&byte, 1}));
}

static void append_number(struct buffer *dump, size_t number) {
    for (int i = 0; i < NUMBER_SIZE; i++, number /= 256) {
        append_byte(dump, number % 256);
    }
}

struct buffer dump_empty(void) {
    struct buffer dump = {0};
    assert_ok(buffer_append(&dump, LITERAL("MMT1\0\0\0\0")));
    return dump;
}

void dump_append(struct buffer *dump, mt_slice key, const mt_slice *value) {
    for (int i = 0; i < NUMBER_SIZE && ++dump->data[COUNT_OFFSET + i] == 0; i++) {
        /* carry on to the next byte of the count */
    }
    append_number(dump, key.size);
    append_number(dump, value == NULL ? 0 : value->size);
    append_byte(dump, value == NULL);
    assert_ok(buffer_append(dump, key));
    if (value != NULL) {
        assert_ok(buffer_append(dump, *value));
    }
}

struct buffer dump_from_hex(const char *hex) {
    struct buffer dump = {0};
    for (; *hex != '\0'; hex += 2) {
        append_byte(&dump, strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16));
    }
    return dump;
}

struct buffer dump_from_texts(const char *const *texts) {
    struct buffer dump = dump_empty();
    for (; *texts != NULL; texts++) {
        const mt_slice key = {*texts, strcspn(*texts, "=")};
        const char *rest = *texts + key.size;
        const mt_slice value = text_slice(*rest == '=' ? rest + 1 : rest);
        dump_append(&dump, key, *rest == '=' ? &value : NULL);
    }
    return dump;
}

static void append_component(struct random *random, struct buffer *key) {
    static const char *const common[] = {"a", "b", "a.b", "a0", "conf", "app.ini"};
    static const char *const odd[] = {"",  ".",      "..",      ".snapshots", ".memtable",
                                      "%", "%key1-", "%key2-a", "\n\xff\033", "\xc3\xa9"};
    static const size_t long_sizes[] = {255, 256, 5000};
    if (random_one_in(random, 30)) {
        append_byte(key, 0);
    } else if (random_one_in(random, 30)) {
        for (size_t left = long_sizes[random_below(random, 3)]; left > 0; left--) {
            append_byte(key, 'x');
        }
    } else {
        const char *name = random_one_in(random, 5)
                               ? odd[random_below(random, ARRAY_LENGTH(odd))]
                               : common[random_below(random, ARRAY_LENGTH(common))];
        assert_ok(buffer_append(key, text_slice(name)));
    }
}

static struct buffer random_key(struct random *random) {
    struct buffer key = {0};
    const size_t extra_depth = random_one_in(random, 50) ? random_below(random, 2500) : 0;
    for (size_t level = 0; level < extra_depth; level++) {
        assert_ok(buffer_append(&key, LITERAL("d/")));
    }
    append_component(random, &key);
    for (size_t left = random_below(random, 4); left > 0; left--) {
        append_byte(&key, '/');
        append_component(random, &key);
    }
    return key;
}

static void append_random_entry(struct random *random, struct buffer *dump, mt_slice key) {
    static const size_t size_bounds[] = {1, 20, 20, 600, 20000};
    const size_t bound = random_one_in(random, 200)
                             ? 3 * MIB
                             : size_bounds[random_below(random, ARRAY_LENGTH(size_bounds))];
    const size_t size = random_below(random, bound);
    uint8_t *bytes = calloc(1, size + 1);
    assert_non_null(bytes);
    if (!random_one_in(random, 4)) {
        random_fill(random, bytes, size);
    }
    dump_append(dump, key, random_one_in(random, 4) ? NULL : &(mt_slice){bytes, size});
    free(bytes);
}

static int compare_keys(const void *a, const void *b) {
    return slice_compare(buffer_slice(a), buffer_slice(b));
}

struct buffer dump_random(struct random *random, size_t count) {
    struct buffer *keys = calloc(count + 1, sizeof *keys);
    assert_non_null(keys);
    for (size_t i = 0; i < count; i++) {
        keys[i] = random_key(random);
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    struct buffer dump = dump_empty();
    for (size_t i = 0; i < count; i++) {
        if (i + 1 == count || compare_keys(&keys[i], &keys[i + 1]) != 0) {
            append_random_entry(random, &dump, buffer_slice(&keys[i]));
        }
        buffer_free(&keys[i]);
    }
    free(keys);
    return dump;
}

int dump_source_read(void *context, void *buffer, size_t size, size_t *filled) {
    struct dump_source *source = context;
    *filled = MIN(size, source->left.size);
    if (source->piece_size_max > 0) {
        *filled = MIN(*filled, source->piece_size_max);
    }
    slice_copy(buffer, slice_part(source->left, 0, *filled));
    source->left = slice_part(source->left, *filled, source->left.size - *filled);
    return 0;
}

int dump_sink_write(void *context, const void *bytes, size_t size) {
    return buffer_append(context, (mt_slice){bytes, size});
}

void assert_dumps_equal(struct buffer actual, struct buffer expected) {
    size_t same = 0;
    while (same < MIN(actual.size, expected.size) && actual.data[same] == expected.data[same]) {
        same++;
    }
    if (same < MAX(actual.size, expected.size)) {
        fail_msg("a dump of %zu bytes differs at offset %zu from the expected one of %zu",
                 actual.size, same, expected.size);
    }
    buffer_free(&actual);
    buffer_free(&expected);
}
