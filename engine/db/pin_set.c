#include "db/pin_set.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

int pin_set_new(size_t capacity, struct pin_set **set) {
    *set = calloc(1, sizeof **set + capacity * sizeof(struct pin));
    if (*set == NULL) {
        return error_no_memory();
    }
    refcount_init(&(*set)->references);
    return 0;
}

void pin_set_unref(struct pin_set *set) {
    if (set != NULL && refcount_drop(&set->references)) {
        free(set);
    }
}

bool pin_set_find(const struct pin_set *set, const char *name, size_t *index) {
    for (*index = 0; *index < set->count; ++*index) {
        const int order = strcmp(set->pins[*index].name, name);
        if (order >= 0) {
            return order == 0;
        }
    }
    return false;
}

bool pin_set_has_seq(const struct pin_set *set, uint64_t seq) {
    for (size_t i = 0; i < set->count; i++) {
        if (set->pins[i].seq == seq) {
            return true;
        }
    }
    return false;
}
