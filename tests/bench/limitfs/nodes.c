#include "bench/limitfs/nodes.h"

#include <err.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/buffer.h"

enum { BUCKET_COUNT = 1 << 18 };

static struct node *buckets[BUCKET_COUNT];

static void *or_exit(void *allocated) {
    if (allocated == NULL) {
        errx(1, "out of memory");
    }
    return allocated;
}

/* The pointer that leads to the name, or the NULL at the end of its chain. */
static struct node **find_link(const struct node *parent, const char *name) {
    const uint64_t hash = XXH3_64bits_withSeed(name, strlen(name), parent->attributes.st_ino);
    struct node **link = &buckets[hash % BUCKET_COUNT];
    while (*link != NULL && ((*link)->parent != parent || strcmp((*link)->name, name) != 0)) {
        link = &(*link)->next_in_bucket;
    }
    return link;
}

struct node *node_new(mode_t mode) {
    static ino_t last_ino;
    struct node *node = or_exit(calloc(1, sizeof *node));
    node->attributes = (struct stat){.st_ino = ++last_ino, .st_mode = mode, .st_nlink = 1};
    return node;
}

struct node *node_find(const struct node *parent, const char *name) {
    return *find_link(parent, name);
}

void node_attach(struct node *node, struct node *parent, const char *name) {
    node->parent = parent;
    node->name = or_exit(strdup(name));
    node->next_in_bucket = NULL;
    *find_link(parent, name) = node;

    parent->children = or_exit(array_grow(parent->children, parent->child_count,
                                          &parent->child_capacity, sizeof *parent->children));
    node->position = parent->child_count++;
    parent->children[node->position] = node;
}

void node_detach(struct node *node) {
    *find_link(node->parent, node->name) = node->next_in_bucket;
    node->parent->children[node->position] = NULL;
    node->parent = NULL;
    free(node->name);
}

static void reserve(struct node *node, size_t size_bytes) {
    if (size_bytes > node->data_capacity) {
        node->data_capacity += size_bytes;
        node->data = or_exit(realloc(node->data, node->data_capacity));
    }
}

void node_resize(struct node *node, size_t size_bytes) {
    const size_t old_size = (size_t)node->attributes.st_size;
    if (size_bytes > old_size) {
        reserve(node, size_bytes);
        memset(node->data + old_size, 0, size_bytes - old_size);
    }
    node->attributes.st_size = (off_t)size_bytes;
}

void node_write(struct node *node, size_t offset, const char *bytes, size_t size_bytes) {
    const size_t end = offset + size_bytes;
    if (end > (size_t)node->attributes.st_size) {
        node_resize(node, offset);
        reserve(node, end);
        node->attributes.st_size = (off_t)end;
    }
    memcpy(node->data + offset, bytes, size_bytes);
}
