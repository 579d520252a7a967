#include <err.h>
#include <stdlib.h>

#include "bench/engine.h"

static int check(int status) {
    if (status < 0) {
        errx(EXIT_FAILURE, "memtable: %s", mt_error_message());
    }
    return status;
}

static void *open_store(const char *path) {
    mt_options *options = NULL;
    check(mt_options_new(&options));
    check(mt_options_set(options, MT_OPTION_MEMTABLE_SIZE, ENGINE_MEMTABLE_SIZE));
    check(mt_options_set(options, MT_OPTION_CACHE_SIZE, ENGINE_CACHE_SIZE));
    mt_db *db = NULL;
    check(mt_open(path, options, &db));
    mt_options_free(options);
    return db;
}

static void close_store(void *db) {
    check(mt_close(db));
}

static void put(void *db, mt_slice key, mt_slice value, bool sync) {
    check(mt_put(db, key, value));
    if (sync) {
        check(mt_sync(db));
    }
}

static mt_slice bytes_of(mt_value *value) {
    mt_slice bytes;
    check(mt_value_bytes(value, &bytes));
    return bytes;
}

static void get(void *db, mt_slice key, engine_visit_fn *visit, void *context) {
    mt_value *value = NULL;
    if (check(mt_get(db, MT_NOW, key, &value)) != MT_FOUND) {
        errx(EXIT_FAILURE, "memtable: a key is missing");
    }
    visit(context, key, bytes_of(value));
    mt_value_free(value);
}

static void scan(void *db, engine_visit_fn *visit, void *context) {
    mt_iter *iter = NULL;
    check(mt_iter_open(db, MT_NOW, 0, NULL, NULL, &iter));
    for (int moved = mt_iter_first(iter); check(moved) > 0; moved = mt_iter_next(iter)) {
        visit(context, mt_iter_key(iter), bytes_of(mt_iter_value(iter)));
    }
    mt_iter_close(iter);
}

const struct engine engine_memtable = {"memtable", open_store, close_store, put, get, scan};
