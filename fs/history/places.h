/* Paths kept as a name and a parent each, so that a deep tree costs no more than a flat one. A
 * place is known by its index. */
#ifndef HISTORY_PLACES_H
#define HISTORY_PLACES_H

#include "history/list.h"

enum { HISTORY_TOP_PLACE = 0 };

struct history_places {
    struct list places;
    struct list names;
};

/* Adds the top place, whose name is a whole path. Free the places even if this fails. */
int history_places_init(struct history_places *places, const char *top);
void history_places_free(struct history_places *places);

int history_places_add(struct history_places *places, size_t parent, const char *name,
                       size_t *place);

/* Numbers the places in path order: a directory, then its names in byte order. The caller frees
 * `*ranks`, which is indexed by place. */
int history_places_rank(struct history_places *places, size_t **ranks);

/* The caller frees `*path`. */
int history_places_path(const struct history_places *places, size_t place, char **path);

#endif
