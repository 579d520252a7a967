/* A growable array. Growing moves the items, so keep indexes across it, not pointers. */
#ifndef HISTORY_LIST_H
#define HISTORY_LIST_H

#include <stddef.h>

struct list {
    void *items;
    size_t count;
    size_t capacity;
    size_t item_size;
};

#define LIST_OF(type) ((struct list){.item_size = sizeof(type)})

void list_free(struct list *list);

/* These copy the items to the end, and fail only with -ENOMEM. */
int list_push(struct list *list, const void *item);
int list_append(struct list *list, const void *items, size_t count);

void list_sort(struct list *list, int (*compare)(const void *a, const void *b));

static inline void *list_at(const struct list *list, size_t index) {
    return (char *)list->items + index * list->item_size;
}

/* Removes the last item, which stays valid until the list grows. */
static inline void *list_pop(struct list *list) {
    return list_at(list, --list->count);
}

#endif
