#include "history/number_map.h"

#include <assert.h>
#include <stdlib.h>
#include <xxhash.h>

#include "tree/common.h"

enum { CAPACITY_MIN = 16 };

void number_map_free(struct number_map *map) {
    free(map->slots);
    *map = (struct number_map){0};
}

/* The key's slot, or the free one where it belongs. At most half of the slots are in use. */
static struct number_slot *find_slot(const struct number_map *map, uint64_t key) {
    const size_t mask = map->capacity - 1;
    size_t index = (size_t)XXH3_64bits(&key, sizeof key) & mask;
    while (map->slots[index].key != 0 && map->slots[index].key != key) {
        index = (index + 1) & mask;
    }
    return &map->slots[index];
}

static int grow(struct number_map *map) {
    const size_t capacity = map->capacity == 0 ? CAPACITY_MIN : map->capacity * 2;
    const struct number_map grown = {calloc(capacity, sizeof *map->slots), capacity, map->count};
    if (grown.slots == NULL) {
        return tree_no_memory();
    }
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->slots[i].key != 0) {
            *find_slot(&grown, map->slots[i].key) = map->slots[i];
        }
    }
    free(map->slots);
    *map = grown;
    return 0;
}

uint64_t number_map_get(const struct number_map *map, uint64_t key) {
    return map->capacity == 0 ? 0 : find_slot(map, key)->value;
}

int number_map_set(struct number_map *map, uint64_t key, uint64_t value) {
    assert(key != 0 && value != 0);
    const int status = map->count < map->capacity / 2 ? 0 : grow(map);
    if (status < 0) {
        return status;
    }
    struct number_slot *slot = find_slot(map, key);
    map->count += slot->key == 0;
    *slot = (struct number_slot){key, value};
    return 0;
}
