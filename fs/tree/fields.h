/*
 * The shape of every record: a varint whose bits tell which numbers are not zero, those numbers as
 * varints, then texts, each after its length, to the end. A reader skips the numbers and texts that
 * it does not know and takes missing ones as zero or empty, so later versions can add both.
 */
#ifndef TREE_FIELDS_H
#define TREE_FIELDS_H

#include "tree/inode.h"

#define TREE_INO_MAX ((uint64_t)INT64_MAX)

mt_slice tree_fields_encode(uint8_t *buffer, const uint64_t *numbers, size_t number_count,
                            const char *const *texts, size_t text_count);
/* False if the bytes do not have this shape. `texts` are slices of `record`. */
bool tree_fields_decode(mt_slice record, uint64_t *numbers, size_t number_count, mt_slice *texts,
                        size_t text_count);

/* Makes a C string. False if it would be longer than `size_max` or hold a zero byte. */
bool tree_fields_text(mt_slice text, size_t size_max, char *out);
/* False unless both are absent, or both are valid. */
bool tree_fields_link(uint64_t parent, mt_slice name, struct tree_link *link);

#endif
