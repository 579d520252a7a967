/* An empty simulated disk, with what tables and value segments need to be read from it. */
#ifndef FUZZ_SHELF_H
#define FUZZ_SHELF_H

#include "base/cache.h"
#include "base/units.h"
#include "fault/sim/files.h"
#include "fuzz/target.h"
#include "table/table.h"

enum { SHELF_OPEN_FILES = 4 };

struct shelf {
    struct sim_disk *disk;
    struct table_context context;
};

static inline struct shelf shelf_new(void) {
    struct shelf shelf = {.disk = sim_disk_new()};
    shelf.context.io = sim_disk_io(shelf.disk);
    fuzz_require(file_pool_new(shelf.context.io, SHELF_OPEN_FILES, &shelf.context.files) == 0);
    fuzz_require(cache_new(64 * KIB, &shelf.context.cache) == 0);
    return shelf;
}

static inline void shelf_free(struct shelf *shelf) {
    cache_free(shelf->context.cache);
    file_pool_free(shelf->context.files);
    sim_disk_free(shelf->disk);
}

#endif
