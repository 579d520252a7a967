#include "log/value_pointer.h"

#include "base/error.h"

mt_slice value_pointer_encode(const struct value_pointer *pointer,
                              uint8_t out[VALUE_POINTER_SIZE_MAX]) {
    uint8_t *next = encode_varint(out, pointer->segment);
    next = encode_varint(next, pointer->handle);
    next = encode_varint(next, pointer->whole_size);
    next = encode_varint(next, pointer->compressed_size);
    next = encode_varint(next, pointer->offset);
    next = encode_varint(next, pointer->size);
    return (mt_slice){out, (size_t)(next - out)};
}

int value_pointer_decode(mt_slice bytes, struct value_pointer *pointer) {
    struct decoder decoder = decoder_over(bytes);
    pointer->segment = decode_varint(&decoder);
    pointer->handle = decode_varint(&decoder);
    pointer->whole_size = decode_varint32(&decoder);
    pointer->compressed_size = decode_varint32(&decoder);
    pointer->offset = decode_varint32(&decoder);
    pointer->size = decode_varint32(&decoder);
    const bool in_range =
        pointer->size > 0 && (uint64_t)pointer->offset + pointer->size <= pointer->whole_size;
    if (!decoder_finished(&decoder) || !in_range) {
        return mt_error_set(-EIO, "a value pointer is damaged");
    }
    return 0;
}
