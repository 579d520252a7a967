/*
 * Eviction is CLOCK: the oldest item goes unless it is pinned or was used since its last turn.
 *
 * The mutex guards the queue, and only its holder fills or empties a slot. Pins need no lock: one
 * is added only to a state that says FILLED, and a slot is emptied only by swapping a state that
 * counts none. After that swap the slot's owner may free it, so the cache never touches it again.
 */
#include "base/cache.h"

#include <assert.h>
#include <pthread.h>
#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "base/error.h"

/* A slot's state: two flags, and above them the count of pins. */
enum { FILLED = 1, USED = 2, ONE_PIN = 4 };

enum {
    MISSES_TO_ENTER = 8,
    WANTED_SHARE_MAX = 8 /* no optional item takes more than this fraction of the cache */
};

/* Stands before each item. */
struct header {
    alignas(max_align_t) TAILQ_ENTRY(header) link;
    struct cache_slot *slot;
    struct cache_slot *parent;
    size_t charge_bytes;
};

struct cache {
    size_t capacity_bytes;
    atomic_size_t used_bytes; /* changed under the mutex */
    pthread_mutex_t mutex;
    TAILQ_HEAD(, header) queue; /* next to be considered first */
    size_t item_count;
};

static struct header *header_of(void *item) {
    return (struct header *)item - 1;
}

int cache_new(size_t capacity_bytes, struct cache **cache) {
    *cache = malloc(sizeof **cache);
    if (*cache == NULL) {
        return error_no_memory();
    }
    **cache = (struct cache){.capacity_bytes = capacity_bytes, .mutex = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&(*cache)->queue);
    return 0;
}

void cache_free(struct cache *cache) {
    assert(cache == NULL || cache->item_count == 0);
    free(cache);
}

size_t cache_used_bytes(struct cache *cache) {
    return atomic_load_explicit(&cache->used_bytes, memory_order_relaxed);
}

void *cache_item_new(size_t size_bytes) {
    struct header *header = size_bytes > SIZE_MAX / 2 ? NULL : malloc(sizeof *header + size_bytes);
    if (header == NULL) {
        return NULL;
    }
    header->charge_bytes = sizeof *header + size_bytes;
    return header + 1;
}

void cache_item_discard(void *item) {
    free(header_of(item));
}

void *cache_pin(struct cache_slot *slot) {
    unsigned state = atomic_load_explicit(&slot->state, memory_order_acquire);
    while ((state & FILLED) != 0) {
        if (atomic_compare_exchange_weak(&slot->state, &state, (state + ONE_PIN) | USED)) {
            return slot->item;
        }
    }
    return NULL;
}

void cache_unpin(struct cache_slot *slot) {
    atomic_fetch_sub_explicit(&slot->state, ONE_PIN, memory_order_release);
}

bool cache_wants(struct cache *cache, struct cache_slot *slot, size_t size_bytes) {
    if (size_bytes > cache->capacity_bytes / WANTED_SHARE_MAX) {
        return false;
    }
    if (cache_used_bytes(cache) + sizeof(struct header) + size_bytes <= cache->capacity_bytes) {
        return true;
    }
    /* A count lost to a race does no harm. */
    const unsigned misses = atomic_load_explicit(&slot->misses, memory_order_relaxed) + 1;
    atomic_store_explicit(&slot->misses, misses % MISSES_TO_ENTER, memory_order_relaxed);
    return misses == MISSES_TO_ENTER;
}

/* Frees an item whose slot has been emptied. */
static void remove_locked(struct cache *cache, struct header *header) {
    TAILQ_REMOVE(&cache->queue, header, link);
    cache->item_count--;
    cache->used_bytes -= header->charge_bytes;
    if (header->parent != NULL) {
        cache_unpin(header->parent);
    }
    free(header);
}

static void evict_locked(struct cache *cache) {
    /* Two rounds without an eviction show that all that is left is pinned. */
    size_t spared = 0;
    while (cache_used_bytes(cache) > cache->capacity_bytes && spared < 2 * cache->item_count) {
        struct header *oldest = TAILQ_FIRST(&cache->queue);
        unsigned idle = FILLED;
        if (atomic_compare_exchange_strong(&oldest->slot->state, &idle, 0)) {
            remove_locked(cache, oldest);
            spared = 0;
        } else {
            atomic_fetch_and(&oldest->slot->state, ~(unsigned)USED);
            TAILQ_REMOVE(&cache->queue, oldest, link);
            TAILQ_INSERT_TAIL(&cache->queue, oldest, link);
            spared++;
        }
    }
}

static void fill_locked(struct cache *cache, struct cache_slot *slot, struct cache_slot *parent,
                        void *item) {
    struct header *header = header_of(item);
    header->slot = slot;
    header->parent = parent;
    if (parent != NULL) {
        atomic_fetch_add(&parent->state, ONE_PIN);
    }
    TAILQ_INSERT_TAIL(&cache->queue, header, link);
    cache->item_count++;
    cache->used_bytes += header->charge_bytes;
    slot->item = item;
    atomic_store_explicit(&slot->state, FILLED | ONE_PIN, memory_order_release);
}

void *cache_insert(struct cache *cache, struct cache_slot *slot, struct cache_slot *parent,
                   void *item) {
    pthread_mutex_lock(&cache->mutex);
    void *earlier = cache_pin(slot);
    if (earlier == NULL) {
        fill_locked(cache, slot, parent, item);
        evict_locked(cache);
    }
    pthread_mutex_unlock(&cache->mutex);
    if (earlier == NULL) {
        return item;
    }
    cache_item_discard(item);
    return earlier;
}

void cache_drop(struct cache *cache, struct cache_slot *slot) {
    if (atomic_load_explicit(&slot->state, memory_order_acquire) == 0) {
        return;
    }
    pthread_mutex_lock(&cache->mutex);
    const unsigned state = atomic_exchange(&slot->state, 0);
    assert(state < ONE_PIN);
    if (state != 0) { /* else it was evicted meanwhile */
        remove_locked(cache, header_of(slot->item));
    }
    pthread_mutex_unlock(&cache->mutex);
}
