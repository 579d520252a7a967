/* Whole files on a simulated disk, for tests that inspect or damage a store. These go through the
 * disk's I/O interface and abort if it fails. */
#ifndef FAULT_SIM_FILES_H
#define FAULT_SIM_FILES_H

#include "base/buffer.h"
#include "base/store_file.h"
#include "fault/sim/disk.h"

struct sim_listing {
    struct file_name *names; /* sorted; the caller frees them */
    size_t count;
};

/* The files with `part` in their name. */
struct sim_listing sim_files_list(struct sim_disk *disk, const char *part);
size_t sim_files_count(struct sim_disk *disk, const char *part);
/* The caller frees the buffer. */
struct buffer sim_files_load(struct sim_disk *disk, const char *name);
/* Replaces the file, durably. */
void sim_files_store(struct sim_disk *disk, const char *name, mt_slice bytes);
void sim_files_flip_bit(struct sim_disk *disk, const char *name, uint64_t bit);
bool sim_files_contain(struct sim_disk *disk, mt_slice bytes);

#endif
