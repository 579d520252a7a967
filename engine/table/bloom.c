#include "table/bloom.h"

#include "base/units.h"

enum { BITS_PER_KEY = 10, LINE_BITS = BLOOM_LINE_SIZE * 8 };

/* These three are part of the format. */
enum { PROBE_COUNT = 6, PROBE_SHIFT = 32 - 9 /* leaves a bit's number within a line */ };
#define PROBE_MULTIPLIER UINT32_C(0x9e3779b9)

uint32_t bloom_line_count(uint64_t key_count) {
    return (uint32_t)MIN(key_count * BITS_PER_KEY / LINE_BITS + 1, UINT32_MAX);
}

static uint32_t next_bit(uint32_t *state) {
    *state *= PROBE_MULTIPLIER;
    return *state >> PROBE_SHIFT;
}

void bloom_line_add(uint8_t line[BLOOM_LINE_SIZE], uint64_t hash) {
    uint32_t state = (uint32_t)hash;
    for (int probe = 0; probe < PROBE_COUNT; probe++) {
        const uint32_t bit = next_bit(&state);
        line[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
}

bool bloom_line_may_hold(const uint8_t line[BLOOM_LINE_SIZE], uint64_t hash) {
    uint32_t state = (uint32_t)hash;
    uint32_t all_set = 1; /* no early exit: that branch could not be predicted */
    for (int probe = 0; probe < PROBE_COUNT; probe++) {
        const uint32_t bit = next_bit(&state);
        all_set &= (uint32_t)line[bit / 8] >> bit % 8;
    }
    return all_set != 0;
}

uint32_t bloom_page_count(struct bloom_layout layout) {
    return (layout.line_count - 1) / BLOOM_PAGE_LINES + 1;
}

size_t bloom_page_size(struct bloom_layout layout, uint32_t page) {
    const size_t lines_left = layout.line_count - page * BLOOM_PAGE_LINES;
    return MIN(lines_left, BLOOM_PAGE_LINES) * BLOOM_LINE_SIZE;
}

struct file_span bloom_page_frame(struct bloom_layout layout, uint32_t page) {
    const uint64_t full_frame_size = BLOOM_PAGE_LINES * BLOOM_LINE_SIZE + FRAME_TRAILER_SIZE;
    return (struct file_span){layout.offset + page * full_frame_size,
                              bloom_page_size(layout, page) + FRAME_TRAILER_SIZE};
}
