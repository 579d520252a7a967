/*
 * A bounded cache of decoded parts of files, shared by a store's tables. Thread-safe.
 *
 * It has no keys. Whoever may want an item keeps a slot for it, so a hit takes no lock and no
 * search. A slot may lie inside another cached item, its parent, which then stays for as long as
 * the slot is filled. So all that leads to an item can be cached, and counted, too.
 */
#ifndef BASE_CACHE_H
#define BASE_CACHE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

struct cache;

/* Zeroed, it is empty. It must not move or be freed before cache_drop(), unless its parent is. */
struct cache_slot {
    atomic_uint state;
    atomic_uint misses;
    void *item;
};

/* The capacity is passed only for items that are pinned, until the next insertion after that. */
int cache_new(size_t capacity_bytes, struct cache **cache);
/* All its slots must have been dropped. Accepts NULL. */
void cache_free(struct cache *cache);
size_t cache_used_bytes(struct cache *cache);

/* Memory for an item, to fill and then to insert or discard. NULL if there is none. */
void *cache_item_new(size_t size_bytes);
void cache_item_discard(void *item);

/* Returns the slot's item, which stays until cache_unpin(), or NULL if it is empty. */
void *cache_pin(struct cache_slot *slot);
void cache_unpin(struct cache_slot *slot);

/* Counts a miss and says whether an item that the caller can do without is worth inserting. A full
 * cache wants only what keeps being missed, so that one-off reads neither pay for an insertion nor
 * push anything out. */
bool cache_wants(struct cache *cache, struct cache_slot *slot, size_t size_bytes);
/* Takes over `item` and returns the slot's item, pinned: another one, if another thread was
 * quicker. `parent` is NULL or pinned by the caller. */
void *cache_insert(struct cache *cache, struct cache_slot *slot, struct cache_slot *parent,
                   void *item);
/* Empties a slot that nobody uses any more. The slots inside its item must be dropped first. */
void cache_drop(struct cache *cache, struct cache_slot *slot);

#endif
