/* The model of a store: a fixed set of keys, each with the plain list of all its versions. */
#ifndef UNIT_DB_LEDGER_H
#define UNIT_DB_LEDGER_H

#include "memtable.h"
#include "support/random.h"

struct ledger_version {
    uint64_t seq;
    bool deleted;
    mt_slice value; /* a part of the ledger's `bytes` */
};

struct ledger_key {
    mt_slice key;
    struct ledger_version *versions; /* oldest first */
    size_t count;
};

struct ledger {
    struct ledger_key *keys; /* sorted */
    size_t key_count;
    uint8_t *bytes;
};

/* The keys include the empty one, long ones, zero bytes and prefixes of each other. */
struct ledger ledger_new(struct random *random, size_t key_count);
void ledger_free(struct ledger *ledger);
/* Sorts after all of a ledger's keys. */
extern const mt_slice ledger_foreign_key;

/* Favours a few keys, so that these gather many versions. */
struct ledger_key *ledger_random_key(const struct ledger *ledger, struct random *random);
/* Of every size that the engine treats differently, some compressible and some not. */
mt_slice ledger_random_value(const struct ledger *ledger, struct random *random);
/* Sets `*offset` and returns that part of `value`: often all of it. */
mt_slice ledger_random_part(mt_slice value, struct random *random, size_t *offset);

/* Replaces the key's last version if that has the same number. */
void ledger_record(struct ledger_key *key, struct ledger_version version);
/* The newest version not after `seq`, or NULL. */
struct ledger_version *ledger_version_at(const struct ledger_key *key, uint64_t seq);
/* The same, but NULL for a tombstone too. */
const struct ledger_version *ledger_value_at(const struct ledger_key *key, uint64_t seq);
/* NULL if it is not one of the ledger's. */
struct ledger_key *ledger_find(const struct ledger *ledger, mt_slice key);

#endif
