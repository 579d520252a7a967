#include "db/layout.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/error.h"

int placement_list_add(struct placement_list *list, struct table *table, unsigned level,
                       uint64_t run) {
    struct placement *items = array_grow(list->items, list->count, &list->capacity, sizeof *items);
    if (items == NULL) {
        return error_no_memory();
    }
    table_ref(table);
    list->items = items;
    items[list->count++] = (struct placement){table, table_info_of(table), level, run};
    return 0;
}

int placement_list_extend(struct placement_list *list, const struct placement *items,
                          size_t count) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < count; i++) {
        status = placement_list_add(list, items[i].table, items[i].level, items[i].run);
    }
    return status;
}

bool placement_list_has(const struct placement_list *list, const struct table *table) {
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].table == table) {
            return true;
        }
    }
    return false;
}

void placement_list_free(struct placement_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        table_unref(list->items[i].table);
    }
    free(list->items);
    *list = (struct placement_list){0};
}

static int compare_placements(const void *a_placement, const void *b_placement) {
    const struct placement *a = a_placement;
    const struct placement *b = b_placement;
    if (a->level != b->level) {
        return a->level < b->level ? -1 : 1;
    }
    if (a->run != b->run) {
        return a->run > b->run ? -1 : 1;
    }
    return table_bound_compare(a->info->first, b->info->first);
}

static bool starts_run(const struct placement_list *tables, size_t index) {
    const struct placement *table = &tables->items[index];
    return index == 0 || table[-1].level != table->level || table[-1].run != table->run;
}

static int gather(const struct layout *base, const struct placement_list *removed,
                  const struct placement_list *added, struct placement_list *tables) {
    int status = added == NULL ? 0 : placement_list_extend(tables, added->items, added->count);
    for (size_t i = 0; status == 0 && base != NULL && i < base->tables.count; i++) {
        if (removed == NULL || !placement_list_has(removed, base->tables.items[i].table)) {
            status = placement_list_extend(tables, &base->tables.items[i], 1);
        }
    }
    if (status == 0 && tables->count > 0) {
        qsort(tables->items, tables->count, sizeof *tables->items, compare_placements);
    }
    return status;
}

static int count_runs(const struct placement_list *tables, size_t *run_count) {
    for (size_t i = 0; i < tables->count; i++) {
        const struct table_info *info = tables->items[i].info;
        if (starts_run(tables, i)) {
            ++*run_count;
        } else if (table_bound_compare(tables->items[i - 1].info->last, info->first) >= 0) {
            return mt_error_set(-EIO, "table %" PRIu64 " overlaps another in its run",
                                info->number);
        }
    }
    return 0;
}

static void index_runs(struct layout *layout) {
    for (size_t i = 0; i < layout->tables.count; i++) {
        const struct placement *table = &layout->tables.items[i];
        if (starts_run(&layout->tables, i)) {
            layout->runs[layout->run_count++].tables = table;
            layout->fresh_run_count += table->level == LEVEL_FRESH;
            layout->live_run_count += table->level != LEVEL_HISTORY;
        }
        layout->runs[layout->run_count - 1].count++;
    }
}

int layout_new(const struct layout *base, const struct placement_list *removed,
               const struct placement_list *added, struct layout **layout) {
    struct placement_list tables = {0};
    size_t run_count = 0;
    int status = gather(base, removed, added, &tables);
    if (status == 0) {
        status = count_runs(&tables, &run_count);
    }
    *layout = status < 0 ? NULL : calloc(1, sizeof **layout + run_count * sizeof(struct run));
    if (*layout == NULL) {
        placement_list_free(&tables);
        return status < 0 ? status : error_no_memory();
    }
    refcount_init(&(*layout)->references);
    (*layout)->tables = tables;
    index_runs(*layout);
    return 0;
}

void layout_unref(struct layout *layout) {
    if (layout != NULL && refcount_drop(&layout->references)) {
        placement_list_free(&layout->tables);
        free(layout);
    }
}

struct run layout_level(const struct layout *layout, unsigned level) {
    for (size_t i = layout->fresh_run_count; i < layout->live_run_count; i++) {
        if (run_level(&layout->runs[i]) == level) {
            return layout->runs[i];
        }
    }
    return (struct run){0};
}

size_t run_search(const struct run *run, mt_slice key, uint64_t seq) {
    const struct table_bound target = {key, seq};
    size_t low = 0;
    for (size_t high = run->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (table_bound_compare(run->tables[middle].info->last, target) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

const struct placement *run_table_for(const struct run *run, mt_slice key, uint64_t seq) {
    const size_t index = run_search(run, key, seq);
    if (index == run->count) {
        return NULL;
    }
    const struct table_info *info = run->tables[index].info;
    const bool possible = info->seq_min <= seq && slice_compare(info->first.key, key) <= 0;
    return possible ? &run->tables[index] : NULL;
}

struct run run_within(const struct run *run, const mt_slice *first, const mt_slice *last) {
    const size_t start = first == NULL ? 0 : run_search(run, *first, SEQ_MAX);
    size_t end = last == NULL ? run->count : run_search(run, *last, 0);
    if (end < run->count && slice_compare(run->tables[end].info->first.key, *last) <= 0) {
        end++;
    }
    return start < end ? (struct run){run->tables + start, end - start} : (struct run){0};
}

uint64_t run_size_bytes(const struct run *run) {
    uint64_t size_bytes = 0;
    for (size_t i = 0; i < run->count; i++) {
        size_bytes += run->tables[i].info->size_bytes;
    }
    return size_bytes;
}
