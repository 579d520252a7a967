/* A store on a simulated disk, for cases that are written out step by step. */
#ifndef FAULT_STORE_H
#define FAULT_STORE_H

#include "db/options.h"
#include "fault/sim/files.h"
#include "support/test.h"

struct sim_store {
    struct sim_disk *disk;
    struct mt_options options;
    mt_db *db; /* NULL while it is closed */
};

/* Not yet opened, and without threads. */
struct sim_store sim_store_new(void);
/* Closes it and frees its disk. */
void sim_store_free(struct sim_store *store);

/* As cmocka fixtures, these keep a new store in `*state`. */
int sim_store_setup(void **state);
int sim_store_teardown(void **state);

#define sim_store_test(function) \
    cmocka_unit_test_setup_teardown(function, sim_store_setup, sim_store_teardown)

int sim_store_open(struct sim_store *store);
int sim_store_close(struct sim_store *store);
/* Leaves the store closed, on the disk that the crash has left. */
void sim_store_crash(struct sim_store *store, enum sim_crash kind, uint64_t seed);

/* The bytes that do not compress which `seed` stands for. The caller frees them. */
struct buffer seeded_bytes(uint64_t seed, size_t size);
/* The key is the number. Its value is seeded_bytes() of it. */
int put_numbered(mt_db *db, uint64_t number, size_t size);
void assert_numbered(mt_db *db, uint64_t number, size_t size);

#endif
