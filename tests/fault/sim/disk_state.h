/* What the disk's controls and its I/O calls share. */
#ifndef FAULT_SIM_DISK_STATE_H
#define FAULT_SIM_DISK_STATE_H

#include <pthread.h>

#include "fault/sim/directory.h"
#include "fault/sim/disk.h"

struct sim_disk {
    struct io io;
    pthread_mutex_t mutex; /* guards all below, and the inodes */
    struct sim_directory directory;
    uint64_t capacity_bytes;
    size_t open_files;
    struct sim_fault fault;
    uint64_t fault_hits;
    struct random random; /* for what a failed sync loses */
    sim_observer_fn *observe;
    void *observer_context;
};

extern const struct io_ops sim_io_ops;

#endif
