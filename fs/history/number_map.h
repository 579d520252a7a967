/* A hash table from numbers to numbers, neither of them 0. A zeroed map is empty and ready. */
#ifndef HISTORY_NUMBER_MAP_H
#define HISTORY_NUMBER_MAP_H

#include <stddef.h>
#include <stdint.h>

struct number_slot {
    uint64_t key; /* 0 if the slot is free */
    uint64_t value;
};

struct number_map {
    struct number_slot *slots;
    size_t capacity; /* 0 or a power of two */
    size_t count;
};

void number_map_free(struct number_map *map);
/* 0 if the key is not there. */
uint64_t number_map_get(const struct number_map *map, uint64_t key);
/* Adds or replaces. Fails only with -ENOMEM. */
int number_map_set(struct number_map *map, uint64_t key, uint64_t value);

#endif
