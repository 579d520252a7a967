/* Finds the name of the program behind a request, for the journal. An exec changes the name and
 * leaves the process id, so a name is kept only while a thread's changes come too fast for an exec
 * between them. Otherwise asking costs one read of a cached file in /proc. */
#ifndef FUSE_PROGRAMS_H
#define FUSE_PROGRAMS_H

#include <pthread.h>

#include "tree/tree.h"

enum { PROGRAM_SLOTS = 16 };

struct program_slot {
    pthread_mutex_t mutex;
    int name_fd; /* -1 if the slot is empty */
    uint32_t thread_id, process_id;
    uint64_t asked_ns, expires_ns;
    char name[TREE_PROGRAM_MAX + 1];
};

struct programs {
    struct program_slot slots[PROGRAM_SLOTS];
};

void programs_init(struct programs *programs);
/* Closes the cached files. `programs` stays usable. */
void programs_forget(struct programs *programs);

/* Sets `actor->pid` and `actor->program` to those of the process that the thread belongs to. The
 * program is left empty if it cannot be seen. */
void programs_identify(struct programs *programs, uint32_t thread_id, struct tree_actor *actor);

#endif
