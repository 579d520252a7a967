/* Growable bytes and arrays. A zeroed buffer is empty and ready. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/slice.h"

struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
};

void buffer_free(struct buffer *buffer);
/* Makes room for `extra` bytes after `size`. These three fail only with -ENOMEM. */
int buffer_reserve(struct buffer *buffer, size_t extra);
int buffer_append(struct buffer *buffer, mt_slice bytes);
int buffer_assign(struct buffer *buffer, mt_slice bytes);

static inline mt_slice buffer_slice(const struct buffer *buffer) {
    return (mt_slice){buffer->data, buffer->size};
}

/* For encoding in place: reserve, write from buffer_end(), then say where the writing stopped. */
static inline uint8_t *buffer_end(const struct buffer *buffer) {
    return buffer->data + buffer->size;
}

static inline void buffer_set_end(struct buffer *buffer, const uint8_t *end) {
    buffer->size = (size_t)(end - buffer->data);
}

/* Returns `items` with room for `count` + 1 of them, or NULL with `items` untouched. */
void *array_grow(void *items, size_t count, size_t *capacity, size_t item_size);

#endif
