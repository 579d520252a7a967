/* Files and directories in memory, for one thread. A node is never freed, so its address can serve
 * as its FUSE node id. Running out of memory ends the program. */
#ifndef LIMITFS_NODES_H
#define LIMITFS_NODES_H

#include <stddef.h>
#include <sys/stat.h>

struct node {
    struct stat attributes;
    struct node *parent; /* NULL while it has no name */
    char *name;
    struct node *next_in_bucket;
    size_t position; /* among its parent's children */

    struct node **children; /* in the order they came; NULL where one has left */
    size_t child_count, child_capacity;

    char *data;
    size_t data_capacity;
};

struct node *node_new(mode_t mode);
struct node *node_find(const struct node *parent, const char *name);
void node_attach(struct node *node, struct node *parent, const char *name);
void node_detach(struct node *node);
void node_resize(struct node *node, size_t size_bytes);
void node_write(struct node *node, size_t offset, const char *bytes, size_t size_bytes);

#endif
