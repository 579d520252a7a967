#include "history/list.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "tree/common.h"

enum { CAPACITY_MIN = 16 };

void list_free(struct list *list) {
    free(list->items);
    *list = (struct list){.item_size = list->item_size};
}

int list_append(struct list *list, const void *items, size_t count) {
    if (list->items == NULL || count > list->capacity - list->count) {
        const size_t capacity = list->count * 2 + count + CAPACITY_MIN;
        void *moved = capacity > SIZE_MAX / 4 / list->item_size
                          ? NULL
                          : realloc(list->items, capacity * list->item_size);
        if (moved == NULL) {
            return tree_no_memory();
        }
        list->items = moved;
        list->capacity = capacity;
    }
    memcpy(list_at(list, list->count), items, count * list->item_size);
    list->count += count;
    return 0;
}

int list_push(struct list *list, const void *item) {
    return list_append(list, item, 1);
}

void list_sort(struct list *list, int (*compare)(const void *a, const void *b)) {
    if (list->count > 1) {
        qsort(list->items, list->count, list->item_size, compare);
    }
}
