/* A whole store in which the input replaces one file: the WAL, the manifest or a table. The first
 * byte chooses how it is opened. Reads, check and compaction must cope with whatever got in. */
#include <errno.h>
#include <stdlib.h>

#include "base/coding.h"
#include "base/units.h"
#include "db/options.h"
#include "fault/sim/files.h"
#include "fuzz/target.h"

enum { LARGE_SIZE = 9000, MEDIUM_SIZE = 300, MODES = MT_MODE_SALVAGE + 1 };

static int open_store(struct sim_disk *disk, enum mt_mode mode, mt_db **db) {
    struct mt_options options = options_default();
    options.io = sim_disk_io(disk);
    options.mode = mode;
    options.memtable_bytes = 64 * KIB;
    options.cache_bytes = 64 * KIB;
    options.compression = false; /* so that a mutation changes one field */
    options.single_threaded = true;
    return mt_open("simulated", &options, db);
}

static void write_some(mt_db *db, const char *keys) {
    static const uint8_t bytes[LARGE_SIZE] = "value";
    static const size_t sizes[] = {0, 5, MEDIUM_SIZE, LARGE_SIZE};
    for (size_t index = 0; keys[index] != '\0'; index++) {
        mt_batch *batch = NULL;
        const mt_slice value = {bytes, sizes[index % ARRAY_LENGTH(sizes)]};
        fuzz_require(mt_batch_new(db, 0, &batch) == 0);
        fuzz_require(mt_batch_put(batch, (mt_slice){keys + index, 1}, value) == 0);
        fuzz_require(mt_batch_delete(batch, (mt_slice){keys + index + 1, 1}) == 0);
        fuzz_require(mt_batch_commit(batch, NULL) == 0);
        mt_batch_free(batch);
    }
}

/* Killed with live and history tables, a rewritten segment, a pin, a floor and a WAL to replay. */
static struct sim_disk *template_store(void) {
    static struct sim_disk *template;
    if (template == NULL) {
        struct sim_disk *disk = sim_disk_new();
        mt_db *db = NULL;
        fuzz_require(open_store(disk, MT_MODE_CREATE, &db) == 0);
        write_some(db, "abcdabcd");
        fuzz_require(mt_pin(db, "pin", 2) == 0 && mt_prune(db, mt_last_seq(db), NULL) == 0);
        write_some(db, "edcaca");
        fuzz_require(mt_flush(db) == 0);
        write_some(db, "bfa");
        fuzz_require(mt_sync(db) == 0);
        write_some(db, "gfed");
        template = sim_disk_crash(disk, SIM_KILL, 0);
        fuzz_require(mt_close(db) == 0);
        sim_disk_free(disk);
    }
    return template;
}

/* Which of the files with `part` in their name an input replaces. */
static struct file_name pick_file(const char *part, uint8_t choice) {
    const struct sim_listing listing = sim_files_list(template_store(), part);
    fuzz_require(listing.count > 0);
    const struct file_name name = listing.names[choice / MODES % listing.count];
    free(listing.names);
    return name;
}

static void make_seeds(struct fuzz_seeds *seeds, const char *part, unsigned file_count) {
    for (unsigned count = 0; count < MODES * file_count; count++) {
        const uint8_t choice = (uint8_t)count;
        struct buffer file = sim_files_load(template_store(), pick_file(part, choice).text);
        fuzz_seeds_add(seeds, (mt_slice){&choice, 1}, buffer_slice(&file));
        buffer_free(&file);
    }
}

static int read_entry(mt_db *db, mt_iter *iter) {
    mt_slice bytes;
    mt_value *value = mt_iter_value(iter);
    int status = value == NULL ? 0 : mt_value_bytes(value, &bytes);
    if (status == 0) {
        status = mt_get(db, MT_NOW, mt_iter_key(iter), &value);
        mt_value_free(value);
    }
    return status;
}

static int read_all(mt_db *db, unsigned flags, bool forward) {
    mt_iter *iter = NULL;
    int status = mt_iter_open(db, MT_NOW, flags, NULL, NULL, &iter);
    if (status == 0) {
        status = forward ? mt_iter_first(iter) : mt_iter_last(iter);
    }
    while (status > 0 && (status = read_entry(db, iter)) >= 0) {
        status = forward ? mt_iter_next(iter) : mt_iter_prev(iter);
    }
    mt_iter_close(iter);
    return status;
}

static void ignore_damage(void *context, const char *message, const mt_slice *key, uint64_t seq) {
    (void)context;
    (void)message;
    (void)key;
    (void)seq;
}

static bool use_store(mt_db *db, bool writable) {
    bool readable = read_all(db, MT_ITER_VERSIONS, true) == 0;
    readable &= read_all(db, 0, false) == 0;
    const bool clean = mt_check(db, ignore_damage, NULL, NULL) == 0;
    fuzz_require(readable || !clean);
    if (writable) {
        (void)mt_put(db, (mt_slice){"a", 1}, (mt_slice){"new", 3});
        (void)mt_compact(db, NULL);
        (void)mt_prune(db, mt_last_seq(db), NULL);
    }
    return clean;
}

static bool run(mt_slice input, const char *part) {
    struct decoder decoder = decoder_over(input);
    const uint8_t choice = decode_u8(&decoder);
    const enum mt_mode mode = choice % MODES;
    struct sim_disk *disk = sim_disk_crash(template_store(), SIM_KILL, 0);
    sim_files_store(disk, pick_file(part, choice).text, decode_bytes(&decoder, decoder.left));
    mt_db *db = NULL;
    const int status = open_store(disk, mode, &db);
    fuzz_require(status == 0 || status == -EIO || status == -ENOTSUP);
    const bool accepted = status == 0 && use_store(db, mode <= MT_MODE_EXISTING);
    (void)mt_close(db);
    sim_disk_free(disk);
    return accepted;
}

#define STORE_TARGET(name, part, file_count)                    \
    static void make_##name##_seeds(struct fuzz_seeds *seeds) { \
        make_seeds(seeds, part, file_count);                    \
    }                                                           \
    static bool run_##name(mt_slice input) {                    \
        return run(input, part);                                \
    }                                                           \
    const struct fuzz_target fuzz_##name = {#name, make_##name##_seeds, run_##name, 500}

STORE_TARGET(wal, ".wal", 1);
STORE_TARGET(manifest, "MANIFEST", 1);
STORE_TARGET(stored_table, ".sst", 3);
