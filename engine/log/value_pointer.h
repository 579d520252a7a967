/* What an entry holds in place of a value that is in the value log. */
#ifndef LOG_VALUE_POINTER_H
#define LOG_VALUE_POINTER_H

#include "base/coding.h"

enum {
    VALUE_POINTER_SIZE_MAX = 2 * VARINT64_SIZE_MAX + 4 * VARINT32_SIZE_MAX,
    VALUE_COMPRESSIBLE_SIZE_MAX = 8192 /* a compressed value is read whole, so it must be small */
};

/* Any number of entries may point at the same bytes. A pointer never changes: garbage collection
 * moves the bytes but keeps the segment's id and the handle. */
struct value_pointer {
    uint64_t segment;
    uint64_t handle;          /* where the stored value began in the segment's first file */
    uint32_t whole_size;      /* of the stored value */
    uint32_t compressed_size; /* 0 if it is stored plain */
    uint32_t offset;          /* the part of it that is meant */
    uint32_t size;
};

/* The result points into `out`. */
mt_slice value_pointer_encode(const struct value_pointer *pointer,
                              uint8_t out[VALUE_POINTER_SIZE_MAX]);
/* -EIO if the bytes are not a pointer. */
int value_pointer_decode(mt_slice bytes, struct value_pointer *pointer);

#endif
