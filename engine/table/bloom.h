/*
 * A Bloom filter in which all the bits of a key lie in one cache line. The high half of the key's
 * hash picks the line, and the low half the bits. It is stored in pages of lines, each a plain
 * frame, so that asking a filter that is not in memory costs one small read.
 */
#ifndef TABLE_BLOOM_H
#define TABLE_BLOOM_H

#include <stdbool.h>
#include <stddef.h>

#include "table/frame.h"

enum { BLOOM_LINE_SIZE = 64, BLOOM_PAGE_LINES = 64 };

/* For about one false answer in a hundred. */
uint32_t bloom_line_count(uint64_t key_count);

static inline uint32_t bloom_line_of(uint64_t hash, uint32_t line_count) {
    return (uint32_t)((hash >> 32) * line_count >> 32);
}

void bloom_line_add(uint8_t line[BLOOM_LINE_SIZE], uint64_t hash);
bool bloom_line_may_hold(const uint8_t line[BLOOM_LINE_SIZE], uint64_t hash);

/* A filter's place in its file. */
struct bloom_layout {
    uint64_t offset;
    uint32_t line_count;
};

uint32_t bloom_page_count(struct bloom_layout layout);
/* The size of a page's contents. Only the last may be short. */
size_t bloom_page_size(struct bloom_layout layout, uint32_t page);
struct file_span bloom_page_frame(struct bloom_layout layout, uint32_t page);

#endif
