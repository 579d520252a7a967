/*
 * A simulated disk behind the engine's I/O interface. It knows what is durable and what is only in
 * the page cache, and is as unkind about the difference as base/io.h allows. Thread-safe.
 *
 * A crash does not disturb the disk: it returns a second one, holding what a restart would find.
 * So one run of a workload can be crashed at every call, and in several ways at each.
 */
#ifndef FAULT_SIM_DISK_H
#define FAULT_SIM_DISK_H

#include "base/io.h"

struct sim_disk;

enum sim_crash {
    SIM_KILL,      /* the process dies: all is kept, and what was not synced still is not */
    SIM_LOSE_ALL,  /* the power fails, and only what was synced is left */
    SIM_LOSE_SOME, /* the power fails, and each unsynced change is kept, dropped or torn */
    SIM_CRASH_KINDS
};

enum sim_call {
    SIM_CLAIM = 1 << 0,
    SIM_OPEN = 1 << 1,
    SIM_CREATE = 1 << 2,
    SIM_REMOVE = 1 << 3,
    SIM_RENAME = 1 << 4,
    SIM_LIST = 1 << 5,
    SIM_SYNC_DIRECTORY = 1 << 6,
    SIM_SPACE = 1 << 7,
    SIM_READ = 1 << 8,
    SIM_WRITE = 1 << 9,
    SIM_SYNC = 1 << 10,
    SIM_SIZE = 1 << 11,
    SIM_TRUNCATE = 1 << 12,
    SIM_ALLOCATE = 1 << 13,

    SIM_ANY_CALL = (1 << 14) - 1,
    SIM_ANY_SYNC = SIM_CLAIM | SIM_SYNC_DIRECTORY | SIM_SYNC,
    /* The calls that can meet a full disk. */
    SIM_ANY_GROWTH = SIM_CREATE | SIM_WRITE | SIM_ALLOCATE,
    SIM_ANY_CHANGE = SIM_ANY_SYNC | SIM_ANY_GROWTH | SIM_REMOVE | SIM_RENAME | SIM_TRUNCATE
};

/* A failed sync acts as on Linux: some of the dirty data never reaches the disk, yet reads still
 * see it until IO_HINT_FORGET, and the next sync succeeds. */
struct sim_fault {
    unsigned calls;   /* the sim_call values that it applies to; 0 for none */
    const char *name; /* if set, only files with this in their name */
    uint64_t skip;    /* so many of those calls succeed first */
    int error;        /* a negative errno value, or 0 with `partial` */
    bool lasting;     /* every later one fails too */
    /* A read or write moves half of its bytes. Any `error` then comes from the next call. */
    bool partial;
};

/* Called before each call, on its thread and with no lock of the disk held. `name` is empty for
 * calls on the directory. Returning false turns a sync into one that does nothing. */
typedef bool sim_observer_fn(void *context, enum sim_call call, const char *name);

/* An empty directory whose own name is not durable yet, on a disk of 1 GiB. */
struct sim_disk *sim_disk_new(void);
/* Aborts if a file is still open. */
void sim_disk_free(struct sim_disk *disk);
/* Owned by the disk. Releasing it does nothing, so it serves any number of opens. */
struct io *sim_disk_io(struct sim_disk *disk);

/* The new disk has the same capacity, and no fault or observer. */
struct sim_disk *sim_disk_crash(struct sim_disk *disk, enum sim_crash kind, uint64_t seed);

/* Space is counted in pages of 4 KiB. Lowering the capacity is another program filling the disk. */
void sim_disk_set_capacity(struct sim_disk *disk, uint64_t capacity_bytes);
uint64_t sim_disk_used_bytes(struct sim_disk *disk);

/* Replaces the disk's fault. A zeroed one mends it. */
void sim_disk_set_fault(struct sim_disk *disk, struct sim_fault fault);
/* How many calls the present fault has hit. */
uint64_t sim_disk_fault_hits(struct sim_disk *disk);
void sim_disk_set_observer(struct sim_disk *disk, sim_observer_fn *observe, void *context);

const char *sim_call_name(enum sim_call call);
const char *sim_crash_name(enum sim_crash kind);

#endif
