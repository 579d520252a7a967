/* A file's bytes, as pages that copies share until one of them writes. Zeroed, it is empty. */
#ifndef FAULT_SIM_CONTENT_H
#define FAULT_SIM_CONTENT_H

#include <stddef.h>
#include <stdint.h>

enum { SIM_PAGE_SIZE = 4096 };

struct sim_content {
    struct sim_page **pages; /* NULL for a hole */
    uint64_t size_bytes;
    size_t used_pages;
};

struct sim_content sim_content_copy(const struct sim_content *content);
void sim_content_free(struct sim_content *content);

void sim_content_resize(struct sim_content *content, uint64_t size_bytes);
/* The range must lie inside the file. */
void sim_content_read(const struct sim_content *content, uint64_t offset, uint8_t *out,
                      size_t size);
/* Extends the file as needed. With NULL `bytes` it only claims the range's pages. */
void sim_content_write(struct sim_content *content, uint64_t offset, const uint8_t *bytes,
                       size_t size);
/* How much of the range can be written with `free_pages` more pages. */
size_t sim_content_fit(const struct sim_content *content, uint64_t offset, size_t size,
                       uint64_t free_pages);

#endif
