#include "history/dump_sort.h"

#include <stdlib.h>
#include <string.h>

#include "tree/common.h"
#include "tree/scratch.h"

/* For malloc's header, the pointer in a list that doubles, and qsort's copy of it. */
enum { RECORD_OVERHEAD_BYTES = 48 };

/* The same in memory and in a run. */
struct record {
    struct dump_item item;
    uint64_t key_size;
    uint8_t key[];
};

struct run {
    FILE *file;
    size_t count;
    size_t left;
    struct record *head; /* the next to be visited; NULL at the end */
};

static struct record *record_at(const struct dump_sorter *sorter, size_t index) {
    return *(struct record **)list_at(&sorter->records, index);
}

static struct record *record_new(const struct record *header) {
    struct record *record = malloc(sizeof *record + (size_t)header->key_size);
    if (record != NULL) {
        *record = *header;
    }
    return record;
}

static int compare_keys(const struct record *a, const struct record *b) {
    const int order = memcmp(a->key, b->key, (size_t)tree_min(a->key_size, b->key_size));
    return order != 0 ? order : (a->key_size > b->key_size) - (a->key_size < b->key_size);
}

static int compare_records(const void *a_pointer, const void *b_pointer) {
    const struct record *a = *(struct record *const *)a_pointer;
    const struct record *b = *(struct record *const *)b_pointer;
    const int order = compare_keys(a, b);
    if (order != 0 || a->item.rank != b->item.rank) {
        return order != 0 ? order : (int)a->item.rank - (int)b->item.rank;
    }
    return (a->item.ino < b->item.ino) - (a->item.ino > b->item.ino); /* the newer file first */
}

static void drop_records(struct dump_sorter *sorter) {
    for (size_t i = 0; i < sorter->records.count; i++) {
        free(record_at(sorter, i));
    }
    sorter->records.count = 0;
    sorter->memory_bytes = 0;
}

void dump_sorter_init(struct dump_sorter *sorter, size_t memory_bytes_max) {
    *sorter =
        (struct dump_sorter){memory_bytes_max, 0, LIST_OF(struct record *), LIST_OF(struct run)};
}

void dump_sorter_free(struct dump_sorter *sorter) {
    drop_records(sorter);
    for (size_t i = 0; i < sorter->runs.count; i++) {
        const struct run *run = list_at(&sorter->runs, i);
        tree_scratch_close(run->file);
        free(run->head);
    }
    list_free(&sorter->records);
    list_free(&sorter->runs);
}

static int spill(struct dump_sorter *sorter) {
    struct run run = {.count = sorter->records.count};
    list_sort(&sorter->records, compare_records);
    int status = tree_scratch_open(NULL, &run.file);
    for (size_t i = 0; status == 0 && i < run.count; i++) {
        const struct record *record = record_at(sorter, i);
        status = tree_scratch_write(run.file, record, sizeof *record + (size_t)record->key_size);
    }
    if (status == 0) {
        status = list_push(&sorter->runs, &run);
    }
    if (status < 0) {
        tree_scratch_close(run.file);
        return mt_error_wrap(status, "sorting the keys under TMPDIR");
    }
    drop_records(sorter);
    return 0;
}

int dump_sorter_add(struct dump_sorter *sorter, mt_slice key, const struct dump_item *item) {
    struct record *record = record_new(&(struct record){*item, key.size});
    if (record == NULL || list_push(&sorter->records, &record) < 0) {
        free(record);
        return tree_no_memory();
    }
    if (key.size > 0) {
        memcpy(record->key, key.data, key.size);
    }
    sorter->memory_bytes += sizeof *record + key.size + RECORD_OVERHEAD_BYTES;
    return sorter->memory_bytes > sorter->memory_bytes_max ? spill(sorter) : 0;
}

static int visit_record(const struct record *record, const struct record *previous,
                        dump_item_fn *visit, void *context) {
    const bool first = previous == NULL || compare_keys(previous, record) != 0;
    return visit(context, (mt_slice){record->key, (size_t)record->key_size}, &record->item, first);
}

static int walk_memory(struct dump_sorter *sorter, dump_item_fn *visit, void *context) {
    list_sort(&sorter->records, compare_records);
    int status = 0;
    for (size_t i = 0; status == 0 && i < sorter->records.count; i++) {
        const struct record *previous = i == 0 ? NULL : record_at(sorter, i - 1);
        status = visit_record(record_at(sorter, i), previous, visit, context);
    }
    return status;
}

/* The old head is the caller's to free. */
static int read_head(struct run *run) {
    run->head = NULL;
    if (run->left == 0) {
        return 0;
    }
    run->left--;
    struct record header;
    const int status = tree_scratch_read(run->file, &header, sizeof header);
    if (status < 0) {
        return status;
    }
    run->head = record_new(&header);
    if (run->head == NULL) {
        return tree_no_memory();
    }
    return tree_scratch_read(run->file, run->head->key, (size_t)header.key_size);
}

static int rewind_runs(struct dump_sorter *sorter) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < sorter->runs.count; i++) {
        struct run *run = list_at(&sorter->runs, i);
        status = tree_scratch_rewind(run->file);
        if (status == 0) {
            free(run->head);
            run->left = run->count;
            status = read_head(run);
        }
    }
    return status;
}

/* Runs are large and so few, and a scan of their heads costs little beside reading a file. */
static struct run *lowest_run(const struct dump_sorter *sorter) {
    struct run *lowest = NULL;
    for (size_t i = 0; i < sorter->runs.count; i++) {
        struct run *run = list_at(&sorter->runs, i);
        if (run->head != NULL &&
            (lowest == NULL || compare_records(&run->head, &lowest->head) < 0)) {
            lowest = run;
        }
    }
    return lowest;
}

static int walk_runs(struct dump_sorter *sorter, dump_item_fn *visit, void *context) {
    struct record *previous = NULL;
    int status = rewind_runs(sorter);
    for (struct run *run = NULL; status == 0 && (run = lowest_run(sorter)) != NULL;) {
        status = visit_record(run->head, previous, visit, context);
        if (status == 0) {
            free(previous);
            previous = run->head;
            status = read_head(run);
        }
    }
    free(previous);
    return status;
}

int dump_sorter_walk(struct dump_sorter *sorter, dump_item_fn *visit, void *context) {
    if (sorter->runs.count == 0) {
        return walk_memory(sorter, visit, context);
    }
    const int status = sorter->records.count == 0 ? 0 : spill(sorter);
    return status < 0 ? status : walk_runs(sorter, visit, context);
}
