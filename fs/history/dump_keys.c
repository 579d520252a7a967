#include "history/dump_keys.h"

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "tree/common.h"
#include "tree/stored.h"

#define ESCAPE_PREFIX "%key"

enum record_kind { BY_HASH = 'h', BY_NUMBER = 'k', MARK = 't', MARK_BY_NUMBER = 'u' };
enum {
    KINDS_SIZE = 2,
    ESCAPED_NAME_MAX = 200 /* leaves room for the suffixes of editors and of rsync */
};

struct record_key {
    uint8_t bytes[KINDS_SIZE + 2 * sizeof(uint64_t)];
};

static mt_slice record_key(struct record_key *key, int kind, const uint64_t *numbers,
                           size_t count) {
    key->bytes[0] = TREE_KEY_IMPORT;
    key->bytes[1] = (uint8_t)kind;
    for (size_t i = 0; i < count; i++) {
        const uint64_t stored = htobe64(numbers[i]);
        memcpy(key->bytes + KINDS_SIZE + i * sizeof stored, &stored, sizeof stored);
    }
    return (mt_slice){key->bytes, KINDS_SIZE + count * sizeof(uint64_t)};
}

static int number_at_end(mt_slice record, uint64_t *number) {
    if (record.size < KINDS_SIZE + sizeof *number) {
        return mt_error_set(-EIO, "the record of an imported key is damaged");
    }
    memcpy(number, (const uint8_t *)record.data + record.size - sizeof *number, sizeof *number);
    *number = be64toh(*number);
    return 0;
}

/* `*value` is NULL if no key has that number, and the caller's to free in any case. */
static int get_key(struct tree *tree, uint64_t seq, uint64_t number, mt_value **value,
                   mt_slice *key) {
    struct record_key record;
    const int outcome =
        mt_get_live(tree_db(tree), seq, record_key(&record, BY_NUMBER, &number, 1), value);
    return outcome == MT_FOUND ? mt_value_bytes(*value, key) : outcome;
}

void dump_key_escape(mt_slice key, uint64_t number, char name[TREE_NAME_MAX + 1]) {
    const uint8_t *bytes = key.data;
    int length = snprintf(name, TREE_NAME_MAX + 1, "%s%" PRIu64 "-", ESCAPE_PREFIX, number);
    for (size_t i = 0; i < key.size && length < ESCAPED_NAME_MAX; i++) {
        const bool plain = bytes[i] > ' ' && bytes[i] <= '~' && bytes[i] != '/' && bytes[i] != '%';
        length += snprintf(name + length, sizeof "%00", plain ? "%c" : "%%%02X", bytes[i]);
    }
}

/* The number in a text that starts as an escaped name does, or 0. */
static uint64_t escaped_number(const char *text) {
    if (strncmp(text, ESCAPE_PREFIX, strlen(ESCAPE_PREFIX)) != 0) {
        return 0;
    }
    const char *digits = text + strlen(ESCAPE_PREFIX);
    const size_t length = strspn(digits, "0123456789");
    return length > 0 && digits[length] == '-' ? strtoull(digits, NULL, 10) : 0;
}

int dump_key_unescape(struct tree *tree, uint64_t seq, const char *name, mt_value **key) {
    *key = NULL;
    const uint64_t number = escaped_number(name);
    mt_slice bytes = {0};
    const int status = number == 0 ? 0 : get_key(tree, seq, number, key, &bytes);
    if (*key == NULL) {
        return status;
    }
    char expected[TREE_NAME_MAX + 1];
    dump_key_escape(bytes, number, expected);
    if (status < 0 || strcmp(name, expected) != 0) {
        mt_value_free(*key);
        *key = NULL;
    }
    return status;
}

/* The number of names in `key`, or 0 unless a directory could hold each of them. */
static size_t count_names(mt_slice key) {
    const char *bytes = key.data;
    for (size_t start = 0, depth = 1; start < key.size; depth++) {
        const char *slash = memchr(bytes + start, '/', key.size - start);
        const size_t end = slash == NULL ? key.size : (size_t)(slash - bytes);
        if (tree_name_check((mt_slice){bytes + start, end - start}) < 0) {
            return 0;
        }
        if (slash == NULL) {
            return depth;
        }
        start = end + 1;
    }
    return 0;
}

static bool starts_with_free_name(const char *path) {
    char name[TREE_NAME_MAX + 1];
    (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(path, "/"), path);
    return !tree_name_is_reserved(TREE_ROOT, name) && escaped_number(name) == 0;
}

/* A file that a user made is its own key, even where an import would not have put it. */
static int is_users_file(struct tree *tree, uint64_t seq, const char *path) {
    struct tree_entry entry;
    int status = tree_resolve(tree, seq, path, &entry);
    if (status < 0) {
        return status == -ENOENT || status == -ENOTDIR ? 0 : status;
    }
    mt_value *key = NULL;
    status = dump_key_unescape(tree, seq, path, &key);
    const bool escaped = key != NULL;
    mt_value_free(key);
    return status < 0 ? status : !escaped;
}

int dump_key_is_path(struct tree *tree, uint64_t seq, mt_slice key) {
    const size_t depth = count_names(key);
    if (depth == 0) {
        return 0;
    }
    char *path = strndup(key.data, key.size);
    if (path == NULL) {
        return tree_no_memory();
    }
    const bool fits = key.size <= DUMP_PATH_SIZE_MAX && depth <= DUMP_PATH_DEPTH_MAX &&
                      starts_with_free_name(path);
    const int status = fits ? 1 : is_users_file(tree, seq, path);
    free(path);
    return status;
}

int dump_key_last_number(struct tree *tree, uint64_t seq, uint64_t *number) {
    struct record_key first;
    struct record_key end;
    const mt_slice lower = record_key(&first, BY_NUMBER, NULL, 0);
    const mt_slice upper = record_key(&end, BY_NUMBER + 1, NULL, 0);
    mt_iter *iter = NULL;
    *number = 0;
    int status = mt_iter_open(tree_db(tree), seq, 0, &lower, &upper, &iter);
    if (status == 0) {
        status = mt_iter_last(iter);
    }
    if (status > 0) {
        status = number_at_end(mt_iter_key(iter), number);
    }
    mt_iter_close(iter);
    return status;
}

/* A walk over records that lead to keys. */
struct walk {
    struct tree *tree;
    uint64_t seq;
    uint64_t after;
    int (*visit)(void *context, mt_slice key);
    void *context;
    uint64_t number; /* of the key being visited, if it has one */
};

static int visit_numbered(void *context, mt_slice record, uint64_t seq, mt_value *unused) {
    (void)unused;
    struct walk *walk = context;
    if (seq <= walk->after) {
        return 0;
    }
    mt_value *value = NULL;
    mt_slice key = {0};
    int status = number_at_end(record, &walk->number);
    if (status == 0) {
        status = get_key(walk->tree, walk->seq, walk->number, &value, &key);
    }
    if (status == 0 && value != NULL) {
        status = walk->visit(walk->context, key);
    }
    mt_value_free(value);
    return status;
}

struct number_search {
    struct walk walk;
    mt_slice key;
    uint64_t found;
};

static int note_if_equal(void *context, mt_slice key) {
    struct number_search *search = context;
    if (key.size == search->key.size &&
        (key.size == 0 || memcmp(key.data, search->key.data, key.size) == 0)) {
        search->found = search->walk.number;
    }
    return 0;
}

int dump_key_number(struct tree *tree, uint64_t seq, mt_slice key, uint64_t *number) {
    struct number_search search = {{tree, seq, 0, note_if_equal, &search, 0}, key, 0};
    const uint64_t bound[] = {XXH3_64bits(key.data, key.size), UINT64_MAX};
    struct record_key first;
    struct record_key end;
    const int status =
        tree_walk_range(tree, seq, 0, record_key(&first, BY_HASH, bound, 1),
                        record_key(&end, BY_HASH, bound, 2), visit_numbered, &search.walk);
    *number = search.found;
    return status;
}

int dump_key_set_number(struct tree_change *change, mt_slice key, uint64_t number) {
    const uint64_t hashed[] = {XXH3_64bits(key.data, key.size), number};
    struct record_key record;
    const int status = tree_change_put_key(change, record_key(&record, BY_NUMBER, &number, 1), key);
    if (status < 0) {
        return status;
    }
    return tree_change_put_key(change, record_key(&record, BY_HASH, hashed, 2), (mt_slice){0});
}

int dump_key_mark_deleted(struct tree_change *change, mt_slice key, uint64_t number) {
    if (key.size > DUMP_PATH_SIZE_MAX) {
        struct record_key record;
        return tree_change_delete_key(change, record_key(&record, MARK_BY_NUMBER, &number, 1));
    }
    uint8_t mark[KINDS_SIZE + DUMP_PATH_SIZE_MAX];
    mark[0] = TREE_KEY_IMPORT;
    mark[1] = MARK;
    if (key.size > 0) {
        memcpy(mark + KINDS_SIZE, key.data, key.size);
    }
    return tree_change_delete_key(change, (mt_slice){mark, KINDS_SIZE + key.size});
}

static int visit_mark(void *context, mt_slice record, uint64_t seq, mt_value *value) {
    const struct walk *walk = context;
    const uint8_t *bytes = record.data;
    if (bytes[1] == MARK_BY_NUMBER) {
        return visit_numbered(context, record, seq, value);
    }
    const mt_slice key = {bytes + KINDS_SIZE, record.size - KINDS_SIZE};
    return seq > walk->after ? walk->visit(walk->context, key) : 0;
}

int dump_key_walk_deleted(struct tree *tree, uint64_t seq, uint64_t after,
                          int (*visit)(void *context, mt_slice key), void *context) {
    struct walk walk = {tree, seq, after, visit, context, 0};
    struct record_key first;
    struct record_key end;
    return tree_walk_range(tree, seq, MT_ITER_TOMBSTONES, record_key(&first, MARK, NULL, 0),
                           record_key(&end, MARK_BY_NUMBER + 1, NULL, 0), visit_mark, &walk);
}
