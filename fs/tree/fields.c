#include "tree/fields.h"

#include <string.h>

#include "tree/key.h"

enum { VARINT_MORE = 0x80, VARINT_BITS = 7, NUMBER_BITS = 64 };

struct reader {
    const uint8_t *next;
    size_t left;
};

static uint8_t *put_varint(uint8_t *out, uint64_t value) {
    for (; value >= VARINT_MORE; value >>= VARINT_BITS) {
        *out++ = (uint8_t)(value | VARINT_MORE);
    }
    *out = (uint8_t)value;
    return out + 1;
}

static inline bool take_varint(struct reader *reader, uint64_t *value) {
    uint64_t sum = 0;
    for (unsigned shift = 0; shift < NUMBER_BITS && reader->left > 0; shift += VARINT_BITS) {
        const uint64_t byte = *reader->next++;
        reader->left--;
        if (byte < VARINT_MORE) {
            *value = sum | byte << shift;
            return shift < NUMBER_BITS - 1 || byte <= 1;
        }
        sum |= (byte - VARINT_MORE) << shift;
    }
    return false;
}

mt_slice tree_fields_encode(uint8_t *buffer, const uint64_t *numbers, size_t number_count,
                            const char *const *texts, size_t text_count) {
    uint64_t present = 0;
    for (size_t i = 0; i < number_count; i++) {
        present |= (uint64_t)(numbers[i] != 0) << i;
    }
    uint8_t *out = put_varint(buffer, present);
    for (size_t i = 0; i < number_count; i++) {
        if (numbers[i] != 0) {
            out = put_varint(out, numbers[i]);
        }
    }
    while (text_count > 0 && texts[text_count - 1][0] == '\0') {
        text_count--;
    }
    for (size_t i = 0; i < text_count; i++) {
        const size_t size = strlen(texts[i]);
        out = mempcpy(put_varint(out, size), texts[i], size);
    }
    return (mt_slice){buffer, (size_t)(out - buffer)};
}

static bool take_numbers(struct reader *reader, uint64_t *numbers, size_t count) {
    uint64_t present;
    if (!take_varint(reader, &present)) {
        return false;
    }
    for (size_t i = 0; i < count || present != 0; i++, present >>= 1) {
        uint64_t value = 0;
        if ((present & 1) != 0 && !take_varint(reader, &value)) {
            return false;
        }
        if (i < count) {
            numbers[i] = value;
        }
    }
    return true;
}

bool tree_fields_decode(mt_slice record, uint64_t *numbers, size_t number_count, mt_slice *texts,
                        size_t text_count) {
    struct reader reader = {record.data, record.size};
    if (!take_numbers(&reader, numbers, number_count)) {
        return false;
    }
    for (size_t i = 0; i < text_count || reader.left > 0; i++) {
        uint64_t size = 0;
        if (reader.left > 0 && (!take_varint(&reader, &size) || size > reader.left)) {
            return false;
        }
        if (i < text_count) {
            texts[i] = (mt_slice){reader.next, (size_t)size};
        }
        reader.next += size;
        reader.left -= (size_t)size;
    }
    return true;
}

bool tree_fields_text(mt_slice text, size_t size_max, char *out) {
    if (text.size > size_max) {
        return false;
    }
    if (text.size > 0) {
        memcpy(out, text.data, text.size);
    }
    out[text.size] = '\0';
    return strlen(out) == text.size;
}

bool tree_fields_link(uint64_t parent, mt_slice name, struct tree_link *link) {
    link->parent = parent;
    if (parent == 0) {
        return tree_fields_text(name, 0, link->name);
    }
    return parent <= TREE_INO_MAX && tree_name_check(name) == 0 &&
           tree_fields_text(name, TREE_NAME_MAX, link->name);
}
