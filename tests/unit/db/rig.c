#include "unit/db/rig.h"

#include <stdio.h>

#include "support/random.h"

static struct buffer noise_buffer;

static void record_log_line(void *context, enum mt_log_level level, const char *message) {
    (void)level;
    struct rig *rig = context;
    rig->log_lines++;
    snprintf(rig->last_log_line, sizeof rig->last_log_line, "%s", message);
}

int rig_setup(void **state) {
    struct rig *rig = calloc(1, sizeof *rig);
    if (rig == NULL) {
        return -1;
    }
    *state = rig;
    rig->disk = sim_disk_new();
    rig->options = options_default();
    rig->options.memtable_bytes = 64 * KIB;
    rig->options.single_threaded = true;
    mt_options_set_logger(&rig->options, record_log_line, rig);
    return rig_open(rig);
}

int rig_teardown(void **state) {
    struct rig *rig = *state;
    (void)mt_close(rig->db); /* some tests end with a failed store */
    sim_disk_free(rig->disk);
    buffer_free(&noise_buffer);
    free(rig);
    return 0;
}

int rig_open(struct rig *rig) {
    rig->options.io = sim_disk_io(rig->disk);
    return mt_open("store", &rig->options, &rig->db);
}

void rig_close(struct rig *rig) {
    const int status = mt_close(rig->db);
    rig->db = NULL;
    assert_ok(status);
}

void rig_reopen(struct rig *rig) {
    rig_close(rig);
    assert_ok(rig_open(rig));
}

void rig_crash(struct rig *rig, enum sim_crash kind) {
    struct sim_disk *left = sim_disk_crash(rig->disk, kind, 1);
    (void)mt_close(rig->db);
    rig->db = NULL;
    sim_disk_free(rig->disk);
    rig->disk = left;
}

mt_stats rig_stats(struct rig *rig) {
    mt_stats stats;
    mt_get_stats(rig->db, &stats, sizeof stats);
    return stats;
}

size_t rig_file_count(struct rig *rig, const char *part) {
    const struct sim_listing listing = sim_files_list(rig->disk, part);
    free(listing.names);
    return listing.count;
}

struct file_name rig_only_file(struct rig *rig, const char *part) {
    const struct sim_listing listing = sim_files_list(rig->disk, part);
    assert_status((long)listing.count, 1);
    const struct file_name name = listing.names[0];
    free(listing.names);
    return name;
}

uint64_t put_text(mt_db *db, const char *key, const char *value) {
    assert_ok(value == NULL ? mt_delete(db, text_slice(key))
                            : mt_put(db, text_slice(key), text_slice(value)));
    return mt_last_seq(db);
}

int try_noise(mt_db *db, const char *key, size_t size, uint64_t seed) {
    return mt_put(db, text_slice(key), noise(size, seed));
}

uint64_t put_noise(mt_db *db, const char *key, size_t size, uint64_t seed) {
    assert_ok(try_noise(db, key, size, seed));
    return mt_last_seq(db);
}

uint64_t put_shared(mt_db *db, const char *key, const char *source, size_t offset, size_t size) {
    mt_value *value = NULL;
    mt_batch *batch = NULL;
    uint64_t seq = 0;
    assert_status(mt_get(db, MT_NOW, text_slice(source), &value), MT_FOUND);
    assert_ok(mt_batch_new(db, 0, &batch));
    assert_ok(mt_batch_put_part(batch, text_slice(key), value, offset, size));
    assert_ok(mt_batch_commit(batch, &seq));
    mt_batch_free(batch);
    mt_value_free(value);
    return seq;
}

mt_slice noise(size_t size, uint64_t seed) {
    assert_ok(buffer_reserve(&noise_buffer, size));
    random_fill(&(struct random){seed << 32}, noise_buffer.data, size);
    return (mt_slice){noise_buffer.data, size};
}

const char *numbered(const char *prefix, size_t number) {
    static char text[64];
    snprintf(text, sizeof text, "%s%06zu", prefix, number);
    return text;
}

void assert_value(mt_db *db, uint64_t seq, const char *key, mt_slice expected) {
    mt_value *value = NULL;
    mt_slice bytes;
    assert_status(mt_get(db, seq, text_slice(key), &value), MT_FOUND);
    assert_ok(mt_value_bytes(value, &bytes));
    assert_slice_equal(bytes, expected);
    mt_value_free(value);
}

void assert_outcome(mt_db *db, uint64_t seq, const char *key, int expected) {
    mt_value *value = NULL;
    const int outcome = mt_get(db, seq, text_slice(key), &value);
    mt_value_free(value);
    assert_status(outcome, expected);
}
