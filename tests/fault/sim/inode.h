/* A simulated file: what reads see, what the disk holds, and the changes in between. */
#ifndef FAULT_SIM_INODE_H
#define FAULT_SIM_INODE_H

#include <sys/queue.h>

#include "fault/sim/content.h"
#include "fault/sim/luck.h"

struct sim_inode {
    struct sim_content cached;
    struct sim_content durable;
    STAILQ_HEAD(, sim_change) unsynced;
    unsigned users;         /* open handles, and its name as programs see it */
    struct sim_inode *twin; /* its copy, while the disk is being copied */
    LIST_ENTRY(sim_inode) link;
};

struct sim_inode *sim_inode_new(void);
struct sim_inode *sim_inode_copy(const struct sim_inode *inode);
void sim_inode_free(struct sim_inode *inode);

/* With NULL `bytes` it only claims space. */
void sim_inode_write(struct sim_inode *inode, uint64_t offset, const uint8_t *bytes, size_t size);
void sim_inode_truncate(struct sim_inode *inode, uint64_t size_bytes);

void sim_inode_sync(struct sim_inode *inode);
/* Gives up on the unsynced changes. Those that `luck` keeps reach the disk, some of them torn. */
void sim_inode_abandon(struct sim_inode *inode, struct sim_luck luck);
/* Makes reads see the disk and the unsynced changes, but no longer those that were abandoned. */
void sim_inode_drop_cache(struct sim_inode *inode);
/* The same while the system is up, which remembers the file's size. */
void sim_inode_forget(struct sim_inode *inode);

#endif
