/* A key-value store as engine_bench sees it. Any failure ends the program. */
#ifndef BENCH_ENGINE_H
#define BENCH_ENGINE_H

#include "memtable.h"

/* Every engine gets these. */
enum { ENGINE_MEMTABLE_SIZE = 64 << 20, ENGINE_CACHE_SIZE = 64 << 20, ENGINE_FILTER_BITS = 10 };

typedef void engine_visit_fn(void *context, mt_slice key, mt_slice value);

struct engine {
    const char *name;
    void *(*open)(const char *path);
    void (*close)(void *store);
    /* On return the write survives the death of the process, or with `sync` a loss of power. */
    void (*put)(void *store, mt_slice key, mt_slice value, bool sync);
    /* The key must be there. */
    void (*get)(void *store, mt_slice key, engine_visit_fn *visit, void *context);
    void (*scan)(void *store, engine_visit_fn *visit, void *context);
};

extern const struct engine engine_memtable, engine_leveldb, engine_rocksdb;

#endif
