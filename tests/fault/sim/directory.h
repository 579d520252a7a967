/* A simulated directory: the names that programs see, those that the disk holds, and the changes in
 * between. It owns every inode that any of them, or an open handle, can reach. */
#ifndef FAULT_SIM_DIRECTORY_H
#define FAULT_SIM_DIRECTORY_H

#include "base/io.h"
#include "fault/sim/inode.h"

/* Gives `name` to `inode`, or removes it if that is NULL. A rename removes `old_name` with it. */
struct sim_link {
    char name[IO_NAME_SIZE];
    char old_name[IO_NAME_SIZE];
    struct sim_inode *inode;
};

struct sim_links {
    struct sim_link *items;
    size_t count;
};

/* Zeroed, it is empty. */
struct sim_directory {
    struct sim_links cached;
    struct sim_links durable;
    struct sim_links unsynced;
    LIST_HEAD(, sim_inode) inodes;
    bool claimed; /* its own name is durable */
};

void sim_directory_copy(struct sim_directory *directory, struct sim_directory *copy);
void sim_directory_free(struct sim_directory *directory);

/* NULL if there is no such name. */
struct sim_inode *sim_directory_find(const struct sim_directory *directory, const char *name);
struct sim_inode *sim_directory_create(struct sim_directory *directory, const char *name);
/* Both fail with -ENOENT. */
int sim_directory_remove(struct sim_directory *directory, const char *name);
int sim_directory_rename(struct sim_directory *directory, const char *from, const char *to);
void sim_directory_sync(struct sim_directory *directory);

/* Counts removed files too, while they are open. */
uint64_t sim_directory_used_pages(const struct sim_directory *directory);

/* No file may be open. With NULL `random` nothing unsynced survives. */
void sim_directory_cut_power(struct sim_directory *directory, struct random *random);

#endif
