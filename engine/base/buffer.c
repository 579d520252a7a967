#include "base/buffer.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"

enum { BUFFER_CAPACITY_MIN = 256, ARRAY_CAPACITY_MIN = 8 };

void buffer_free(struct buffer *buffer) {
    free(buffer->data);
    *buffer = (struct buffer){0};
}

int buffer_reserve(struct buffer *buffer, size_t extra) {
    if (buffer->data != NULL && extra <= buffer->capacity - buffer->size) {
        return 0;
    }
    if (extra > SIZE_MAX / 2 - buffer->size) {
        return error_no_memory();
    }
    const size_t doubled = MAX(buffer->capacity * 2, BUFFER_CAPACITY_MIN);
    const size_t capacity = MAX(buffer->size + extra, doubled);
    uint8_t *data = realloc(buffer->data, capacity);
    if (data == NULL) {
        return error_no_memory();
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return 0;
}

int buffer_append(struct buffer *buffer, mt_slice bytes) {
    const int status = buffer_reserve(buffer, bytes.size);
    if (status == 0) {
        buffer_set_end(buffer, slice_copy(buffer_end(buffer), bytes));
    }
    return status;
}

int buffer_assign(struct buffer *buffer, mt_slice bytes) {
    buffer->size = 0;
    return buffer_append(buffer, bytes);
}

void *array_grow(void *items, size_t count, size_t *capacity, size_t item_size) {
    if (count < *capacity) {
        return items;
    }
    const size_t grown = MAX(*capacity * 2, ARRAY_CAPACITY_MIN);
    void *moved = grown > SIZE_MAX / 2 / item_size ? NULL : realloc(items, grown * item_size);
    if (moved != NULL) {
        *capacity = grown;
    }
    return moved;
}
