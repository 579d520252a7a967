/* A single-threaded store on a simulated disk, with short ways to fill and to question it. */
#ifndef UNIT_DB_RIG_H
#define UNIT_DB_RIG_H

#include "base/units.h"
#include "db/options.h"
#include "fault/sim/files.h"
#include "support/test.h"

struct rig {
    struct sim_disk *disk;
    struct mt_options options;
    mt_db *db;
    unsigned log_lines;
    char last_log_line[2048];
};

/* The store is open, with a memtable of 64 KiB. */
int rig_setup(void **state);
int rig_teardown(void **state);
#define rig_test(function) cmocka_unit_test_setup_teardown(function, rig_setup, rig_teardown)

int rig_open(struct rig *rig);
void rig_close(struct rig *rig);
void rig_reopen(struct rig *rig);
/* Leaves the store closed, on the disk that the crash left. */
void rig_crash(struct rig *rig, enum sim_crash kind);
mt_stats rig_stats(struct rig *rig);
size_t rig_file_count(struct rig *rig, const char *part);
/* The one file with `part` in its name. */
struct file_name rig_only_file(struct rig *rig, const char *part);

/* These return the batch's number. A NULL value deletes. */
uint64_t put_text(mt_db *db, const char *key, const char *value);
uint64_t put_noise(mt_db *db, const char *key, size_t size, uint64_t seed);
/* Makes `key` share part of the value of `source`. */
uint64_t put_shared(mt_db *db, const char *key, const char *source, size_t offset, size_t size);
int try_noise(mt_db *db, const char *key, size_t size, uint64_t seed);

/* Incompressible bytes, valid until the next call. */
mt_slice noise(size_t size, uint64_t seed);
/* Valid until the next call. */
const char *numbered(const char *prefix, size_t number);

void assert_value(mt_db *db, uint64_t seq, const char *key, mt_slice expected);
void assert_outcome(mt_db *db, uint64_t seq, const char *key, int expected);

#endif
