/* Bump allocation for one writer. Nothing moves or is freed until the whole arena is. */
#ifndef MEM_ARENA_H
#define MEM_ARENA_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct arena {
    struct arena_block *blocks;
    uint8_t *next;
    size_t left_bytes;
    size_t block_bytes_max;
    atomic_size_t used_bytes;
};

/* `expected_bytes` sizes the blocks; it is no limit. */
void arena_init(struct arena *arena, size_t expected_bytes);
void arena_free(struct arena *arena);

/* Uninitialized bytes, or NULL. `alignment` is a power of two up to that of max_align_t. */
void *arena_allocate(struct arena *arena, size_t size, size_t alignment);

/* All that was taken from the system but the room left in the current block. For any thread. */
size_t arena_used_bytes(const struct arena *arena);

#endif
