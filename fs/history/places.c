#include "history/places.h"

#include <stdlib.h>
#include <string.h>

#include "tree/common.h"

/* A parent's index is lower than its children's. */
struct place {
    size_t parent;
    size_t name_offset;
};

static size_t parent_of(const struct history_places *places, size_t place) {
    return ((const struct place *)list_at(&places->places, place))->parent;
}

static const char *name_of(const struct history_places *places, size_t place) {
    return list_at(&places->names, ((struct place *)list_at(&places->places, place))->name_offset);
}

int history_places_init(struct history_places *places, const char *top) {
    *places = (struct history_places){LIST_OF(struct place), LIST_OF(char)};
    size_t place = 0;
    return history_places_add(places, HISTORY_TOP_PLACE, top, &place);
}

void history_places_free(struct history_places *places) {
    list_free(&places->places);
    list_free(&places->names);
}

int history_places_add(struct history_places *places, size_t parent, const char *name,
                       size_t *place) {
    const struct place added = {parent, places->names.count};
    *place = places->places.count;
    const int status = list_append(&places->names, name, strlen(name) + 1);
    return status < 0 ? status : list_push(&places->places, &added);
}

static int by_parent_then_name(const void *a, const void *b, void *context) {
    const size_t a_place = *(const size_t *)a;
    const size_t b_place = *(const size_t *)b;
    if (parent_of(context, a_place) != parent_of(context, b_place)) {
        return parent_of(context, a_place) < parent_of(context, b_place) ? -1 : 1;
    }
    return strcmp(name_of(context, a_place), name_of(context, b_place));
}

int history_places_rank(struct history_places *places, size_t **ranks) {
    const size_t count = places->places.count;
    size_t *order = calloc(count, sizeof *order);
    size_t *numbers = calloc(count, sizeof *numbers);
    if (order == NULL || numbers == NULL) {
        free(order);
        free(numbers);
        return tree_no_memory();
    }
    /* First each number counts the places under its own. */
    for (size_t place = count - 1; place > HISTORY_TOP_PLACE; place--) {
        numbers[parent_of(places, place)] += numbers[place] + 1;
        order[place] = place;
    }
    qsort_r(order + 1, count - 1, sizeof *order, by_parent_then_name, places);
    /* Then it becomes the rank. Siblings are now together, and after their parent. */
    numbers[HISTORY_TOP_PLACE] = 0;
    size_t next = 0;
    for (size_t i = 1; i < count; i++) {
        const size_t parent = parent_of(places, order[i]);
        if (i == 1 || parent != parent_of(places, order[i - 1])) {
            next = numbers[parent] + 1;
        }
        const size_t under = numbers[order[i]];
        numbers[order[i]] = next;
        next += under + 1;
    }
    free(order);
    *ranks = numbers;
    return 0;
}

int history_places_path(const struct history_places *places, size_t place, char **path) {
    const char *top = name_of(places, HISTORY_TOP_PLACE);
    const size_t top_size = strlen(top);
    size_t size = top_size;
    for (size_t at = place; at != HISTORY_TOP_PLACE; at = parent_of(places, at)) {
        size += 1 + strlen(name_of(places, at));
    }
    if (top_size == 0 && size > 0) {
        size--; /* no slash after the root */
    }
    char *text = malloc(size + 1);
    if (text == NULL) {
        return tree_no_memory();
    }
    memcpy(text, top, top_size + 1);
    text[size] = '\0';
    for (size_t at = place; at != HISTORY_TOP_PLACE; at = parent_of(places, at)) {
        const size_t name_size = strlen(name_of(places, at));
        size -= name_size;
        memcpy(text + size, name_of(places, at), name_size);
        if (size > 0) {
            text[--size] = '/';
        }
    }
    *path = text;
    return 0;
}
