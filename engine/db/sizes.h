/* How large things may grow. They follow the memtable, and shrink on a small disk, because upkeep
 * on a full disk needs room for one file of each kind. */
#ifndef DB_SIZES_H
#define DB_SIZES_H

#include <stddef.h>
#include <stdint.h>

struct sizes {
    size_t memtable_bytes;
    uint64_t segment_bytes;
    uint64_t table_bytes_max;
    uint64_t ballast_bytes;
    uint64_t delete_room_bytes; /* kept back from ordinary writes for deletes */
};

struct sizes sizes_for(size_t memtable_bytes, uint64_t disk_bytes);
uint64_t sizes_table_bytes(const struct sizes *sizes, unsigned level);
/* What a level below the fresh one may hold before it is compacted. */
uint64_t sizes_level_bytes(const struct sizes *sizes, unsigned level);

#endif
