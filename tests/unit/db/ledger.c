#include "unit/db/ledger.h"

#include <stdlib.h>

#include "base/slice.h"
#include "base/units.h"
#include "fault/sim/memory.h"

enum { BYTES_SIZE = 1 << 20, SHORT_KEY_SIZE_MAX = 12, LONG_KEY_SIZE_MAX = 3000, HOT_KEYS = 8 };

const mt_slice ledger_foreign_key = {"\xff", 1};

static int compare_keys(const void *a, const void *b) {
    return slice_compare(((const struct ledger_key *)a)->key, ((const struct ledger_key *)b)->key);
}

static mt_slice random_key(struct random *random) {
    static const uint8_t alphabet[] = {0, 0, 1, 'a', 0xfe, 0xff};
    const size_t size_max = random_one_in(random, 100) ? LONG_KEY_SIZE_MAX : SHORT_KEY_SIZE_MAX;
    const size_t size = 1 + random_below(random, size_max);
    uint8_t *key = sim_allocate_zeroed(size);
    for (size_t at = 0; at < size; at++) {
        /* None starts like the foreign key. */
        key[at] = alphabet[random_below(random, sizeof alphabet - (at == 0))];
    }
    return (mt_slice){key, size};
}

struct ledger ledger_new(struct random *random, size_t key_count) {
    struct ledger ledger = {.keys = sim_allocate_zeroed(key_count * sizeof *ledger.keys),
                            .key_count = 1,
                            .bytes = sim_allocate_zeroed(BYTES_SIZE)};
    for (size_t at = 1; at < key_count; at++) {
        ledger.keys[at].key = random_key(random);
    }
    qsort(ledger.keys, key_count, sizeof *ledger.keys, compare_keys);
    for (size_t at = 1; at < key_count; at++) {
        if (compare_keys(&ledger.keys[ledger.key_count - 1], &ledger.keys[at]) == 0) {
            free((void *)ledger.keys[at].key.data);
        } else {
            ledger.keys[ledger.key_count++] = ledger.keys[at];
        }
    }
    random_fill(random, ledger.bytes, BYTES_SIZE / 2);
    for (size_t at = BYTES_SIZE / 2; at < BYTES_SIZE; at += 32) {
        random_fill(random, ledger.bytes + at, 8);
    }
    return ledger;
}

void ledger_free(struct ledger *ledger) {
    for (size_t at = 0; at < ledger->key_count; at++) {
        free((void *)ledger->keys[at].key.data);
        free(ledger->keys[at].versions);
    }
    free(ledger->keys);
    free(ledger->bytes);
}

struct ledger_key *ledger_random_key(const struct ledger *ledger, struct random *random) {
    if (random_one_in(random, 4)) {
        return &ledger->keys[random_below(random, HOT_KEYS) * (ledger->key_count - 1) /
                             (HOT_KEYS - 1)];
    }
    return &ledger->keys[random_below(random, ledger->key_count)];
}

static size_t random_value_size(struct random *random) {
    static const size_t edges[] = {0, 1, 255, 256, 257, 4096, 8191, 8192, 8193, 16384, 65536};
    const uint64_t roll = random_below(random, 200);
    if (roll < 10) {
        return edges[random_below(random, ARRAY_LENGTH(edges))];
    }
    return random_below(random, roll == 10 ? 200 * KIB : roll < 30 ? 12 * KIB : 300);
}

mt_slice ledger_random_value(const struct ledger *ledger, struct random *random) {
    const size_t size = random_value_size(random);
    return (mt_slice){ledger->bytes + random_below(random, BYTES_SIZE - size), size};
}

mt_slice ledger_random_part(mt_slice value, struct random *random, size_t *offset) {
    if (random_one_in(random, 3)) {
        *offset = 0;
        return value;
    }
    *offset = random_below(random, value.size + 1);
    return slice_part(value, *offset, random_below(random, value.size - *offset + 1));
}

void ledger_record(struct ledger_key *key, struct ledger_version version) {
    if (key->count > 0 && key->versions[key->count - 1].seq == version.seq) {
        key->count--;
    } else if ((key->count & (key->count - 1)) == 0) {
        key->versions = sim_resize(key->versions, key->count * 2 + 1, sizeof version);
    }
    key->versions[key->count++] = version;
}

struct ledger_version *ledger_version_at(const struct ledger_key *key, uint64_t seq) {
    size_t count = key->count;
    while (count > 0 && key->versions[count - 1].seq > seq) {
        count--;
    }
    return count == 0 ? NULL : &key->versions[count - 1];
}

const struct ledger_version *ledger_value_at(const struct ledger_key *key, uint64_t seq) {
    const struct ledger_version *version = ledger_version_at(key, seq);
    return version == NULL || version->deleted ? NULL : version;
}

struct ledger_key *ledger_find(const struct ledger *ledger, mt_slice key) {
    const struct ledger_key wanted = {.key = key};
    return bsearch(&wanted, ledger->keys, ledger->key_count, sizeof wanted, compare_keys);
}
