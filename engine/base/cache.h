/* A bounded cache of decoded blocks, shared by a store's tables. Thread-safe. */
#ifndef BASE_CACHE_H
#define BASE_CACHE_H

#include <stddef.h>

struct cache;

int cache_new(size_t capacity_bytes, struct cache **cache);
void cache_free(struct cache *cache);
size_t cache_used_bytes(struct cache *cache);

#endif
