/* Finds which bytes of the value log a set of pointers covers. Pointers share and overlap, so
 * adding up their sizes would not do. */
#ifndef LOG_CENSUS_H
#define LOG_CENSUS_H

#include "log/segment_set.h"

struct census;

struct segment_census {
    const struct value_pointer *ranges; /* ascending and apart; owned by the census */
    size_t range_count;
    uint64_t dead_bytes;
    bool all_covered; /* certainly, whereas `dead_bytes` may overlook a few */
};

/* It keeps no reference to the segments. */
int census_new(const struct segment_set *segments, struct census **census);
void census_free(struct census *census);

/* Takes an encoded pointer. One into a segment outside the set is ignored. */
int census_count(struct census *census, mt_slice pointer);
/* The segment must be one of the set. */
struct segment_census census_of_segment(struct census *census, const struct segment_info *info);

#endif
