#include "table/summary.h"

enum { FOOTER_SIZE = sizeof(uint64_t) + FRAME_TRAILER_SIZE };

static int encode_summary(const struct table_summary *summary, struct buffer *out) {
    int status = table_info_encode(&summary->info, out);
    if (status == 0) {
        status = buffer_reserve(out, (size_t)2 * VARINT64_SIZE_MAX + summary->root.size);
    }
    if (status == 0) {
        uint8_t *end = encode_varint(buffer_end(out), summary->filter.offset);
        end = encode_varint(end, summary->filter.line_count);
        buffer_set_end(out, slice_copy(end, summary->root));
    }
    return status;
}

int table_summary_write(struct frame_writer *writer, struct table_summary *summary) {
    summary->info.size_bytes = frame_writer_offset(writer);
    uint8_t footer[sizeof(uint64_t)];
    encode_u64(footer, summary->info.size_bytes);

    struct buffer contents = {0};
    int status = encode_summary(summary, &contents);
    if (status == 0) {
        status = frame_writer_add(writer, FRAME_PLAIN, buffer_slice(&contents));
    }
    buffer_free(&contents);
    if (status == 0) {
        status = frame_writer_add(writer, FRAME_PLAIN, (mt_slice){footer, sizeof footer});
    }
    summary->info.size_bytes = frame_writer_offset(writer);
    return status;
}

static int check_header(const struct frame_reader *reader) {
    uint8_t header[FILE_HEADER_SIZE];
    const int status = pooled_file_read(reader->file, 0, header, sizeof header);
    return status < 0 ? status : file_header_check(header, FILE_TABLE, reader->number);
}

static int find_summary(struct frame_reader *reader, uint64_t file_size, struct file_span *frame) {
    if (file_size < FILE_HEADER_SIZE + FOOTER_SIZE) {
        return frame_reader_damage(reader, file_size, "the file ends early");
    }
    const struct file_span footer = {file_size - FOOTER_SIZE, FOOTER_SIZE};
    mt_slice contents;
    const int status = frame_reader_read(reader, footer, footer, &contents);
    if (status < 0) {
        return status;
    }
    struct decoder decoder = decoder_over(contents);
    const uint64_t offset = decode_u64(&decoder);
    if (!decoder_finished(&decoder) || offset > footer.offset) {
        return frame_reader_damage(reader, footer.offset, "malformed footer");
    }
    *frame = (struct file_span){offset, footer.offset - offset};
    return 0;
}

static bool decode_summary(mt_slice contents, uint64_t offset, struct table_summary *summary) {
    struct decoder decoder = decoder_over(contents);
    table_info_decode(&decoder, &summary->info);
    summary->filter.offset = decode_varint(&decoder);
    summary->filter.line_count = decode_varint32(&decoder);
    summary->root = decode_bytes(&decoder, decoder.left);
    if (decoder.failed || summary->info.size_bytes != offset || summary->filter.offset > offset ||
        summary->filter.line_count == 0) {
        return false;
    }
    const uint32_t last_page = bloom_page_count(summary->filter) - 1;
    return file_span_end(bloom_page_frame(summary->filter, last_page)) == offset;
}

int table_summary_read(struct frame_reader *reader, uint64_t file_size,
                       struct table_summary *summary) {
    struct file_span frame = {0};
    mt_slice contents;
    int status = check_header(reader);
    if (status == 0) {
        status = find_summary(reader, file_size, &frame);
    }
    if (status == 0) {
        status = frame_reader_read(reader, frame, frame, &contents);
    }
    if (status < 0) {
        return status;
    }
    if (!decode_summary(contents, frame.offset, summary) ||
        summary->info.number != reader->number) {
        return frame_reader_damage(reader, frame.offset, "malformed summary");
    }
    summary->info.size_bytes = file_size;
    return 0;
}
