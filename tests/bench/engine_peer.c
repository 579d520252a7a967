/* LevelDB and RocksDB. Their C interfaces differ in little but a prefix, so this file is compiled
 * once for each. */
#include <err.h>
#include <stdlib.h>

#include "bench/engine.h"

#ifdef PEER_IS_ROCKSDB
#include <rocksdb/c.h>
#define PEER(name) rocksdb_##name
#define PEER_NAME "rocksdb"
#define PEER_ENGINE engine_rocksdb
#else
#include <leveldb/c.h>
#define PEER(name) leveldb_##name
#define PEER_NAME "leveldb"
#define PEER_ENGINE engine_leveldb
#endif

struct peer {
    PEER(t) * db;
    PEER(cache_t) * cache;
    PEER(filterpolicy_t) * filter; /* NULL if the database owns it */
    PEER(readoptions_t) * read;
    PEER(writeoptions_t) * write;
};

static void check(const char *error) {
    if (error != NULL) {
        errx(EXIT_FAILURE, PEER_NAME ": %s", error);
    }
}

#ifdef PEER_IS_ROCKSDB
static void configure_tables(struct peer *peer, rocksdb_options_t *options) {
    rocksdb_block_based_table_options_t *tables = rocksdb_block_based_options_create();
    rocksdb_block_based_options_set_block_cache(tables, peer->cache);
    rocksdb_block_based_options_set_filter_policy(
        tables, rocksdb_filterpolicy_create_bloom_full(ENGINE_FILTER_BITS));
    rocksdb_options_set_block_based_table_factory(options, tables);
    rocksdb_block_based_options_destroy(tables);
    rocksdb_options_set_compression(options, rocksdb_lz4_compression);
}
#else
static void configure_tables(struct peer *peer, leveldb_options_t *options) {
    peer->filter = leveldb_filterpolicy_create_bloom(ENGINE_FILTER_BITS);
    leveldb_options_set_filter_policy(options, peer->filter);
    leveldb_options_set_cache(options, peer->cache);
    leveldb_options_set_compression(options, leveldb_snappy_compression); /* it has no LZ4 */
}
#endif

static void *open_store(const char *path) {
    struct peer *peer = calloc(1, sizeof *peer);
    if (peer == NULL) {
        err(EXIT_FAILURE, PEER_NAME);
    }
    peer->cache = PEER(cache_create_lru)(ENGINE_CACHE_SIZE);
    peer->read = PEER(readoptions_create)();
    peer->write = PEER(writeoptions_create)();
    PEER(readoptions_set_verify_checksums)(peer->read, true);

    PEER(options_t) *options = PEER(options_create)();
    PEER(options_set_create_if_missing)(options, true);
    PEER(options_set_write_buffer_size)(options, ENGINE_MEMTABLE_SIZE);
    configure_tables(peer, options);
    char *error = NULL;
    peer->db = PEER(open)(options, path, &error);
    check(error);
    PEER(options_destroy)(options);
    return peer;
}

static void close_store(void *store) {
    struct peer *peer = store;
    PEER(close)(peer->db);
    PEER(cache_destroy)(peer->cache);
    if (peer->filter != NULL) {
        PEER(filterpolicy_destroy)(peer->filter);
    }
    PEER(readoptions_destroy)(peer->read);
    PEER(writeoptions_destroy)(peer->write);
    free(peer);
}

static void put(void *store, mt_slice key, mt_slice value, bool sync) {
    const struct peer *peer = store;
    char *error = NULL;
    PEER(writeoptions_set_sync)(peer->write, sync);
    PEER(put)(peer->db, peer->write, key.data, key.size, value.data, value.size, &error);
    check(error);
}

static void get(void *store, mt_slice key, engine_visit_fn *visit, void *context) {
    const struct peer *peer = store;
    char *error = NULL;
    size_t size = 0;
    char *value = PEER(get)(peer->db, peer->read, key.data, key.size, &size, &error);
    check(error);
    check(value == NULL ? "a key is missing" : NULL);
    visit(context, key, (mt_slice){value, size});
    PEER(free)(value);
}

static void scan(void *store, engine_visit_fn *visit, void *context) {
    const struct peer *peer = store;
    PEER(iterator_t) *iter = PEER(create_iterator)(peer->db, peer->read);
    for (PEER(iter_seek_to_first)(iter); PEER(iter_valid)(iter); PEER(iter_next)(iter)) {
        mt_slice key;
        mt_slice value;
        key.data = PEER(iter_key)(iter, &key.size);
        value.data = PEER(iter_value)(iter, &value.size);
        visit(context, key, value);
    }
    char *error = NULL;
    PEER(iter_get_error)(iter, &error);
    check(error);
    PEER(iter_destroy)(iter);
}

const struct engine PEER_ENGINE = {PEER_NAME, open_store, close_store, put, get, scan};
