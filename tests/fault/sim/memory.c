#include "fault/sim/memory.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static atomic_bool armed;
static atomic_bool fault_lasts;
static atomic_int_fast64_t countdown;
static atomic_uint_fast64_t hits;

void sim_memory_fail(uint64_t skip, bool lasting) {
    countdown = (int_fast64_t)skip;
    fault_lasts = lasting;
    hits = 0;
    armed = true;
}

void sim_memory_mend(void) {
    armed = false;
}

uint64_t sim_memory_fault_hits(void) {
    return hits;
}

static bool must_fail(void) {
    if (!armed) {
        return false;
    }
    const int_fast64_t left = countdown--;
    if (left > 0 || (left < 0 && !fault_lasts)) {
        return false;
    }
    hits++;
    errno = ENOMEM;
    return true;
}

/* The linker's --wrap dictates the symbols' names. Keep this list and meson.build's alike. */
#define WRAP(type, name, failure, parameters, arguments)        \
    type real_##name parameters __asm__("__real_" #name);       \
    type wrapped_##name parameters __asm__("__wrap_" #name);    \
    type wrapped_##name parameters {                            \
        return must_fail() ? (failure) : real_##name arguments; \
    }

WRAP(void *, malloc, NULL, (size_t size), (size))
WRAP(void *, calloc, NULL, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, NULL, (void *old, size_t size), (old, size))
WRAP(void *, reallocarray, NULL, (void *old, size_t count, size_t size), (old, count, size))
WRAP(void *, aligned_alloc, NULL, (size_t alignment, size_t size), (alignment, size))
WRAP(int, posix_memalign, ENOMEM, (void **out, size_t align, size_t size), (out, align, size))
WRAP(char *, strdup, NULL, (const char *text), (text))
WRAP(char *, strndup, NULL, (const char *text, size_t size), (text, size))

static void *or_abort(void *memory) {
    if (memory == NULL) {
        abort();
    }
    return memory;
}

void *sim_allocate_zeroed(size_t size_bytes) {
    return or_abort(real_calloc(1, size_bytes == 0 ? 1 : size_bytes));
}

void *sim_resize(void *items, size_t count, size_t item_size) {
    return or_abort(real_realloc(items, count * item_size == 0 ? 1 : count * item_size));
}

void *sim_duplicate(const void *bytes, size_t size_bytes) {
    void *copy = sim_resize(NULL, size_bytes, 1);
    return size_bytes == 0 ? copy : memcpy(copy, bytes, size_bytes);
}
