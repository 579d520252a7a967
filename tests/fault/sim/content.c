#include "fault/sim/content.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "fault/sim/memory.h"

/* Bytes past the end of the file are zero. */
struct sim_page {
    atomic_uint owners;
    uint8_t bytes[SIM_PAGE_SIZE];
};

/* Stands for every page that was claimed but not written, and is not counted. */
static struct sim_page zero_page;

static size_t pages_for(uint64_t size_bytes) {
    return (size_bytes + SIM_PAGE_SIZE - 1) / SIM_PAGE_SIZE;
}

static bool is_counted(const struct sim_page *page) {
    return page != NULL && page != &zero_page;
}

static void release_page(struct sim_page *page) {
    if (is_counted(page) && page->owners-- == 1) {
        free(page);
    }
}

static uint8_t *own_page(struct sim_page **slot) {
    if (*slot == &zero_page || (*slot)->owners > 1) {
        struct sim_page *copy = sim_resize(NULL, 1, sizeof *copy);
        atomic_init(&copy->owners, 1);
        memcpy(copy->bytes, (*slot)->bytes, SIM_PAGE_SIZE);
        release_page(*slot);
        *slot = copy;
    }
    return (*slot)->bytes;
}

struct sim_content sim_content_copy(const struct sim_content *content) {
    struct sim_content copy = *content;
    const size_t count = pages_for(content->size_bytes);
    copy.pages = sim_duplicate(content->pages, count * sizeof(struct sim_page *));
    for (size_t index = 0; index < count; index++) {
        if (is_counted(copy.pages[index])) {
            copy.pages[index]->owners++;
        }
    }
    return copy;
}

void sim_content_free(struct sim_content *content) {
    for (size_t index = pages_for(content->size_bytes); index-- > 0;) {
        release_page(content->pages[index]);
    }
    free(content->pages);
}

void sim_content_resize(struct sim_content *content, uint64_t size_bytes) {
    const size_t old_count = pages_for(content->size_bytes);
    const size_t count = pages_for(size_bytes);
    for (size_t index = count; index < old_count; index++) {
        content->used_pages -= content->pages[index] != NULL;
        release_page(content->pages[index]);
    }
    if (count > old_count) {
        content->pages = sim_resize(content->pages, count, sizeof(struct sim_page *));
        memset(content->pages + old_count, 0, (count - old_count) * sizeof(struct sim_page *));
    }
    const size_t tail = size_bytes % SIM_PAGE_SIZE;
    if (size_bytes < content->size_bytes && tail > 0 && is_counted(content->pages[count - 1])) {
        memset(own_page(&content->pages[count - 1]) + tail, 0, SIM_PAGE_SIZE - tail);
    }
    content->size_bytes = size_bytes;
}

/* The part of a range that lies in its first page. */
static size_t first_piece(uint64_t offset, size_t size) {
    return MIN(size, SIM_PAGE_SIZE - offset % SIM_PAGE_SIZE);
}

void sim_content_read(const struct sim_content *content, uint64_t offset, uint8_t *out,
                      size_t size) {
    while (size > 0) {
        const size_t piece = first_piece(offset, size);
        const struct sim_page *page = content->pages[offset / SIM_PAGE_SIZE];
        memcpy(out, (page == NULL ? &zero_page : page)->bytes + offset % SIM_PAGE_SIZE, piece);
        out += piece;
        offset += piece;
        size -= piece;
    }
}

void sim_content_write(struct sim_content *content, uint64_t offset, const uint8_t *bytes,
                       size_t size) {
    if (size > 0 && offset + size > content->size_bytes) {
        sim_content_resize(content, offset + size);
    }
    for (size_t done = 0, piece = 0; done < size; done += piece, offset += piece) {
        piece = first_piece(offset, size - done);
        struct sim_page **slot = &content->pages[offset / SIM_PAGE_SIZE];
        if (*slot == NULL) {
            *slot = &zero_page;
            content->used_pages++;
        }
        if (bytes != NULL) {
            memcpy(own_page(slot) + offset % SIM_PAGE_SIZE, bytes + done, piece);
        }
    }
}

size_t sim_content_fit(const struct sim_content *content, uint64_t offset, size_t size,
                       uint64_t free_pages) {
    size_t done = 0;
    while (done < size) {
        const size_t index = (offset + done) / SIM_PAGE_SIZE;
        const bool claimed = index < pages_for(content->size_bytes) && content->pages[index];
        if (!claimed && free_pages-- == 0) {
            break;
        }
        done += first_piece(offset + done, size - done);
    }
    return done;
}
