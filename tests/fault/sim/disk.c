#include "fault/sim/disk.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/units.h"
#include "fault/sim/disk_state.h"
#include "fault/sim/memory.h"

struct sim_disk *sim_disk_new(void) {
    struct sim_disk *disk = sim_resize(NULL, 1, sizeof *disk);
    *disk = (struct sim_disk){
        .io = {&sim_io_ops}, .mutex = PTHREAD_MUTEX_INITIALIZER, .capacity_bytes = GIB};
    return disk;
}

void sim_disk_free(struct sim_disk *disk) {
    if (disk->open_files > 0) {
        (void)fprintf(stderr, "%zu files were left open on a simulated disk\n", disk->open_files);
        abort();
    }
    sim_directory_free(&disk->directory);
    free(disk);
}

struct io *sim_disk_io(struct sim_disk *disk) {
    return &disk->io;
}

struct sim_disk *sim_disk_crash(struct sim_disk *disk, enum sim_crash kind, uint64_t seed) {
    struct sim_disk *after = sim_disk_new();
    after->random.state = seed;
    pthread_mutex_lock(&disk->mutex);
    after->capacity_bytes = disk->capacity_bytes;
    sim_directory_copy(&disk->directory, &after->directory);
    pthread_mutex_unlock(&disk->mutex);
    if (kind != SIM_KILL) {
        sim_directory_cut_power(&after->directory, kind == SIM_LOSE_SOME ? &after->random : NULL);
    }
    return after;
}

void sim_disk_set_capacity(struct sim_disk *disk, uint64_t capacity_bytes) {
    pthread_mutex_lock(&disk->mutex);
    disk->capacity_bytes = capacity_bytes;
    pthread_mutex_unlock(&disk->mutex);
}

uint64_t sim_disk_used_bytes(struct sim_disk *disk) {
    pthread_mutex_lock(&disk->mutex);
    const uint64_t pages = sim_directory_used_pages(&disk->directory);
    pthread_mutex_unlock(&disk->mutex);
    return pages * SIM_PAGE_SIZE;
}

void sim_disk_set_fault(struct sim_disk *disk, struct sim_fault fault) {
    pthread_mutex_lock(&disk->mutex);
    disk->fault = fault;
    disk->fault_hits = 0;
    disk->random.state += fault.skip;
    pthread_mutex_unlock(&disk->mutex);
}

uint64_t sim_disk_fault_hits(struct sim_disk *disk) {
    pthread_mutex_lock(&disk->mutex);
    const uint64_t hits = disk->fault_hits;
    pthread_mutex_unlock(&disk->mutex);
    return hits;
}

void sim_disk_set_observer(struct sim_disk *disk, sim_observer_fn *observe, void *context) {
    pthread_mutex_lock(&disk->mutex);
    disk->observe = observe;
    disk->observer_context = context;
    pthread_mutex_unlock(&disk->mutex);
}

const char *sim_call_name(enum sim_call call) {
    static const char *const names[] = {"claim", "open",           "create",   "remove",  "rename",
                                        "list",  "sync_directory", "space",    "read",    "write",
                                        "sync",  "size",           "truncate", "allocate"};
    return names[__builtin_ctz(call)];
}

const char *sim_crash_name(enum sim_crash kind) {
    static const char *const names[] = {[SIM_KILL] = "a kill",
                                        [SIM_LOSE_ALL] = "a power cut that loses all",
                                        [SIM_LOSE_SOME] = "a power cut that loses some"};
    return names[kind];
}
