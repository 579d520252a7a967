/* The pins at one moment. Immutable once it is shared. */
#ifndef DB_PIN_SET_H
#define DB_PIN_SET_H

#include "base/refcount.h"
#include "memtable.h"

struct pin {
    char name[MT_NAME_SIZE_MAX + 1];
    uint64_t seq;
};

struct pin_set {
    struct refcount references;
    size_t count;
    struct pin pins[]; /* by name */
};

/* An empty set with room for `capacity` pins. */
int pin_set_new(size_t capacity, struct pin_set **set);
void pin_set_unref(struct pin_set *set);

/* True if the name is in the set. `*index` is where it is or belongs. */
bool pin_set_find(const struct pin_set *set, const char *name, size_t *index);
bool pin_set_has_seq(const struct pin_set *set, uint64_t seq);

#endif
