#include "log/census.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "log/value_blocks.h"

struct ranges {
    uint64_t segment;
    struct value_pointer *items;
    size_t count;
    size_t capacity;
    size_t merged_count; /* after the last merge */
};

struct census {
    size_t count;
    struct ranges ranges[]; /* by segment */
};

int census_new(const struct segment_set *segments, struct census **census) {
    *census = calloc(1, sizeof **census + segments->count * sizeof(struct ranges));
    if (*census == NULL) {
        return error_no_memory();
    }
    (*census)->count = segments->count;
    for (size_t i = 0; i < segments->count; i++) {
        (*census)->ranges[i].segment = segment_id(segments->segments[i]);
    }
    return 0;
}

void census_free(struct census *census) {
    for (size_t i = 0; census != NULL && i < census->count; i++) {
        free(census->ranges[i].items);
    }
    free(census);
}

static int compare_with_segment(const void *segment, const void *ranges) {
    const uint64_t wanted = *(const uint64_t *)segment;
    const uint64_t found = ((const struct ranges *)ranges)->segment;
    return (wanted > found) - (wanted < found);
}

static struct ranges *ranges_of(struct census *census, uint64_t segment) {
    return bsearch(&segment, census->ranges, census->count, sizeof *census->ranges,
                   compare_with_segment);
}

static int compare_starts(const void *a_pointer, const void *b_pointer) {
    const struct value_pointer *a = a_pointer;
    const struct value_pointer *b = b_pointer;
    if (a->handle != b->handle) {
        return a->handle < b->handle ? -1 : 1;
    }
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static void merge_touching(struct ranges *ranges) {
    if (ranges->count == ranges->merged_count) {
        return;
    }
    qsort(ranges->items, ranges->count, sizeof *ranges->items, compare_starts);
    struct value_pointer *last = ranges->items;
    for (size_t i = 1; i < ranges->count; i++) {
        const struct value_pointer *next = &ranges->items[i];
        if (next->handle == last->handle && next->offset <= last->offset + last->size) {
            last->size = MAX(last->size, next->offset + next->size - last->offset);
        } else {
            *++last = *next;
        }
    }
    ranges->count = ranges->merged_count = (size_t)(last - ranges->items) + 1;
}

int census_count(struct census *census, mt_slice pointer) {
    struct value_pointer range;
    const int status = value_pointer_decode(pointer, &range);
    if (status < 0) {
        return status;
    }
    struct ranges *ranges = ranges_of(census, range.segment);
    if (ranges == NULL) {
        return 0;
    }
    /* Merging before growing keeps memory in step with the values, not with their pointers. */
    if (ranges->count == ranges->capacity && ranges->count >= 2 * ranges->merged_count) {
        merge_touching(ranges);
    }
    struct value_pointer *items =
        array_grow(ranges->items, ranges->count, &ranges->capacity, sizeof *items);
    if (items == NULL) {
        return error_no_memory();
    }
    ranges->items = items;
    items[ranges->count++] = range;
    return 0;
}

struct segment_census census_of_segment(struct census *census, const struct segment_info *info) {
    struct ranges *ranges = ranges_of(census, info->id);
    merge_touching(ranges);

    uint64_t covered_bytes = 0; /* as a rewrite would store them */
    bool all_whole = true;
    bool sizes_tell = true; /* a part of a compressed value may be as long as all of it is stored */
    for (size_t i = 0; i < ranges->count; i++) {
        const struct value_pointer *range = &ranges->items[i];
        const bool whole = range->size == range->whole_size;
        const bool compressed = whole && range->compressed_size > 0;
        covered_bytes += value_blocks_footprint(compressed ? range->compressed_size : range->size);
        all_whole = all_whole && whole;
        sizes_tell = sizes_tell && (whole || range->compressed_size == 0);
    }
    const uint64_t value_bytes = segment_info_value_bytes(info);
    const bool same_pieces =
        info->piece_count == 0 ? all_whole : sizes_tell && info->piece_count == ranges->count;
    return (struct segment_census){.ranges = ranges->items,
                                   .range_count = ranges->count,
                                   .dead_bytes = subtract_or_zero(value_bytes, covered_bytes),
                                   .all_covered = same_pieces && covered_bytes == value_bytes};
}
