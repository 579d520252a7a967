/*
 * The MMT1 dump. Integers are little-endian, and keys strictly ascend.
 *
 *   "MMT1" | u32 count | count * (u32 key size | u32 value size | u8 type | key | value)
 */
#ifndef DUMP_FORMAT_H
#define DUMP_FORMAT_H

#include "base/units.h"

#define DUMP_MAGIC "MMT1"
#define DUMP_BUFFER_SIZE (64 * KIB)

enum {
    DUMP_MAGIC_SIZE = 4,
    DUMP_HEADER_SIZE = 8,
    DUMP_ENTRY_HEADER_SIZE = 9,
    DUMP_TYPE_OFFSET = 8, /* in an entry */
};

/* The reverse of enum entry_type. */
enum dump_type { DUMP_VALUE = 0, DUMP_TOMBSTONE = 1 };

#endif
