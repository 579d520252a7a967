#include "fuse/past_nodes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "tree/tree.h"

enum { BUCKETS_MIN = 256 }; /* a power of two */

static struct past_node **bucket_of(const struct past_nodes *nodes, uint64_t hash) {
    return &nodes->buckets[hash & (nodes->bucket_count - 1)];
}

static void insert(struct past_nodes *nodes, struct past_node *node) {
    struct past_node **bucket = bucket_of(nodes, node->hash);
    node->next = *bucket;
    *bucket = node;
}

/* Without memory the chains just grow longer. */
static void resize(struct past_nodes *nodes, size_t bucket_count) {
    struct past_node **const old = nodes->buckets;
    const size_t old_count = nodes->bucket_count;
    struct past_node **buckets = calloc(bucket_count, sizeof *buckets);
    if (buckets == NULL) {
        return;
    }
    nodes->buckets = buckets;
    nodes->bucket_count = bucket_count;
    for (size_t i = 0; i < old_count; i++) {
        while (old[i] != NULL) {
            struct past_node *node = old[i];
            old[i] = node->next;
            insert(nodes, node);
        }
    }
    free(old);
}

void past_nodes_free(struct past_nodes *nodes) {
    for (size_t i = 0; i < nodes->bucket_count; i++) {
        while (nodes->buckets[i] != NULL) {
            struct past_node *node = nodes->buckets[i];
            nodes->buckets[i] = node->next;
            free(node);
        }
    }
    free(nodes->buckets);
}

/* A root is known by its name and number, and has no view until it is made. */
struct identity {
    uint64_t view, seq, ino, hash;
    const char *name;
};

static bool matches(const struct past_node *node, const struct identity *wanted) {
    return node->hash == wanted->hash && node->seq == wanted->seq && node->ino == wanted->ino &&
           (wanted->view == 0 || node->view == wanted->view) && !node->is_retired &&
           strcmp(node->name, wanted->name) == 0;
}

static struct past_node *find_or_add_locked(struct past_nodes *nodes,
                                            const struct identity *wanted) {
    if (nodes->count >= nodes->bucket_count) {
        resize(nodes, nodes->bucket_count == 0 ? BUCKETS_MIN : 2 * nodes->bucket_count);
    }
    if (nodes->bucket_count == 0) {
        return NULL;
    }
    struct past_node *node = *bucket_of(nodes, wanted->hash);
    while (node != NULL && !matches(node, wanted)) {
        node = node->next;
    }
    if (node != NULL) {
        return node;
    }
    const size_t name_size = strlen(wanted->name) + 1;
    node = malloc(sizeof *node + name_size);
    if (node != NULL) {
        *node = (struct past_node){.view = wanted->view != 0 ? wanted->view : ++nodes->last_view,
                                   .seq = wanted->seq,
                                   .ino = wanted->ino,
                                   .hash = wanted->hash};
        memcpy(node->name, wanted->name, name_size);
        insert(nodes, node);
        nodes->count++;
    }
    return node;
}

static int hold(struct past_nodes *nodes, const struct identity *wanted, struct past_node **node) {
    pthread_mutex_lock(&nodes->mutex);
    *node = find_or_add_locked(nodes, wanted);
    if (*node != NULL) {
        (*node)->lookups++;
    }
    pthread_mutex_unlock(&nodes->mutex);
    return *node == NULL ? -ENOMEM : 0;
}

static uint64_t hash_of_name(const char *name) {
    return XXH3_64bits(name, strlen(name));
}

int past_nodes_hold_root(struct past_nodes *nodes, const char *name, uint64_t seq,
                         struct past_node **node) {
    const struct identity wanted = {
        .seq = seq, .ino = TREE_ROOT, .hash = hash_of_name(name), .name = name};
    return hold(nodes, &wanted, node);
}

int past_nodes_hold_child(struct past_nodes *nodes, const struct past_node *parent, uint64_t ino,
                          struct past_node **node) {
    const uint64_t key[] = {parent->view, ino};
    const struct identity wanted = {.view = parent->view,
                                    .seq = parent->seq,
                                    .ino = ino,
                                    .hash = XXH3_64bits(key, sizeof key),
                                    .name = ""};
    return hold(nodes, &wanted, node);
}

void past_nodes_forget(struct past_nodes *nodes, struct past_node *node, uint64_t lookups) {
    pthread_mutex_lock(&nodes->mutex);
    node->lookups -= lookups;
    if (node->lookups == 0) {
        struct past_node **link = bucket_of(nodes, node->hash);
        while (*link != node) {
            link = &(*link)->next;
        }
        *link = node->next;
        free(node);
        if (--nodes->count < nodes->bucket_count / 8 && nodes->bucket_count > BUCKETS_MIN) {
            resize(nodes, nodes->bucket_count / 2);
        }
    }
    pthread_mutex_unlock(&nodes->mutex);
}

void past_nodes_retire(struct past_nodes *nodes, const char *name) {
    pthread_mutex_lock(&nodes->mutex);
    struct past_node *node = nodes->count == 0 ? NULL : *bucket_of(nodes, hash_of_name(name));
    for (; node != NULL; node = node->next) {
        node->is_retired |= strcmp(node->name, name) == 0;
    }
    pthread_mutex_unlock(&nodes->mutex);
}

static int copy_locked(const struct past_nodes *nodes, struct past_copy *copies, size_t *count) {
    for (size_t i = 0; i < nodes->bucket_count; i++) {
        for (const struct past_node *node = nodes->buckets[i]; node != NULL; node = node->next) {
            char *name = NULL;
            if (node->name[0] != '\0' && (name = strdup(node->name)) == NULL) {
                return -ENOMEM;
            }
            copies[(*count)++] = (struct past_copy){node, node->seq, name};
        }
    }
    return 0;
}

int past_nodes_copy(struct past_nodes *nodes, struct past_copy **copies, size_t *count) {
    pthread_mutex_lock(&nodes->mutex);
    *count = 0;
    *copies = calloc(nodes->count + 1, sizeof **copies);
    const int status = *copies == NULL ? -ENOMEM : copy_locked(nodes, *copies, count);
    pthread_mutex_unlock(&nodes->mutex);
    return status;
}

void past_copies_free(struct past_copy *copies, size_t count) {
    for (size_t i = 0; i < count; i++) {
        free(copies[i].name);
    }
    free(copies);
}
