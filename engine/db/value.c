#include "db/value.h"

#include <stdlib.h>

int value_borrow(mt_value *value, const struct reading *reading, const struct entry *entry) {
    value->reading = *reading;
    value->seq = entry->seq;
    value->in_log = entry->type == ENTRY_POINTER;
    value->bytes = value->in_log ? (mt_slice){NULL, 0} : entry->value;
    return value->in_log ? value_pointer_decode(entry->value, &value->pointer) : 0;
}

void value_release(mt_value *value) {
    buffer_free(&value->loaded);
}

int value_new(const struct reading *reading, const struct entry *entry, mt_value **value) {
    mt_value *made = malloc(sizeof *made + entry->value.size);
    if (made == NULL) {
        return error_no_memory();
    }
    made->loaded = (struct buffer){0};
    const int status = value_borrow(made, reading, entry);
    if (status < 0) {
        free(made);
        return status;
    }
    if (made->in_log) {
        refcount_take(&reading->view->references);
    } else {
        slice_copy((uint8_t *)(made + 1), entry->value);
        made->bytes.data = made + 1;
        made->reading.view = NULL;
    }
    *value = made;
    return 0;
}

void mt_value_free(mt_value *value) {
    if (value != NULL) {
        view_unref(value->reading.view);
        value_release(value);
        free(value);
    }
}

size_t mt_value_size(const mt_value *value) {
    return value->in_log ? value->pointer.size : value->bytes.size;
}

uint64_t mt_value_seq(const mt_value *value) {
    return value->seq;
}

int value_check_range(const mt_value *value, size_t offset, size_t size) {
    const size_t whole = mt_value_size(value);
    if (offset > whole || size > whole - offset) {
        return mt_error_set(-EINVAL, "%zu bytes at offset %zu are not within a value of %zu", size,
                            offset, whole);
    }
    return 0;
}

int mt_value_read(const mt_value *value, size_t offset, void *buffer, size_t size) {
    int status = value_check_range(value, offset, size);
    if (status < 0 || size == 0) {
        return status;
    }
    if (value->bytes.size > 0) {
        slice_copy(buffer, slice_part(value->bytes, offset, size));
        return 0;
    }
    struct segment *segment = NULL;
    status = segment_set_find(value->reading.view->segments, value->pointer.segment, &segment);
    status = status < 0 ? status : segment_read(segment, &value->pointer, offset, buffer, size);
    return db_report_if_damage(value->reading.db, status);
}

int mt_value_bytes(mt_value *value, mt_slice *bytes) {
    const size_t size = mt_value_size(value);
    int status = 0;
    if (value->bytes.size < size) {
        status = buffer_reserve(&value->loaded, size);
        status = status < 0 ? status : mt_value_read(value, 0, value->loaded.data, size);
        value->bytes = (mt_slice){value->loaded.data, status < 0 ? 0 : size};
    }
    *bytes = value->bytes;
    return status;
}

bool mt_value_known_equal(const mt_value *a, const mt_value *b) {
    if (!a->in_log || !b->in_log) {
        return !a->in_log && !b->in_log && slice_equal(a->bytes, b->bytes);
    }
    return a->reading.db == b->reading.db && a->pointer.segment == b->pointer.segment &&
           a->pointer.handle == b->pointer.handle && a->pointer.offset == b->pointer.offset &&
           a->pointer.size == b->pointer.size;
}
