#include "log/segment_set.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/error.h"

int segment_list_add(struct segment_list *list, struct segment *segment) {
    struct segment **grown =
        array_grow(list->segments, list->count, &list->capacity, sizeof(struct segment *));
    if (grown == NULL) {
        return error_no_memory();
    }
    segment_ref(segment);
    list->segments = grown;
    list->segments[list->count++] = segment;
    return 0;
}

void segment_list_free(struct segment_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        segment_unref(list->segments[i]);
    }
    free(list->segments);
    *list = (struct segment_list){0};
}

bool segment_list_has(const struct segment_list *list, const struct segment *segment) {
    for (size_t i = 0; i < list->count; i++) {
        if (list->segments[i] == segment) {
            return true;
        }
    }
    return false;
}

static int compare_ids(const void *a, const void *b) {
    const uint64_t a_id = segment_id(*(struct segment *const *)a);
    const uint64_t b_id = segment_id(*(struct segment *const *)b);
    return (a_id > b_id) - (a_id < b_id);
}

static void include(struct segment_set *set, struct segment *segment) {
    segment_ref(segment);
    set->segments[set->count++] = segment;
}

int segment_set_new(const struct segment_set *base, const struct segment_list *removed,
                    const struct segment_list *added, struct segment_set **set) {
    *set = NULL;
    const size_t base_count = base == NULL ? 0 : base->count;
    const size_t added_count = added == NULL ? 0 : added->count;
    struct segment_set *made =
        malloc(sizeof *made + (base_count + added_count) * sizeof(struct segment *));
    if (made == NULL) {
        return error_no_memory();
    }
    refcount_init(&made->references);
    made->count = 0;
    for (size_t i = 0; i < base_count; i++) {
        if (removed == NULL || !segment_list_has(removed, base->segments[i])) {
            include(made, base->segments[i]);
        }
    }
    for (size_t i = 0; i < added_count; i++) {
        include(made, added->segments[i]);
    }
    qsort(made->segments, made->count, sizeof(struct segment *), compare_ids);
    for (size_t i = 1; i < made->count; i++) {
        const uint64_t id = segment_id(made->segments[i]);
        if (segment_id(made->segments[i - 1]) == id) {
            segment_set_unref(made);
            return mt_error_set(-EIO, "value segment %" PRIu64 " has two files", id);
        }
    }
    *set = made;
    return 0;
}

void segment_set_unref(struct segment_set *set) {
    if (set != NULL && refcount_drop(&set->references)) {
        for (size_t i = 0; i < set->count; i++) {
            segment_unref(set->segments[i]);
        }
        free(set);
    }
}

size_t segment_set_index(const struct segment_set *set, uint64_t id) {
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (segment_id(set->segments[middle]) < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < set->count && segment_id(set->segments[low]) == id ? low : set->count;
}

int segment_set_find(const struct segment_set *set, uint64_t id, struct segment **segment) {
    const size_t index = segment_set_index(set, id);
    if (index == set->count) {
        mt_error_set(-EIO, "%s is missing", file_name_of(FILE_VALUES, id).text);
        return -EIO;
    }
    *segment = set->segments[index];
    return 0;
}
