#include "mem/arena.h"

#include <assert.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/units.h"

#define BLOCK_BYTES_MIN (4 * KIB)
#define HUGE_PAGE_BYTES (2 * MIB)

enum {
    BLOCKS_IN_FULL_ARENA = 16,
    OWN_BLOCK_DIVISOR = 4, /* an object over this part of a block gets a block to itself */
};

struct arena_block {
    struct arena_block *older;
    bool is_mapped;
    alignas(max_align_t) uint8_t bytes[];
};

void arena_init(struct arena *arena, size_t expected_bytes) {
    const size_t block_bytes = MAX(expected_bytes / BLOCKS_IN_FULL_ARENA, BLOCK_BYTES_MIN);
    *arena = (struct arena){.block_bytes_max = MIN(block_bytes, HUGE_PAGE_BYTES)};
}

void arena_free(struct arena *arena) {
    while (arena->blocks != NULL) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->older;
        if (block->is_mapped) {
            (void)munmap(block, HUGE_PAGE_BYTES);
        } else {
            free(block);
        }
    }
}

size_t arena_used_bytes(const struct arena *arena) {
    return atomic_load_explicit(&arena->used_bytes, memory_order_relaxed);
}

/* There is one writer, so this needs no locked instruction. */
static void count_used(struct arena *arena, size_t size) {
    atomic_store_explicit(&arena->used_bytes, arena_used_bytes(arena) + size, memory_order_relaxed);
}

/* Searches jump all over the arena, so huge pages spare them most misses of the TLB. They are
 * mapped because malloc would keep a freed memtable for whichever thread had filled it. */
static void *map_huge_page(void) {
    /* It must be aligned, which Linux before 6.7 leaves to the caller. */
    uint8_t *room =
        mmap(NULL, 2 * HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) {
        return NULL;
    }
    const size_t after_bytes = (uintptr_t)room % HUGE_PAGE_BYTES;
    const size_t before_bytes = HUGE_PAGE_BYTES - after_bytes;
    uint8_t *page = room + before_bytes;
    (void)munmap(room, before_bytes);
    if (after_bytes > 0) {
        (void)munmap(page + HUGE_PAGE_BYTES, after_bytes);
    }
    (void)madvise(page, HUGE_PAGE_BYTES, MADV_HUGEPAGE); /* only a hint */
    return page;
}

static uint8_t *add_block(struct arena *arena, size_t size) {
    if (size > SIZE_MAX - sizeof(struct arena_block)) {
        return NULL;
    }
    const bool is_mapped = sizeof(struct arena_block) + size == HUGE_PAGE_BYTES;
    struct arena_block *block = is_mapped ? map_huge_page() : malloc(sizeof *block + size);
    if (block == NULL) {
        return NULL;
    }
    block->is_mapped = is_mapped;
    block->older = arena->blocks;
    arena->blocks = block;
    count_used(arena, sizeof *block);
    return block->bytes;
}

/* Blocks grow with the arena, so that a nearly empty memtable is small. */
static void *allocate_from_new_block(struct arena *arena, size_t size) {
    const size_t block_bytes =
        MIN(MAX(arena_used_bytes(arena), BLOCK_BYTES_MIN), arena->block_bytes_max);
    const size_t room_bytes = block_bytes - sizeof(struct arena_block);
    const bool alone = size > block_bytes / OWN_BLOCK_DIVISOR;
    uint8_t *bytes = add_block(arena, alone ? size : room_bytes);
    if (bytes == NULL) {
        return NULL;
    }
    count_used(arena, size);
    if (!alone) {
        count_used(arena, arena->left_bytes);
        arena->next = bytes + size;
        arena->left_bytes = room_bytes - size;
    }
    return bytes;
}

void *arena_allocate(struct arena *arena, size_t size, size_t alignment) {
    assert(size > 0 && alignment <= alignof(max_align_t));
    const size_t padding = (0 - (uintptr_t)arena->next) & (alignment - 1);
    if (size > arena->left_bytes || padding > arena->left_bytes - size) {
        return allocate_from_new_block(arena, size);
    }
    uint8_t *bytes = arena->next + padding;
    arena->next = bytes + size;
    arena->left_bytes -= padding + size;
    count_used(arena, padding + size);
    return bytes;
}
