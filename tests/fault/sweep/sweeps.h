/* Each sweep puts a plan through one kind of trouble, at call 1, then 2, to the end. It returns 0,
 * or an error whose message has the seed, the place and the broken promise. */
#ifndef FAULT_SWEEP_SWEEPS_H
#define FAULT_SWEEP_SWEEPS_H

#include "fault/sweep/plan.h"

/* A sweep tries about one place in `stride`, chosen by the plan's seed; 1 tries all. */
typedef int sweep_fn(struct plan *plan, uint64_t stride);

/* Crashes in every way before each call that changes the disk, and after each step. */
sweep_fn sweep_crashes;
/* The same with the engine's threads running, so the places differ from run to run. */
sweep_fn sweep_crashes_with_threads;

/* Each fails one call, and then every call from that one on. */
sweep_fn sweep_io_errors, sweep_sync_errors, sweep_full_disk, sweep_short_transfers;
sweep_fn sweep_no_memory;

/* Flips a bit in each byte of the store that the plan leaves. */
sweep_fn sweep_flipped_bits;

#endif
