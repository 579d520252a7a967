#include "db/sizes.h"

#include "base/units.h"

enum { DISK_SHARES = 32, FIRST_LEVEL_MEMTABLES = 4, LEVEL_GROWTH = 10 };

struct sizes sizes_for(size_t memtable_bytes, uint64_t disk_bytes) {
    const uint64_t share = MAX(disk_bytes / DISK_SHARES, 16 * KIB);
    const uint64_t memtable = MIN(memtable_bytes, share);
    const uint64_t segment = MIN(16 * memtable, 64 * MIB);
    return (struct sizes){
        .memtable_bytes = (size_t)memtable,
        .segment_bytes = MIN(segment, share),
        .table_bytes_max = MIN(16 * MIB, share),
        .ballast_bytes = MIN(4 * MIB, 2 * share),
        .delete_room_bytes = MIN(64 * MIB, 2 * share),
    };
}

/* Deeper tables are larger, so that a small memtable does not mean a vast number of files. */
uint64_t sizes_table_bytes(const struct sizes *sizes, unsigned level) {
    const uint64_t bytes = (uint64_t)sizes->memtable_bytes / 2 << (2 * level);
    return MIN(bytes, sizes->table_bytes_max);
}

uint64_t sizes_level_bytes(const struct sizes *sizes, unsigned level) {
    uint64_t bytes = (uint64_t)sizes->memtable_bytes * FIRST_LEVEL_MEMTABLES;
    for (; level > 1; level--) {
        bytes *= LEVEL_GROWTH;
    }
    return bytes;
}
