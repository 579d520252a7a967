#include "db/run_cursor.h"

#include <stdlib.h>

#include "base/error.h"

struct run_cursor {
    struct cursor base;
    struct run run;
    uint64_t seq;
    enum table_access access;
    struct cursor *inner; /* over table `index`, or NULL */
    size_t index;
};

static bool is_wanted(const struct run_cursor *self, size_t index) {
    return self->run.tables[index].info->seq_min <= self->seq;
}

static int open_table(struct run_cursor *self, size_t index) {
    if (self->inner != NULL && self->index == index) {
        return 0;
    }
    cursor_close(self->inner);
    self->inner = NULL;
    self->index = index;
    return table_cursor_open_until(self->run.tables[index].table, self->access, self->seq,
                                   &self->inner);
}

static int adopt_position(struct run_cursor *self, int status) {
    self->base.valid = status == 0 && self->inner->valid;
    if (self->base.valid) {
        self->base.entry = self->inner->entry;
    }
    return status;
}

static int first_from(struct run_cursor *self, size_t index) {
    self->base.valid = false;
    while (index < self->run.count && !is_wanted(self, index)) {
        index++;
    }
    if (index == self->run.count) {
        return 0;
    }
    const int status = open_table(self, index);
    return adopt_position(self, status < 0 ? status : cursor_first(self->inner));
}

static int last_before(struct run_cursor *self, size_t end) {
    self->base.valid = false;
    while (end > 0 && !is_wanted(self, end - 1)) {
        end--;
    }
    if (end == 0) {
        return 0;
    }
    const int status = open_table(self, end - 1);
    return adopt_position(self, status < 0 ? status : cursor_last(self->inner));
}

static int run_first(struct cursor *cursor) {
    return first_from((struct run_cursor *)cursor, 0);
}

static int run_last(struct cursor *cursor) {
    struct run_cursor *self = (struct run_cursor *)cursor;
    return last_before(self, self->run.count);
}

static int run_seek(struct cursor *cursor, mt_slice key, uint64_t seq) {
    struct run_cursor *self = (struct run_cursor *)cursor;
    const size_t index = run_search(&self->run, key, seq);
    if (index == self->run.count || !is_wanted(self, index)) {
        return first_from(self, index);
    }
    int status = open_table(self, index);
    status = adopt_position(self, status < 0 ? status : cursor_seek(self->inner, key, seq));
    return status < 0 || cursor->valid ? status : first_from(self, index + 1);
}

static int run_next(struct cursor *cursor) {
    struct run_cursor *self = (struct run_cursor *)cursor;
    const int status = adopt_position(self, cursor_next(self->inner));
    return status < 0 || cursor->valid ? status : first_from(self, self->index + 1);
}

static int run_prev(struct cursor *cursor) {
    struct run_cursor *self = (struct run_cursor *)cursor;
    const int status = adopt_position(self, cursor_prev(self->inner));
    return status < 0 || cursor->valid ? status : last_before(self, self->index);
}

static void run_close(struct cursor *cursor) {
    cursor_close(((struct run_cursor *)cursor)->inner);
    free(cursor);
}

static const struct cursor_ops run_ops = {.first = run_first,
                                          .last = run_last,
                                          .seek = run_seek,
                                          .next = run_next,
                                          .prev = run_prev,
                                          .close = run_close};

int run_cursor_open(struct run run, uint64_t seq, enum table_access access,
                    struct cursor **cursor) {
    struct run_cursor *self = malloc(sizeof *self);
    if (self == NULL) {
        return error_no_memory();
    }
    *self = (struct run_cursor){.base.ops = &run_ops, .run = run, .seq = seq, .access = access};
    *cursor = &self->base;
    return 0;
}
