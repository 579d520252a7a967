/* Makes allocations fail. The linker sends the program's calls to malloc and its kin through here;
 * those inside shared libraries are left alone. Thread-safe. */
#ifndef FAULT_SIM_MEMORY_H
#define FAULT_SIM_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* After `skip` more allocations one fails, and with `lasting` so do all later ones. */
void sim_memory_fail(uint64_t skip, bool lasting);
void sim_memory_mend(void);
/* How many have failed since sim_memory_fail(). */
uint64_t sim_memory_fault_hits(void);

/* For the tests' own memory: these are never made to fail, and abort if the machine does. */
void *sim_allocate_zeroed(size_t size_bytes);
void *sim_resize(void *items, size_t count, size_t item_size);
void *sim_duplicate(const void *bytes, size_t size_bytes);

#endif
