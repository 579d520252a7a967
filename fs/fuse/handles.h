/* The files that the kernel has open, grouped by node, so that an open knows whether it is alone.
 * opening.c says why that matters. */
#ifndef FUSE_HANDLES_H
#define FUSE_HANDLES_H

#include <pthread.h>
#include <sys/queue.h>

#include "tree/tree.h"

enum { HANDLES_BUCKETS = 4096, HANDLES_FILLED_SLOTS = 65536 };

/* Lives as long as it has a handle. */
struct open_node {
    uint64_t id;
    bool is_filling;
    LIST_HEAD(, handle) handles;
    LIST_ENTRY(open_node) link;
};

struct handle {
    struct open_node *node;
    struct tree_file *file;   /* NULL for all that cannot change */
    struct report *report;    /* for a file in `.memtable` */
    struct tree_actor opener; /* if it is open for writing */
    bool truncates;           /* so closing it may commit a change */
    LIST_ENTRY(handle) link;
};

/* The mutex is a leaf. Zeroed memory and handles_init() make it ready. */
struct handles {
    pthread_mutex_t mutex;
    pthread_cond_t filled;
    LIST_HEAD(, open_node) buckets[HANDLES_BUCKETS];
    _Atomic uint64_t filled_ids[HANDLES_FILLED_SLOTS];
};

void handles_init(struct handles *handles);

/* Adds the caller's zeroed `handle` to the node, once nobody is filling that. With `wants_to_fill`,
 * returns 1 if it is the only one: others then wait until handles_end_fill(). Otherwise returns 0,
 * or an error. */
int handles_add(struct handles *handles, uint64_t id, bool wants_to_fill, struct handle *handle);
void handles_end_fill(struct handles *handles, const struct handle *handle);
void handles_remove(struct handles *handles, struct handle *handle);

/* For a node that changed behind the kernel's back. Returns once nobody is filling it. */
void handles_forget_fill(struct handles *handles, uint64_t id);

/* A guess at whether the kernel still has a node's content from the last fill. */
bool handles_seems_filled(const struct handles *handles, uint64_t id);
void handles_set_filled(struct handles *handles, uint64_t id, bool filled);

/* The ids of the nodes that are open. The caller frees them. */
int handles_list_nodes(struct handles *handles, uint64_t **ids, size_t *count);
/* Calls `close` for each handle, which must remove it. For when no other thread is left. */
void handles_close_all(struct handles *handles, void (*close)(void *context, struct handle *handle),
                       void *context);

#endif
