/*
 * The nodes below `.snapshots` that the kernel holds, with its lookup counts. Each entry of
 * `.snapshots` starts a view with nodes of its own, even where two entries show one number: the
 * kernel allows a directory only one name.
 */
#ifndef FUSE_PAST_NODES_H
#define FUSE_PAST_NODES_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* It lives until the kernel forgets it, and the kernel sends no request for it after that. So a
 * handler may read the first three fields, which never change, without a lock. */
struct past_node {
    uint64_t view, seq, ino;
    uint64_t lookups;
    uint64_t hash;
    struct past_node *next;
    bool is_retired;
    char name[]; /* of a view's root in `.snapshots`; empty for the others */
};

struct past_nodes {
    pthread_mutex_t mutex;
    struct past_node **buckets;
    size_t bucket_count, count;
    uint64_t last_view;
};

#define PAST_NODES_INITIALIZER ((struct past_nodes){.mutex = PTHREAD_MUTEX_INITIALIZER})

void past_nodes_free(struct past_nodes *nodes);

/* Each finds or makes a node and counts one lookup. */
int past_nodes_hold_root(struct past_nodes *nodes, const char *name, uint64_t seq,
                         struct past_node **node);
int past_nodes_hold_child(struct past_nodes *nodes, const struct past_node *parent, uint64_t ino,
                          struct past_node **node);
void past_nodes_forget(struct past_nodes *nodes, struct past_node *node, uint64_t lookups);

/* Makes the next view of this name a new one. The kernel never revives a removed directory. */
void past_nodes_retire(struct past_nodes *nodes, const char *name);

/* A copy that is safe to use without the lock. `node` may be gone and only identifies it. */
struct past_copy {
    const struct past_node *node;
    uint64_t seq;
    char *name; /* NULL but for a view's root */
};

/* The caller frees the result with past_copies_free(), also on failure. */
int past_nodes_copy(struct past_nodes *nodes, struct past_copy **copies, size_t *count);
void past_copies_free(struct past_copy *copies, size_t count);

#endif
