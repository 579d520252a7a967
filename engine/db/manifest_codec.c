#include "db/manifest_codec.h"

#include <inttypes.h>

#include "base/error.h"
#include "base/units.h"

/* A later release sets a bit here when it stores something that this one must not ignore. */
#define KNOWN_FEATURES UINT64_C(0)
enum { PIN_SIZE_MIN = 3, SEGMENT_PACKED = 1 };

static int put_numbers(struct buffer *out, const uint64_t *numbers, size_t count) {
    const int status = buffer_reserve(out, count * VARINT64_SIZE_MAX);
    for (size_t i = 0; status == 0 && i < count; i++) {
        buffer_set_end(out, encode_varint(buffer_end(out), numbers[i]));
    }
    return status;
}

static int put_number(struct buffer *out, uint64_t number) {
    return put_numbers(out, &number, 1);
}

static int put_name(struct buffer *out, const char *name) {
    const mt_slice text = {name, strlen(name)};
    const int status = put_number(out, text.size);
    return status < 0 ? status : buffer_append(out, text);
}

static int put_pins(struct buffer *out, const struct pin_set *pins) {
    int status = put_number(out, pins->count);
    for (size_t i = 0; status == 0 && i < pins->count; i++) {
        status = put_name(out, pins->pins[i].name);
        status = status < 0 ? status : put_number(out, pins->pins[i].seq);
    }
    return status;
}

static int put_tables(struct buffer *out, const struct placement_list *tables) {
    int status = put_number(out, tables->count);
    for (size_t i = 0; status == 0 && i < tables->count; i++) {
        const uint64_t place[] = {tables->items[i].level, tables->items[i].run};
        status = put_numbers(out, place, ARRAY_LENGTH(place));
        status = status < 0 ? status : table_info_encode(tables->items[i].info, out);
    }
    return status;
}

static int put_segments(struct buffer *out, const struct segment_set *segments) {
    int status = put_number(out, segments->count);
    for (size_t i = 0; status == 0 && i < segments->count; i++) {
        const struct segment_info info = segment_info_of(segments->segments[i]);
        const uint64_t fields[] = {info.kind == FILE_PACKED_VALUES ? SEGMENT_PACKED : 0,
                                   info.id,
                                   info.number,
                                   info.size_bytes,
                                   info.piece_count,
                                   info.dead_bytes};
        status = put_numbers(out, fields, ARRAY_LENGTH(fields));
    }
    return status;
}

int manifest_encode(const struct manifest *manifest, struct buffer *out) {
    const uint64_t fields[] = {KNOWN_FEATURES,
                               (uint64_t)manifest->identity.created_ns,
                               manifest->next_file_number,
                               manifest->log_number,
                               manifest->flushed_seq,
                               manifest->durable_seq,
                               manifest->floor};
    int status = put_numbers(out, fields, ARRAY_LENGTH(fields));
    status = status < 0 ? status : put_name(out, manifest->identity.application);
    status = status < 0 ? status : put_pins(out, manifest->pins);
    status = status < 0 ? status : put_tables(out, &manifest->layout->tables);
    return status < 0 ? status : put_segments(out, manifest->segments);
}

static void require(struct decoder *decoder, bool holds) {
    if (!holds) {
        decoder_fail(decoder);
    }
}

static void take_name(struct decoder *decoder, char name[MT_NAME_SIZE_MAX + 1]) {
    const mt_slice text = decode_sized(decoder);
    require(decoder, text.size <= MT_NAME_SIZE_MAX &&
                         (text.size == 0 || memchr(text.data, 0, text.size) == NULL));
    if (!decoder->failed) {
        *slice_copy((uint8_t *)name, text) = 0;
    }
}

static int take_pins(struct decoder *decoder, struct manifest *manifest) {
    const uint64_t count = decode_varint(decoder);
    require(decoder, count <= decoder->left / PIN_SIZE_MIN);
    const int status = pin_set_new(decoder->failed ? 0 : (size_t)count, &manifest->pins);
    for (size_t i = 0; status == 0 && !decoder->failed && i < count; i++) {
        struct pin *pin = &manifest->pins->pins[manifest->pins->count++];
        take_name(decoder, pin->name);
        pin->seq = decode_varint(decoder);
        require(decoder, pin->seq <= manifest->durable_seq &&
                             strcmp(i == 0 ? "" : pin[-1].name, pin->name) < 0);
    }
    return status;
}

static int take_table(const struct table_context *context, struct decoder *decoder,
                      const struct manifest *manifest, struct placement_list *tables) {
    const uint64_t level = decode_varint(decoder);
    const uint64_t run = decode_varint(decoder);
    struct table_info info = {0};
    table_info_decode(decoder, &info);
    const bool has_many_runs = level == LEVEL_FRESH || level == LEVEL_HISTORY;
    require(decoder, level <= LEVEL_HISTORY && has_many_runs == (run != 0) &&
                         info.number < manifest->next_file_number &&
                         info.seq_max <= manifest->flushed_seq);
    if (decoder->failed) {
        return 0;
    }
    struct table *table = NULL;
    int status = table_new(context, &info, &table);
    if (status == 0) {
        status = placement_list_add(tables, table, (unsigned)level, run);
        table_unref(table);
    }
    return status;
}

static int take_segment(const struct table_context *context, struct decoder *decoder,
                        const struct manifest *manifest, struct segment_list *segments) {
    const uint64_t packed = decode_varint(decoder);
    struct segment_info info = {.kind =
                                    packed == SEGMENT_PACKED ? FILE_PACKED_VALUES : FILE_VALUES};
    info.id = decode_varint(decoder);
    info.number = decode_varint(decoder);
    info.size_bytes = decode_varint(decoder);
    info.piece_count = decode_varint(decoder);
    info.dead_bytes = decode_varint(decoder);
    require(decoder, packed <= SEGMENT_PACKED && segment_info_is_sound(&info) &&
                         info.number < manifest->next_file_number);
    if (decoder->failed) {
        return 0;
    }
    struct segment *segment = NULL;
    int status = segment_new(context->files, &info, &segment);
    if (status == 0) {
        status = segment_list_add(segments, segment);
        segment_unref(segment);
    }
    return status;
}

static int take_files(const struct table_context *context, struct decoder *decoder,
                      struct manifest *manifest) {
    struct placement_list tables = {0};
    struct segment_list segments = {0};
    int status = 0;
    for (uint64_t left = decode_varint(decoder); status == 0 && !decoder->failed && left > 0;
         left--) {
        status = take_table(context, decoder, manifest, &tables);
    }
    for (uint64_t left = decode_varint(decoder); status == 0 && !decoder->failed && left > 0;
         left--) {
        status = take_segment(context, decoder, manifest, &segments);
    }
    status = status < 0 ? status : layout_new(NULL, NULL, &tables, &manifest->layout);
    status = status < 0 ? status : segment_set_new(NULL, NULL, &segments, &manifest->segments);
    placement_list_free(&tables);
    segment_list_free(&segments);
    return status;
}

int manifest_decode(const struct table_context *context, mt_slice bytes,
                    struct manifest *manifest) {
    struct decoder decoder = decoder_over(bytes);
    const uint64_t unknown_features = decode_varint(&decoder) & ~KNOWN_FEATURES;
    if (unknown_features != 0) {
        return mt_error_set(-ENOTSUP,
                            "the store needs features that this program lacks (0x%" PRIx64
                            "); use a newer release",
                            unknown_features);
    }
    manifest->identity.created_ns = (int64_t)decode_varint(&decoder);
    manifest->next_file_number = decode_varint(&decoder);
    manifest->log_number = decode_varint(&decoder);
    manifest->flushed_seq = decode_varint(&decoder);
    manifest->durable_seq = decode_varint(&decoder);
    manifest->floor = decode_varint(&decoder);
    require(&decoder, manifest->next_file_number <= INT64_MAX &&
                          manifest->log_number < manifest->next_file_number &&
                          manifest->durable_seq <= SEQ_MAX &&
                          manifest->flushed_seq <= manifest->durable_seq &&
                          manifest->floor <= manifest->durable_seq);
    take_name(&decoder, manifest->identity.application);
    int status = take_pins(&decoder, manifest);
    status = status < 0 ? status : take_files(context, &decoder, manifest);
    if (status == 0 && !decoder_finished(&decoder)) {
        return error_damage(file_name_of(FILE_MANIFEST, 0).text, FILE_HEADER_SIZE,
                            "its fields contradict each other");
    }
    return status;
}
