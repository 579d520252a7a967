/* The work that engine_bench gives each engine, from one thread. */
#ifndef BENCH_ENGINE_LOAD_H
#define BENCH_ENGINE_LOAD_H

#include "bench/engine.h"

enum load_row { LOAD_PUTS, LOAD_GETS, LOAD_SCAN, LOAD_SYNCED_PUTS, LOAD_ROW_COUNT };

/* Fills a new store under TMPDIR with random 16-byte keys and 100-byte values that compress to
 * about half, reads and verifies them, and removes it. Gives operations a second. */
void load_run(const struct engine *engine, uint64_t key_count, double rates[LOAD_ROW_COUNT]);

#endif
