/* What a store's directory holds. */
#ifndef DB_LISTING_H
#define DB_LISTING_H

#include "base/store_file.h"

struct listed_file {
    enum file_kind kind;
    uint64_t number;
    bool used;
};

struct listing {
    struct listed_file *files; /* the numbered ones, ascending */
    size_t count;
    size_t capacity;
    bool has_manifest;
    bool has_ballast;
    bool has_strangers; /* names that no store and no fresh disk has */
};

/* The listing needs listing_free() even after a failure. */
int listing_read(struct io *io, struct listing *listing);
/* False if there is no such file. */
bool listing_mark_used(struct listing *listing, uint64_t number);
void listing_free(struct listing *listing);

#endif
